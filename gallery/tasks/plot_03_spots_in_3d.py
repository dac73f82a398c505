"""
Spots in anisotropic voxels
===========================

A microscope's planes lie further apart than its pixels. With ``spacing``, a round spot is measured as round
and its size comes in micrometres. The stack here is simulated, with photon noise, so the truth is known.
"""

import matplotlib.pyplot as plt
import numpy as np

from skscsp.features import detect_blobs
from skscsp.plotting import plot_blobs

rng = np.random.default_rng(3)
spacing = np.array([0.3, 0.1, 0.1])  # micrometres
grid = np.stack(np.meshgrid([10, 22], *[np.arange(24, 192, 36)] * 2), axis=-1).reshape(-1, 3)
centres = rng.permutation(grid)[:30] + rng.uniform(-1, 1, (30, 3)) * (2, 9, 9)
sizes = rng.uniform(0.2, 0.5, len(centres))

voxels = np.moveaxis(np.indices((32, 192, 192)), 0, -1)
light = 20 + sum(
    80 * np.exp(-np.sum(((voxels - centre) * spacing) ** 2, axis=-1) / (2 * size**2))
    for centre, size in zip(centres, sizes)
)
stack = rng.poisson(light)

blobs = detect_blobs(stack, 0.15, 0.8, spacing=spacing)
nearest = np.linalg.norm((blobs.coords[:, None] - centres) * spacing, axis=2).argmin(axis=1)
error = np.linalg.norm((blobs.coords - centres[nearest]) * spacing, axis=1)
print(f"{len(blobs)} of {len(centres)} spots; median error of position {1000 * np.median(error):.0f} nm")

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.8), layout="constrained")
plot_blobs(blobs, left, image=stack)
left.set(title="Maximum over the planes", xlabel="col", ylabel="row")
right.axline((0.2, 0.2), slope=1, color="grey", linewidth=1)
right.plot(sizes[nearest], blobs.sigma, "o", color="goldenrod")
right.set(xlabel="true sigma (µm)", ylabel="measured sigma (µm)", title="Sizes", aspect="equal")
plt.show()
