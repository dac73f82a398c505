"""
The width of a vessel, all along it
===================================

Retinal vessels are dark lines in the green channel of a photograph. `~skscsp.features.detect_ridges` traces their
centre lines, thick and thin in one call, and measures the width at every point. No segmentation is needed.

The *width* is taken half way between the vessel's darkest level and its surroundings. In the close-up, the thin
lines lie half a width to each side of the centre. See how they follow the vessel's walls.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

from skscsp.features import detect_ridges
from skscsp.plotting import plot_curves

photo = data.retina()
green = photo[..., 1]
field_of_view = photo[..., 0] > 40  # leaves out the black frame
vessels = detect_ridges(green, min_sigma=2, max_sigma=8, polarity="dark", mask=field_of_view)

# A curve runs from one junction to the next. Pick the one that passes nearest to a point.
nearest = np.linalg.norm(vessels.coords - (965, 400), axis=1).argmin()
vessel = vessels[vessels.label[nearest]]
steps = np.linalg.norm(np.diff(vessel.coords, axis=0), axis=1)
distance = np.append(0, steps.cumsum())

fig, axes = plt.subplot_mosaic("AB;AC", figsize=(10, 5.4), width_ratios=[3, 2], layout="constrained")
lines = plot_curves(vessels, axes["A"], image=green, array=vessels.width, clim=(4, 16), linewidth=1.5)
fig.colorbar(lines, label="width (px)", extend="both", shrink=0.8)
axes["A"].set(title="Vessels, coloured by width", xlabel="column (px)", ylabel="row (px)")

axes["B"].imshow(green, cmap="gray", vmin=40, vmax=150)
plot_curves(vessel, axes["B"], widths=True, color="gold", linewidth=1.4)
axes["B"].set(xlim=(190, 540), ylim=(1040, 830), title="One vessel", xlabel="column (px)", ylabel="row (px)")
axes["A"].indicate_inset((190, 830, 350, 210), edgecolor="white", alpha=1)
for name, (row, col) in zip("AB", vessel.coords[[0, -1]]):
    axes["B"].annotate(name, (col, row), (0, 8), textcoords="offset points", color="white", weight="bold", size=13)

axes["C"].plot(distance, vessel.width)
axes["C"].set(xlabel="distance from A towards B (px)", ylabel="width (px)", ylim=0)
plt.show()
