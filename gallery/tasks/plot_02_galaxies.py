"""
Galaxies and their sizes
========================

The Hubble deep field holds objects from one pixel to tens of pixels wide. One search covers them all, and
the result goes straight into a table.
"""

import matplotlib.pyplot as plt
from skimage import color, data

from skscsp.features import detect_blobs
from skscsp.plotting import plot_blobs

photo = data.hubble_deep_field()
blobs = detect_blobs(color.rgb2gray(photo), 1, 16)
print(blobs)

# %%
# A blob is ``at_limit`` if its size lies at an end of the range: here, the points that this image
# does not resolve. Their sigma is only an upper bound.

resolved, points = blobs[~blobs.at_limit], blobs[blobs.at_limit]

fig, (left, right) = plt.subplots(1, 2, figsize=(12, 6), width_ratios=[5, 3], layout="constrained")
plot_blobs(resolved, left, image=photo, linewidth=1, color="cyan")
left.set(title=f"A detail of the {len(resolved)} resolved objects", xlabel="col", ylabel="row")
left.set(xlim=(200, 560), ylim=(320, 10))
right.plot(resolved.radius, resolved.contrast, ".", color="goldenrod", markersize=4, label="resolved")
right.plot(points.radius, points.contrast, ".", color="grey", markersize=4, label="at the limit")
right.axhline(blobs.threshold, color="black", linestyle=":", label="automatic threshold")
right.set(xscale="log", xlabel="radius (px)", ylabel="contrast", title="Size and brightness")
right.set_xticks([2, 4, 8, 16], ["2", "4", "8", "16"])
right.minorticks_off()
right.legend(loc=(0.5, 0.1))
plt.show()
