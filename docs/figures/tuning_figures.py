"""The figure of tuning.rst."""

import matplotlib.pyplot as plt
from skimage import data

from skscsp.features import detect_blobs
from skscsp.plotting import plot_blobs


def steps():
    sizes = {"min_sigma": 10, "max_sigma": 25}
    settings = {"Defaults": {}, "Sigma 10 to 25": sizes, "And threshold 0.25": sizes | {"threshold": 0.25}}
    _, axes = plt.subplots(1, 3, figsize=(9, 2.7))
    for ax, (title, options) in zip(axes, settings.items()):
        blobs = detect_blobs(data.coins(), **options)
        plot_blobs(blobs, ax, image=data.coins())
        ax.set_title(f"{title}: {len(blobs)} blobs")
        ax.set_axis_off()
