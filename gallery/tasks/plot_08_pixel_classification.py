"""
A bank as features for classifying pixels
=========================================

The local energy of each filter in a bank describes a texture. Sorted over the angles, it no longer depends
on how the texture is turned. A linear discriminant, trained on three small squares, then labels every pixel.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

from skscsp.filters import gaussian
from skscsp.steerable import filter_bank

rows, cols = np.indices((512, 512))
truth = np.where(np.hypot(rows - 256, cols - 256) < 130, 2, cols > 256 + 40 * np.sin(rows / 60))
textures = [(x - x.mean()) / x.std() for x in (data.brick(), data.grass(), data.gravel())]
image = np.choose(truth, textures).astype(np.float32)

bank = filter_bank(image, [0.7, 1.5, 3], np.arange(6) * np.pi / 6, [(1, 0), (2, 0)], gamma=1)
energy = gaussian(np.abs(bank).reshape(-1, 512, 512), 10, channel_axis=0).reshape(bank.shape)
features = np.log(np.sort(energy, axis=1)).reshape(-1, 512, 512)

corners = [(30, 30), (360, 380), (196, 196)]
samples = [features[:, row : row + 120, col : col + 120].reshape(len(features), -1) for row, col in corners]
means = np.array([sample.mean(axis=1) for sample in samples])
weights = np.linalg.solve(np.mean([np.cov(sample) for sample in samples], axis=0) + 0.01 * np.eye(36), means.T).T
labels = (np.tensordot(weights, features, 1) - np.sum(weights * means, axis=1)[:, None, None] / 2).argmax(axis=0)

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 5.2), layout="constrained")
left.imshow(image, cmap="gray", vmin=-2.5, vmax=2.5)
for number, (row, col) in enumerate(corners):
    left.add_patch(plt.Rectangle((col, row), 120, 120, fill=False, color=f"C{number}", linewidth=3))
right.imshow(labels, cmap="tab10", vmin=0, vmax=10, interpolation="nearest")
right.contour(truth, [0.5, 1.5], colors="white", linewidths=1)
left.set_title("Brick, grass and gravel, with the training squares")
right.set_title(f"{np.mean(labels == truth):.0%} right; true borders in white")
for ax in left, right:
    ax.set_axis_off()
plt.show()
