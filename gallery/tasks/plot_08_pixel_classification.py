"""
Tell textures apart
===================

Tissues often differ in texture and not in brightness. The three photographs in this collage have the same mean
and the same spread of grey, so brightness says little about which is which.

A *filter bank* applies many filters to one image: here edge and line filters, at three sizes and six angles.
How strongly each responds near a pixel describes the texture there. A simple classifier learns those descriptions
from three squares, and is scored on the rest. Most of its mistakes lie along the borders, where textures mix.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial.distance import cdist
from skimage import data

from skscsp.filters import gaussian
from skscsp.steerable import filter_bank

photos = {"brick": data.brick(), "grass": data.grass(), "gravel": data.gravel()}
rows, cols = np.indices((512, 512))
truth = np.where(cols < 256 + 40 * np.sin(rows / 60), 0, 1)
truth[np.hypot(rows - 256, cols - 256) < 130] = 2
image = np.choose(truth, [(photo - photo.mean()) / photo.std() for photo in photos.values()])

# Describe each pixel by 36 numbers. Sorting over the angles lets a texture be turned without changing them much.
thetas = np.radians(np.arange(0, 180, 30))
bank = filter_bank(image, sigmas=[0.7, 1.5, 3], thetas=thetas, orders=[(1, 0), (2, 0)])
strength = gaussian(np.abs(bank), (0, 0, 0, 10, 10))  # averaged over rows and columns only
features = np.log(np.sort(strength, axis=1)).reshape(36, -1).T

# Give each pixel the class whose mean is nearest, allowing for how the features vary: a linear discriminant.
corners, side = [(30, 30), (360, 380), (196, 196)], 120
training = np.full(image.shape, -1)
for number, (row, col) in enumerate(corners):
    training[row : row + side, col : col + side] = number
samples = [features[training.ravel() == number] for number in range(3)]
means = [sample.mean(axis=0) for sample in samples]
spread = np.mean([np.cov(sample.T) for sample in samples], axis=0) + 0.01 * np.eye(36)  # 0.01 keeps it invertible
labels = cdist(features, means, "mahalanobis", VI=np.linalg.inv(spread)).argmin(axis=1).reshape(image.shape)
accuracy = np.mean((labels == truth)[training < 0])

fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 5.6), layout="constrained")
for ax in left, right:
    ax.imshow(image, cmap="gray", vmin=-2.5, vmax=2.5)
    ax.set_axis_off()
for number, (name, (row, col)) in enumerate(zip(photos, corners)):
    left.add_patch(plt.Rectangle((col, row), side, side, fill=False, color=f"C{number}", linewidth=3, label=name))
right.imshow(labels, cmap="tab10", vmin=0, vmax=10, alpha=0.6, interpolation="nearest")
right.contour(truth, [0.5, 1.5], colors="white", linewidths=1.5)
left.set_title("The collage, and the training squares")
right.set_title(f"Result: {accuracy:.0%} right. True borders in white")
fig.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="large")
plt.show()
