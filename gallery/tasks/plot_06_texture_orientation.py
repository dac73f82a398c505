"""
Which way does the tissue run?
==============================

The cells that line a gland of the colon are long, and point towards its centre. Their direction can be measured
without outlining a single cell, and so can that of fibres or muscle.

A *filter bank* is a set of filters that are applied to one image. Here each of twelve filters responds to thin lines
in one direction. Around every pixel, the directions that respond most give the direction of the tissue.

Each stroke lies along that direction, and is longer where the filters agree more. See the strokes fan out around
the tip of the white channel at the top right. Where cells were cut across and look round, the strokes shrink to dots.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data

from skscsp.filters import gaussian
from skscsp.steerable import filter_bank

photo = data.immunohistochemistry()
stain = color.rgb2hed(photo)[..., 2]  # the brown stain, which outlines the cells

# Theta is the direction across a line. A second derivative that way, order (2, 0), responds to the line.
thetas = np.radians(np.arange(0, 180, 15))
bank = filter_bank(stain, sigmas=[1.5], thetas=thetas, orders=[(2, 0)], elongation=3)
energy = gaussian(bank[0, :, 0] ** 2, 8, channel_axis=0)  # each filter's squared response, averaged nearby

# Lines at 0 and 180 degrees are the same, so angles are doubled before they are averaged.
mean = np.tensordot(np.exp(2j * thetas), energy, axes=1) / energy.sum(axis=0)
direction = (90 - np.degrees(np.angle(mean)) / 2) % 180  # along the lines, anticlockwise from horizontal
agreement = np.abs(mean)  # 0 if all directions respond alike, 1 if only one does

# Draw a stroke every 14 pixels, where there is stain.
stained = gaussian(stain, 4) > 0.04
rows, cols = np.mgrid[7:512:14, 7:512:14].reshape(2, -1)
rows, cols = rows[stained[rows, cols]], cols[stained[rows, cols]]
angle, length = direction[rows, cols], agreement[rows, cols]

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.7), sharey=True, layout="constrained")
left.imshow(photo)
right.imshow(color.rgb2gray(photo), cmap="gray", vmin=0, vmax=1.3)
style = {"headwidth": 1, "headlength": 0, "headaxislength": 0, "pivot": "middle", "scale": 16, "width": 0.007}
strokes = right.quiver(cols, rows, length, 0, angle, angles=angle, cmap="hsv", clim=(0, 180), **style)
bar = fig.colorbar(strokes, label="direction (degrees)")
bar.set_ticks([0, 45, 90, 135, 180], labels=["0  —", "45  /", "90  |", "135  \\", "180  —"])
left.set(title="Glands of the colon", xlabel="column (px)", ylabel="row (px)")
right.set(title="Direction of the cells", xlabel="column (px)")
plt.show()
