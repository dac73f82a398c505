"""
The methods inside the detectors
================================

Blobs, edges and ridges of known size are drawn from their continuous formulas, with noise of a tenth of their height.
Every method searches the same images, with the automatic threshold. Errors are root mean squares over the points
that lie within a pixel of the truth. The F1 score is 1 if nothing is missed and nothing invented.

**Keep the default.** ``"discrete"`` finds the finest features about as often as any other method, and is never far
off. ``"hybrid_integrated"`` is as safe.

**Give the sampled methods a pixel or more.** With a lower ``min_sigma``, the second derivatives of ``"sampled"`` and
``"normalized"`` respond to mere brightness. Most blobs are then lost. Even wide ridges can come out with a sigma of 1,
which is the dip in their size error, and with several times their contrast.
From ``min_sigma=1``, in the last column, the choice matters little.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from scipy import spatial, special

from skscsp import features

STYLES = {
    "discrete": "C0o-",
    "sampled": "C1s-",
    "normalized": "C2x--",
    "integrated": "C3^-",
    "hybrid_sampled": "C4v--",
    "hybrid_integrated": "C5+:",
}
SIGMAS = np.array([0.5, 0.7, 1, 1.4, 2])
NOISE = 0.1  # of the features' height
MAX_SIGMA = 4
CELL = 64  # pixels; each holds one ring, or nine blobs
CELLS = 4  # along each axis
RADIUS = 20  # of a ring, which shows an edge or a ridge at every angle
HIT = 1  # pixels; a point this near to the truth is a hit

rng = np.random.default_rng(0)
size = CELL * CELLS
pixels = np.moveaxis(np.indices((size, size)), 0, -1)


def scattered(count):
    """Centres on a square lattice, each at its own place within the pixel."""
    lattice = (np.argwhere(np.ones((count, count))) + 0.5) * size / count
    return lattice + rng.uniform(-0.5, 0.5, lattice.shape)


def distance(points, others):
    return spatial.KDTree(others).query(points)[0]


spots, rings = scattered(3 * CELLS), scattered(CELLS)
turns = np.exp(2j * np.pi * np.arange(120) / 120)
rims = (rings[:, None] + RADIUS * np.column_stack([turns.real, turns.imag])).reshape(-1, 2)
#: name -> detector, profile, true points, and the signed distance to the feature
KINDS = {
    "blobs": (features.detect_blobs, lambda z: np.exp(-(z**2) / 2), spots, lambda at: distance(at, spots)),
    "edges": (features.detect_edges, special.ndtr, rims, lambda at: RADIUS - distance(at, rings)),
    "ridges": (features.detect_ridges, lambda z: np.exp(-(z**2) / 2), rims, lambda at: RADIUS - distance(at, rings)),
}


def score(found, sigma, truth, offset):
    """The F1 score, and the errors of the hits' positions, sizes and contrasts."""
    hit = np.abs(offset(found.coords)) < HIT
    if not hit.any():
        return 0, np.nan, np.nan, np.nan
    precision, recall = hit.mean(), np.mean(distance(truth, found.coords) < HIT)
    errors = offset(found.coords[hit]), 100 * (found.sigma[hit] / sigma - 1), 100 * (found.contrast[hit] - 1)
    return 2 * precision * recall / (precision + recall), *(np.sqrt(np.mean(error**2)) for error in errors)


def scores(kind, images, method, min_sigma):
    """Each of the four figures, for each of the images by its sigma."""
    detect, _, truth, offset = KINDS[kind]
    with warnings.catch_warnings(action="ignore"):  # the detectors warn of the very faults that this shows
        results = {sigma: detect(image, min_sigma, MAX_SIGMA, method=method) for sigma, image in images.items()}
    return np.array([score(found, sigma, truth, offset) for sigma, found in results.items()]).T


fig, axes = plt.subplots(3, 5, figsize=(10.5, 7.2), sharex=True, sharey="col", layout="constrained")
for (kind, (_, profile, _, offset)), row in zip(KINDS.items(), axes):
    offsets = offset(pixels)
    images = {sigma: profile(offsets / sigma) + rng.normal(0, NOISE, offsets.shape) for sigma in SIGMAS}
    wide = {sigma: image for sigma, image in images.items() if sigma >= 1}
    for method, style in STYLES.items():
        for ax, values in zip(row, scores(kind, images, method, min_sigma=0.3)):
            ax.plot(SIGMAS, values, style, label=method, markersize=4)
        row[4].plot(list(wide), scores(kind, wide, method, min_sigma=1)[2], style, markersize=4)
    row[0].set_ylabel(kind, fontsize="x-large")

for ax, title in zip(axes[0], ["F1 score", "position error (px)", "size error (%)", "contrast error (%)"]):
    ax.set_title(f"{title}\nmin_sigma=0.3")
axes[0, 4].set_title("size error (%)\nmin_sigma=1")
axes[0, 1].set_ylim(bottom=0)
axes[0, 4].set(ylim=(0, 20), yticks=range(0, 21, 5))
for ax in axes[0, 2:4]:
    ax.set(yscale="log", ylim=(1, 1000))
    ax.yaxis.set_major_formatter("{x:g}")
for ax in axes.flat:
    ax.grid(axis="y")
for ax in axes[-1]:
    ax.set(xlabel="true sigma (px)", xticks=[0.5, 1, 1.5, 2])
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
plt.show()
