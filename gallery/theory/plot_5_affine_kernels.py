"""
Affine kernels
==============

The affine Gaussian with sigmas 8 and 4 at 30 degrees, and its directional derivatives up to order 4. Red is
positive and blue negative, each panel on its own scale. Rows run downwards here, so the paper's figure, with y up,
is the mirror image.
As there, the derivatives are central differences of a sampled kernel: the method ``"hybrid_sampled"``.
"""

import matplotlib.pyplot as plt
import numpy as np

from skscsp.steerable import affine_kernel


def show(ax, kernel, half, title, limit=None):
    rows, cols = np.array(kernel.shape) / 2
    limit = limit or np.abs(kernel).max()
    ax.imshow(kernel, cmap="bwr", vmin=-limit, vmax=limit, extent=(-cols, cols, rows, -rows))
    ax.set(xlim=(-half, half), ylim=(half, -half), title=title, xticks=[], yticks=[])


fig = plt.figure(figsize=(9, 9.6), layout="constrained")
grid = fig.add_gridspec(5, 10)
for total in range(5):
    for across in range(total + 1):
        order, left = (total - across, across), 4 - total + 2 * across
        kernel = affine_kernel(8, 4, np.pi / 6, order=order, method="hybrid_sampled")
        show(fig.add_subplot(grid[total, left : left + 2]), kernel, 32, f"order {order}")
plt.show()

# %%
# A thin kernel shows the difference between the methods. Sampling misses or hits the narrow crest by chance,
# and integrating widens it. The discrete kernel has exactly the sigmas asked for, 2 and 0.2. It is not from
# the paper: it rests on Selling's decomposition of the covariance into three integer directions.

theta = np.pi / 6
rotation = np.array([[np.sin(theta), np.cos(theta)], [np.cos(theta), -np.sin(theta)]])
fig, axes = plt.subplots(1, 4, figsize=(10, 3), layout="constrained")
for method, ax in zip(["discrete", "sampled", "normalized", "integrated"], axes):
    kernel = affine_kernel(2, 0.2, theta, method=method)
    covariance = np.cov(np.indices(kernel.shape).reshape(2, -1), aweights=kernel.ravel(), bias=True)
    along, across = np.sqrt(np.diag(rotation @ covariance @ rotation.T))
    show(ax, kernel, 6.5, f"{method}, sum {kernel.sum():.3f}\nsigmas {along:.3f} and {across:.3f}", 0.4)
bar = fig.colorbar(ax.images[0], ax=axes, label="weight", extend="max", shrink=0.75)
bar.ax.set_ylim(0, 0.4)
plt.show()
