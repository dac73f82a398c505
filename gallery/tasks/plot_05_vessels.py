"""
Retinal vessels and their widths
================================

Vessels are dark lines in the green channel. The mask keeps the rim of the field of view out of the result.
Each curve runs from one junction to the next, with a width at every point.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

from skscsp.features import detect_ridges
from skscsp.plotting import plot_curves

photo = data.retina()
green = photo[..., 1]
vessels = detect_ridges(green, 1, 8, polarity="dark", mask=photo[..., 0] > 40)
print(vessels, f"{vessels.lengths.sum():.0f} px in all")

longest = vessels.label == vessels.lengths.argmax()
path = vessels.coords[longest]
distance = np.r_[0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum()]

fig, (top, bottom) = plt.subplots(2, figsize=(8.5, 9.5), height_ratios=[4, 1], layout="constrained")
fig.colorbar(plot_curves(vessels, top, image=green), label="sigma (px)", shrink=0.7)
for name, (row, col) in zip("AB", path[[0, -1]]):
    top.annotate(name, (col, row), (6, 6), textcoords="offset points", color="white", weight="bold")
top.set_axis_off()
bottom.plot(distance, vessels.width[longest])
bottom.set(xlabel="distance from A to B (px)", ylabel="width at half depth (px)", ylim=0)
plt.show()
