"""
A large image on Dask
=====================

Given a Dask array, a detector works chunk by chunk and returns what it would on the whole. This mosaic is
made on demand; ``dask.array.from_zarr`` would serve one from disk in the same way.
"""

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data

from skscsp.features import detect_blobs
from skscsp.plotting import plot_blobs

sky = da.from_array(color.rgb2gray(data.hubble_deep_field()).astype(np.float32))
mosaic = da.tile(da.block([[sky, sky[:, ::-1]], [sky[::-1], sky[::-1, ::-1]]]), (2, 2)).rechunk(1200)

blobs = detect_blobs(mosaic, 1, 8)
print(mosaic.shape, blobs)

# %%
# This mosaic still fits in memory, so the two results can be laid over each other where four chunks meet.

whole = mosaic.compute()
expected = detect_blobs(whole, 1, 8)

fig, (left, right) = plt.subplots(1, 2, figsize=(11, 5.2), width_ratios=[8, 7], layout="constrained")
left.imshow(whole, cmap="gray", vmax=0.6)
left.add_patch(plt.Rectangle((1100, 1100), 200, 200, fill=False, color="gold"))
plot_blobs(blobs, right, image=whole, linewidth=1.5)
right.plot(*expected.coords.T[::-1], "+", color="red")
right.set(
    xlim=(1100, 1300), ylim=(1300, 1100), title=f"Circles: {len(blobs)} by chunks. Crosses: {len(expected)} in one"
)
left.set_title("The mosaic and its chunks")
for ax in left, right:
    ax.set(xlabel="col", ylabel="row")
    for seam in 1200, 2400:
        ax.axhline(seam - 0.5, color="cyan", linewidth=0.8)
    for seam in 1200, 2400, 3600:
        ax.axvline(seam - 0.5, color="cyan", linewidth=0.8)
plt.show()
