"""
Blobs as watershed seeds
========================

One blob per coin gives one seed per coin, however uneven the light. The blobs' radii also say where the
background must be. The watershed then finds the outlines, and ``regionprops_table`` measures them.
The blobs come out a little smaller than the regions, as they do when bright neighbours lie close.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data, draw, measure, segmentation

from skscsp.features import detect_blobs, gradient_magnitude
from skscsp.plotting import plot_blobs

image = data.coins()
blobs = detect_blobs(image, 10, 25, threshold=0.25)

seeds = np.full(image.shape, len(blobs) + 1)
for centre, radius in zip(blobs.coords, blobs.radius):
    seeds[draw.disk(centre, 1.35 * radius, shape=image.shape)] = 0
for label, (centre, radius) in enumerate(zip(blobs.coords, blobs.radius), 1):
    seeds[draw.disk(centre, 0.7 * radius, shape=image.shape)] = label
labels = segmentation.watershed(gradient_magnitude(image, 1), seeds) % (len(blobs) + 1)
table = measure.regionprops_table(labels, image, properties=["label", "equivalent_diameter_area"])

fig, axes = plt.subplots(1, 3, figsize=(13, 3.9), width_ratios=[5, 5, 4], layout="constrained")
plot_blobs(blobs, axes[0], image=image, linewidth=1.5)
axes[1].imshow(color.label2rgb(labels, image))
for ax, title in zip(axes, [f"{len(blobs)} blobs", "Watershed"]):
    ax.set_title(title)
    ax.set_axis_off()
axes[2].axline((20, 20), slope=1, color="grey", linewidth=1)
axes[2].plot(table["equivalent_diameter_area"] / 2, blobs.radius[table["label"] - 1], "o", color="goldenrod")
axes[2].set(xlabel="radius of the region (px)", ylabel="radius of the blob (px)", title="Two measures of size")
plt.show()
