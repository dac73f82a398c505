"""
Count spots of every size
=========================

Like vesicles and aggregates in a cell, the galaxies of the Hubble deep field are from a pixel to tens of pixels
wide. One search covers all those sizes, and the result is a table with a row per object.

*Contrast* is how far a spot rises above its surroundings, where black is 0 and white is 1. The *threshold* is the
least contrast that counts. The detector chooses it from the image, and leaves out the faintest specks.
Pass a lower ``threshold=`` to get those too. The column of points at the far left holds the specks that are finer than
the range of sizes.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data

from skscsp.features import detect_blobs
from skscsp.plotting import plot_blobs

photo = data.hubble_deep_field()
blobs = detect_blobs(color.rgb2gray(photo), min_sigma=0.5, max_sigma=16)
large = blobs.radius > 4

fig, axes = plt.subplot_mosaic("AB;AC", figsize=(10, 6), width_ratios=[2, 1], layout="constrained")
plot_blobs(blobs[~large], axes["A"], image=photo, color="deepskyblue", linewidth=1)
plot_blobs(blobs[large], axes["A"], color="orange", linewidth=1.8)
axes["A"].set(xlim=(260, 520), ylim=(250, 20), xlabel="column (px)", ylabel="row (px)")
axes["A"].set_title(f"A detail. The whole image has {len(blobs)} objects")

bins = np.geomspace(0.5, 32, 25)
for chosen, colour, label in (~large, "deepskyblue", "up to 4 px"), (large, "orange", "over 4 px"):
    axes["B"].hist(blobs.radius[chosen], bins, color=colour, label=f"{label}: {chosen.sum()}")
    axes["C"].plot(blobs.radius[chosen], blobs.contrast[chosen], ".", color=colour, markersize=3)
axes["C"].axhline(blobs.threshold, color="black", linestyle=":", label="threshold")
axes["B"].set(ylabel="objects")
axes["C"].set(ylabel="contrast", ylim=0)
for ax in axes["B"], axes["C"]:
    ax.set(xscale="log", xlabel="radius (px)", xlim=(0.6, 20))
    ax.set_xticks([1, 2, 4, 8, 16], ["1", "2", "4", "8", "16"])
    ax.legend()
plt.show()

# %%
# ``to_dict`` gives the table as columns, which ``pandas.DataFrame`` takes as they are. Here are its first five rows.

table = blobs[:5].to_dict()
for name in "row", "col", "radius", "contrast":
    print(f"{name:9}", table[name].round(2))
