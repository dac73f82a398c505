"""
Locate spots, with error bars
=============================

Has a molecule moved, or is that noise? `~skscsp.features.fit_blobs` places each spot to a small part of a pixel, and
says how far to trust it: ``coords_error`` is one standard deviation of the position, along each axis.

Error bars can only be checked where the truth is known, so this camera frame is simulated. It holds 400 spots of
200 to 10,000 photons each, on a background of 10 photons per pixel. A pixel is 100 nm wide.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial import KDTree

from skscsp.data import gaussian_blob
from skscsp.features import detect_blobs, fit_blobs
from skscsp.plotting import plot_blobs

rng = np.random.default_rng(0)
shape, sigma = (340, 340), 1.5
pixel = 100  # nanometres

centres = np.mgrid[18:330:16, 18:330:16].reshape(2, -1).T + rng.uniform(-4, 4, (400, 2))
photons = rng.permutation(np.geomspace(200, 10_000, len(centres)))
heights = photons / (2 * np.pi * sigma**2)
light = 10 + sum(height * gaussian_blob(shape, sigma, center=centre) for height, centre in zip(heights, centres))
frame = rng.poisson(light)

# %%
# Detect, then fit. ``gain`` is the camera's counts per photon, from which the fit knows the noise.
# By default the detector may drop the spots that are much fainter than the rest. ``threshold=0`` keeps them, and
# ``min_snr=5`` asks only that a spot stands five times above the noise. A few of the very faintest do not.

detected = detect_blobs(frame, min_sigma=1, max_sigma=3, threshold=0, min_snr=5)
spots = fit_blobs(frame, detected, gain=1)
spots = spots[spots.converged]

_, nearest = KDTree(centres).query(spots.coords)
miss = (spots.coords - centres[nearest]) * pixel
error = spots.coords_error * pixel
print(f"{len(detected)} detected and {len(spots)} fitted, on {len(set(nearest))} of the {len(centres)} spots")
print(f"truth within one error bar:  {np.mean(np.abs(miss) < error):.0%} (68% expected)")
print(f"truth within two error bars: {np.mean(np.abs(miss) < 2 * error):.0%} (95% expected)")

# %%
# Brighter spots get shorter bars, and miss the truth by less. About two bars in three should cross the zero line.

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.4), layout="constrained")
fig.colorbar(left.imshow(frame, cmap="gray", norm="log", vmin=8), label="photons per pixel", format="%g")
plot_blobs(spots, left, linewidth=1.3)
left.set(xlim=(8, 90), ylim=(90, 8), title="A corner of the frame", xlabel="column (px)", ylabel="row (px)")

shown = spots.flux.argsort()[::8]  # every eighth spot, to keep the bars apart
right.axhline(0, color="grey", linewidth=1)
right.errorbar(spots.flux[shown], miss[shown, 1], error[shown, 1], fmt="o", markersize=4, capsize=2)
right.set(xscale="log", xlabel="fitted photons in the spot", ylabel="fitted minus true column (nm)")
right.set_xticks([200, 1000, 10_000], ["200", "1,000", "10,000"])
right.set_title("Positions, with their error bars")
plt.show()
