"""The figure of tuning.rst."""

import matplotlib.pyplot as plt
from skimage import data

from skscsp.features import detect_blobs
from skscsp.plotting import plot_blobs


def scores():
    _, axes = plt.subplots(1, 2, figsize=(7, 3))
    for ax, least in zip(axes, (0, 0.5)):
        blobs = detect_blobs(data.coins(), 10, 25, min_score=least)
        plot_blobs(blobs, ax, image=data.coins())
        ax.set_title(f"min_score={least}: {len(blobs)} blobs")
        ax.set_axis_off()
