"""
Rounder smoothing
=================

The separable discrete Gaussian damps a fine wave less along the axes than along the diagonals.
`~skscsp.filters.isotropic_gaussian` lets the diagonal neighbours take part, with the weight ``cross``. These are the
contours of its transfer function at sigma 1, over dotted circles. A third makes them round; more overshoots.
"""

import matplotlib.pyplot as plt
import numpy as np

from skscsp import data
from skscsp.filters import isotropic_gaussian

CROSSES = {"0": 0, "1/3": 1 / 3, "2/3": 2 / 3}
HALF = 50
impulse = np.pad([[1.0]], HALF)
omega = 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(len(impulse)))
radii = np.array([2.25, 1.75, 1.25, 0.75])
levels = np.exp(np.cos(radii) - 1)  # along the axes, whatever the cross

fig, axes = plt.subplots(1, 3, figsize=(10, 4), sharey=True, layout="constrained")
for number, ((label, cross), ax) in enumerate(zip(CROSSES.items(), axes)):
    transfer = np.abs(np.fft.fftshift(np.fft.fft2(isotropic_gaussian(impulse, 1, cross=cross))))
    ax.contour(omega, omega, transfer, levels, colors=f"C{number}")
    for radius in radii:
        ax.add_patch(plt.Circle((0, 0), radius, fill=False, linestyle=":"))
    ax.set(title=f"cross={label}", aspect=1, xlabel="frequency along columns (rad/px)")
axes[0].set_ylabel("frequency along rows (rad/px)")
plt.show()

# %%
# A line is smoothed at its own sigma, at angles from 0 to 45 degrees. Its height should not depend on the angle.
# With a third, it varies 9 times less than with the separable kernel at sigma 1, and 45 times less at sigma 2.

sigmas, thetas = np.geomspace(0.7, 4, 15), np.linspace(0, np.pi / 4, 7)
lines = {sigma: [data.gaussian_ridge(impulse.shape, sigma, theta=theta) for theta in thetas] for sigma in sigmas}
fig, ax = plt.subplots(figsize=(7, 4.3), layout="constrained")
for (label, cross), style in zip(CROSSES.items(), ["-", "-", "--"]):
    heights = np.array([[isotropic_gaussian(x, s, cross=cross)[HALF, HALF] for x in lines[s]] for s in sigmas])
    ax.semilogy(sigmas, 100 * np.ptp(heights, axis=1) / heights.mean(axis=1), style, label=f"cross={label}")
ax.set(xlabel="sigma (px)", ylabel="range of the height over angles (%)")
ax.grid(axis="y")
ax.legend()
plt.show()
