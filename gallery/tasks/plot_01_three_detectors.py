"""
Blobs, edges and ridges
=======================

A *blob* is a spot, an *edge* is a step from dark to bright, and a *ridge* is a line. One call finds each kind,
with no threshold to choose, and measures the size of everything that it finds.

Sizes are given as *sigma*, the standard deviation of a Gaussian bell, here in pixels. A blob's radius is 1.4 sigmas,
and a ridge's width is about 2.4 sigmas. An edge's sigma is its blur. You give a range of sigmas. The detector looks
at the image blurred by several of them, and keeps the one at which each feature stands out most.

Colour shows sigma, from blue for fine to red for coarse. See how the circles follow the galaxies' sizes, how the
cat's pupil is sharper than the outline of its eye, and how the retina's vessels thin as they branch.
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LogNorm
from skimage import color, data

from skscsp.features import detect_blobs, detect_edges, detect_ridges
from skscsp.plotting import plot_blobs, plot_curves

sky = color.rgb2gray(data.hubble_deep_field()[35:215, 345:525])
eye = color.rgb2gray(data.chelsea()[62:172, 117:227])
retina = data.retina()[800:1260, 640:1100, 1]  # the green channel

blobs = detect_blobs(sky, min_sigma=0.5, max_sigma=12)
edges = detect_edges(eye, min_sigma=0.5, max_sigma=12)
ridges = detect_ridges(retina, min_sigma=1, max_sigma=6, polarity="dark")

colours = plt.cm.ScalarMappable(LogNorm(0.3, 12), "turbo")
style = {"cmap": colours.cmap, "norm": colours.norm}

fig, axes = plt.subplots(1, 3, figsize=(10, 3.4), layout="constrained")
plot_blobs(blobs, axes[0], image=sky, color=colours.to_rgba(blobs.sigma), linewidth=1.5)
plot_curves(edges, axes[1], image=eye, linewidth=2, **style)
axes[2].imshow(retina, cmap="gray", vmin=40, vmax=135)
plot_curves(ridges, axes[2], linewidth=1.4, **style)
bar = fig.colorbar(colours, ax=axes, label="size, as sigma (px)", shrink=0.85, pad=0.02)
bar.set_ticks([0.5, 1, 2, 4, 8], labels=["0.5", "1", "2", "4", "8"])
bar.minorticks_off()
for ax, title in zip(axes, ["Blobs: galaxies", "Edges: a cat's eye", "Ridges: blood vessels"]):
    ax.set_title(title, fontsize="x-large")
    ax.set_axis_off()
plt.show()

# %%
# Was the range wide enough? A feature that is finer or coarser than the range gets the sigma at that end, and is
# marked ``at_limit``. Its size is then only a bound. If many are marked, widen the range.

for name, found in ("blobs", blobs), ("edge points", edges), ("ridge points", ridges):
    print(f"{len(found)} {name}: median sigma {np.median(found.sigma):.1f} px, {found.at_limit.mean():.0%} at a limit")
