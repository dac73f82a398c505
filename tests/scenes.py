"""Images with known spots and lines, for the tests of the napari plugin."""

import numpy as np

SHAPE = 64, 96
#: Strongest first. No two heights or sigmas are alike, so that a mix-up of rows shows.
CENTRES = np.array([[20.3, 24.6], [42.5, 70.2], [44.0, 30.4]])
HEIGHTS = np.array([200.0, 150.0, 100.0])
SIGMAS = np.array([2.0, 4.0, 3.0])


def spots(shift=0):
    rows, cols = np.indices(SHAPE)
    squares = [(rows - row) ** 2 + (cols - col - shift) ** 2 for row, col in CENTRES]
    return sum(height * np.exp(-square / (2 * sigma**2)) for square, height, sigma in zip(squares, HEIGHTS, SIGMAS))


def series(count=6):
    """The spots move a pixel to the right in each frame."""
    return np.stack([spots(shift) for shift in range(count)])


def ball(spacing, sigma, shape=(21, 48, 48)):
    """A Gaussian that is round in true units, on the middle pixel."""
    offsets = [(index - size // 2) * step for index, size, step in zip(np.indices(shape), shape, spacing)]
    return 100 * np.exp(-sum(offset**2 for offset in offsets) / (2 * sigma**2))


def ring_and_line():
    """Ridges of sigma 2: a circle of radius 18 about (32, 30), and the column 75.3."""
    rows, cols = np.indices(SHAPE)
    distances = np.hypot(rows - 32, cols - 30) - 18, cols - 75.3
    return sum(100 * np.exp(-(distance**2) / 8) for distance in distances)


def halved(image):
    return image.reshape(image.shape[0] // 2, 2, -1, 2).mean(axis=(1, 3))
