"""
Texture orientation from a bank
===============================

Elongated second derivatives at twelve angles respond to the blades of grass that lie along them. The
response-weighted mean of the doubled angle gives an orientation at every pixel.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data

from skscsp.filters import gaussian
from skscsp.steerable import filter_bank

thetas = np.arange(12) * np.pi / 12
fig, axes = plt.subplots(2, 3, figsize=(11, 7.4), layout="constrained")
for (photo, colours, rose), image in zip(axes, [data.grass()[:256, :256], data.brick()[:256, :256]]):
    energy = filter_bank(image, [1.2], thetas, [(2, 0)], elongation=3, gamma=1)[0, :, 0] ** 2
    mean = np.tensordot(np.exp(2j * thetas), gaussian(energy, 2, channel_axis=0), 1)
    across = np.angle(mean) / 2 % np.pi
    brightness = np.clip(np.abs(mean) / np.percentile(np.abs(mean), 90), 0, 1) ** 0.5

    photo.imshow(image, cmap="gray")
    colours.imshow(color.hsv2rgb(np.dstack([across / np.pi, np.full(image.shape, 0.8), brightness])))
    rose.bar(np.degrees(thetas), energy.mean((1, 2)) / energy.mean(), 13, color=plt.cm.hsv(thetas / np.pi))
    rose.set(xlabel="theta, across the lines (degrees)", ylabel="energy over the mean")
    for ax, title in (photo, "Image"), (colours, "Orientation as hue"):
        ax.set_title(title)
        ax.set_axis_off()
plt.show()
