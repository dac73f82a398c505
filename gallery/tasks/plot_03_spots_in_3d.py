"""
Spots in a 3-D stack
====================

A microscope's planes lie further apart than its pixels, so a round spot looks squashed in the array. Give the size
of a voxel as ``spacing``. A round spot is then measured as round, and its size comes in micrometres.

This stack is simulated, with photon noise, so the truth is known. Circles that overlap in the view from above
belong to spots at different depths, which a projection would have merged.
"""

import matplotlib.pyplot as plt
import numpy as np

from skscsp.features import detect_blobs
from skscsp.plotting import plot_blobs

rng = np.random.default_rng(3)
spacing = np.array([0.3, 0.1, 0.1])  # micrometres per plane, row and column

# Thirty spots, scattered around two depths.
places = np.mgrid[10:23:12, 24:192:36, 24:192:36].reshape(3, -1).T
centres = rng.permutation(places)[:30] + rng.uniform(-1, 1, (30, 3)) * (2, 9, 9)
sigmas = rng.uniform(0.2, 0.5, len(centres))

voxels = np.moveaxis(np.indices((32, 192, 192)), 0, -1)
light = 20  # photons of background per voxel
for centre, sigma in zip(centres, sigmas):
    distance = np.linalg.norm((voxels - centre) * spacing, axis=-1)
    light = light + 80 * np.exp(-((distance / sigma) ** 2) / 2)
stack = rng.poisson(light)

# %%
# The range of sizes is in micrometres too. Positions stay in array indices: (plane, row, column).

blobs = detect_blobs(stack, min_sigma=0.15, max_sigma=0.8, spacing=spacing)

distances = np.linalg.norm((blobs.coords[:, None] - centres) * spacing, axis=2)
nearest = distances.argmin(axis=1)
print(f"{len(blobs)} blobs, on {len(set(nearest))} of the {len(centres)} spots")
print(f"median error of position: {1000 * np.median(distances.min(axis=1)):.0f} nm")

depth = blobs.coords[:, 0] * spacing[0]
colours = plt.cm.ScalarMappable(plt.Normalize(2, 8), "cool")

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.9), width_ratios=[4, 3], layout="constrained")
plot_blobs(blobs, left, image=stack, color=colours.to_rgba(depth), linewidth=2)
fig.colorbar(colours, ax=left, label="depth (µm)")
left.set(title="Seen from above", xlabel="column (px)", ylabel="row (px)")
right.axline((0.2, 0.2), slope=1, color="grey", linewidth=1, label="measured = true")
right.plot(sigmas[nearest], blobs.sigma, "o")
right.set(xlabel="true sigma (µm)", ylabel="measured sigma (µm)", title="Sizes", aspect="equal")
right.legend()
plt.show()
