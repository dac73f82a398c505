"""
Blobs, edges and ridges
=======================

Three calls, with no threshold and no sigma chosen by hand. Every feature comes with its own size.
"""

import matplotlib.pyplot as plt
from skimage import color, data

from skscsp.features import detect_blobs, detect_edges, detect_ridges
from skscsp.plotting import plot_blobs, plot_curves

sky = color.rgb2gray(data.hubble_deep_field())[370:600, 630:860]
camera = data.camera()[40:360, 80:400]
retina = data.retina()[200:1000, 130:930, 1]

fig, axes = plt.subplots(1, 3, figsize=(12, 4.1), layout="constrained")
plot_blobs(detect_blobs(sky), axes[0], image=sky)
plot_curves(detect_edges(camera), axes[1], image=camera, clim=(1, 8), linewidth=1.4)
lines = plot_curves(detect_ridges(retina, polarity="dark"), axes[2], image=retina, clim=(1, 8), linewidth=1.4)
fig.colorbar(lines, label="sigma of edges and ridges (px)", shrink=0.85)
for ax, title in zip(axes, ["detect_blobs", "detect_edges", "detect_ridges"]):
    ax.set_title(title)
    ax.set_axis_off()
plt.show()
