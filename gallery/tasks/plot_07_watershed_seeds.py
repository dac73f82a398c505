"""
From blobs to outlines
======================

A *watershed* outlines objects by growing a region from a seed in each, until the regions meet at the edges.
The hard part is to get exactly one seed per object. These coins, like nuclei, are textured and unevenly lit, and
no single grey level separates them from the ground.

One blob per coin gives the seeds, and the blobs' radii say where the background must be. The outlines then go to
scikit-image's ``regionprops`` for measuring.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, draw, filters, measure, segmentation

from skscsp.features import detect_blobs, gradient_magnitude
from skscsp.plotting import plot_blobs

image = data.coins()
blobs = detect_blobs(image)

# Far from every blob is background, and the core of a blob is its coin. The watershed decides the ring between.
background = len(blobs) + 1
seeds = np.full(image.shape, background)
for centre, radius in zip(blobs.coords, blobs.radius):
    seeds[draw.disk(centre, 1.35 * radius, shape=image.shape)] = 0
for label, (centre, radius) in enumerate(zip(blobs.coords, blobs.radius), start=1):
    seeds[draw.disk(centre, 0.7 * radius, shape=image.shape)] = label

steepness = gradient_magnitude(image, 1)
labels = segmentation.watershed(steepness, seeds)
labels[labels == background] = 0
areas = measure.regionprops_table(labels, properties=["area"])["area"]

fig, axes = plt.subplots(2, 2, figsize=(8.5, 6.8), layout="constrained")
axes[0, 0].imshow(image > filters.threshold_otsu(image), cmap="gray")
plot_blobs(blobs, axes[0, 1], image=image, linewidth=2)
axes[1, 0].imshow(segmentation.mark_boundaries(image, labels, color=(0, 1, 1), mode="thick"))
for ax, title in zip(axes.flat, ["One grey level (Otsu's) fails", f"{len(blobs)} blobs", "Outlines grown from them"]):
    ax.set_title(title)
    ax.set_axis_off()
axes[1, 1].hist(areas, bins=np.arange(1000, 3400, 200), edgecolor="white")
axes[1, 1].set(xlabel="area inside the outline (px²)", ylabel="coins", title="Sizes")
plt.show()

# %%
# Measure sizes on the outlines. A blob's radius reads a little low when bright neighbours lie close, as they do here.

print(f"blob radius over outline radius: {np.median(blobs.radius / np.sqrt(areas / np.pi)):.2f}")
