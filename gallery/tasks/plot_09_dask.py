"""
Images too large for memory
===========================

A Dask array is an image cut into *chunks*, which are read only when they are needed. Pass one to a detector, and it
works through the chunks by itself. An object on a seam between chunks is found once, neither lost nor doubled.

This mosaic of the Hubble deep field stands in for a scanned slide. ``dask.array.from_zarr`` would serve one from disk.
"""

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data

from skscsp.features import detect_blobs
from skscsp.plotting import plot_blobs

sky = color.rgb2gray(data.hubble_deep_field()).astype(np.float32)
chunk = 1200
mosaic = da.tile(da.from_array(sky), (3, 3)).rechunk(chunk)

blobs = detect_blobs(mosaic, min_sigma=1, max_sigma=12)

# %%
# This mosaic does fit in memory, so the result can be checked against a search of the whole at once.
# In the close-up, where four chunks meet, every circle has its cross.

whole = mosaic.compute()
expected = detect_blobs(whole, min_sigma=1, max_sigma=12)
print(f"{len(blobs)} blobs by chunks, {len(expected)} at once")

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.9), width_ratios=[8, 7], layout="constrained")
left.imshow(whole, cmap="gray", vmax=0.6)
left.indicate_inset((chunk - 80, chunk - 80, 160, 160), edgecolor="gold", linewidth=2, alpha=1)
left.set_title(f"{whole.size / 1e6:.0f} million pixels in {mosaic.npartitions} chunks")
plot_blobs(blobs, right, image=whole, linewidth=1.5)
right.plot(expected.coords[:, 1], expected.coords[:, 0], "+", color="red", markersize=4)
right.set(xlim=(chunk - 80, chunk + 80), ylim=(chunk + 80, chunk - 80), title="Circles: by chunks. Crosses: at once")
for ax in left, right:
    ax.set(xlabel="column (px)", ylabel="row (px)")
    for seam in chunk - 0.5, 2 * chunk - 0.5:
        ax.axhline(seam, color="cyan", linewidth=0.8)
        ax.axvline(seam, color="cyan", linewidth=0.8)
plt.show()
