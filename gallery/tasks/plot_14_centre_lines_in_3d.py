"""
Centre lines in 3-D
===================

Given a stack, `~skscsp.features.detect_ridges` traces the centre lines of tubes, such as dendrites or capillaries.
With the voxel size as ``spacing``, their lengths and widths come in micrometres.

This stack is simulated, with photon noise, so the truth is known. A thick trunk sends off two thinner branches,
and a thin fibre coils around it without touching.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial import KDTree

from skscsp.features import detect_ridges
from skscsp.plotting import plot_curves

shape = (48, 128, 192)
spacing = np.array([0.5, 0.25, 0.25])  # micrometres per plane, row and column

# Each tube is a path of (z, y, x) points and a width, in micrometres.
t = np.linspace(0, 1, 300)
turn = 4 * np.pi * t
tubes = [
    (np.column_stack([12 + 0 * t, 16 + 0 * t, 3 + 27 * t]), 2.8),
    (np.column_stack([12 + 7 * t**2, 16 + 11 * t, 30 + 14 * t]), 2.0),
    (np.column_stack([12 - 7 * t**2, 16 - 11 * t, 30 + 14 * t]), 2.0),
    (np.column_stack([12 + 7 * np.sin(turn), 16 + 7 * np.cos(turn), 4 + 22 * t]), 1.4),
]
voxels = np.moveaxis(np.indices(shape), 0, -1) * spacing
light = np.zeros(shape)
for path, width in tubes:
    distance, _ = KDTree(path).query(voxels, distance_upper_bound=2 * width)
    light = np.maximum(light, 0.5 ** ((2 * distance / width) ** 2))  # half as bright at half the width
stack = np.random.default_rng(0).poisson(10 + 30 * light)

# %%
# From above, the coil seems to cross the trunk four times. The detector works in the volume, so it keeps them apart
# and finds only the true junction.

lines = detect_ridges(stack, min_sigma=0.4, max_sigma=2, spacing=spacing)

fig = plt.figure(figsize=(10, 5.4), layout="constrained")
flat, solid = fig.subfigures(1, 2, width_ratios=[3, 5])
top, bottom = flat.subplots(2, sharex=True)
top.imshow(stack.max(axis=0), cmap="gray")
top.set(title="The stack from above", ylabel="row (px)")
plot_curves(lines, bottom, image=stack, color="gold", nodes=True)
bottom.set(title="Centre lines, ends and junction", xlabel="column (px)", ylabel="row (px)")

z, y, x = (lines.coords * spacing).T
space = solid.add_subplot(projection="3d")
points = space.scatter(x, y, z, c=lines.width, s=10 * lines.width**2, vmin=1, vmax=3, depthshade=False)
space.set(title="The same lines in space", xlabel="x (µm)", ylabel="y (µm)", zlabel="z (µm)", aspect="equal")
space.view_init(elev=25, azim=-55)
space.set(xticks=[0, 15, 30, 45], yticks=[10, 20], zticks=[5, 12, 19])
solid.colorbar(points, label="width (µm)", shrink=0.5, pad=0.12, ticks=[1, 2, 3])
plt.show()

# %%
# Each traced line beside the tube that it lies on. A line runs on a little past the round end of a tube.

print("length (true)   width (true), in µm")
for line in lines:
    path, width = min(tubes, key=lambda tube: KDTree(tube[0]).query(line.coords * spacing)[0].mean())
    length = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
    print(f"{line.lengths[0]:6.1f} ({length:.1f}) {np.median(line.width):7.2f} ({width:.2f})")
