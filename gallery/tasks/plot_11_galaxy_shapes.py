"""
Shapes and fluxes of galaxies
=============================

`~skscsp.features.fit_blobs` fits an elliptical Gaussian to each blob, together with the neighbours that overlap it.
That gives its axes, its direction and its flux, and an error bar on its position.
"""

import matplotlib.pyplot as plt
from skimage import color, data

from skscsp.features import detect_blobs, fit_blobs
from skscsp.plotting import plot_blobs

photo = data.hubble_deep_field()[10:290, 200:520]
sky = color.rgb2gray(photo)
blobs = fit_blobs(sky, detect_blobs(sky))
print(f"{blobs.converged.sum()} of {len(blobs)} fits converged")

# %%
# A fit that failed keeps its detected circle, and is drawn dashed.

fig, (left, right) = plt.subplots(1, 2, figsize=(12, 6), width_ratios=[5, 3], layout="constrained")
plot_blobs(blobs, left, image=photo, linewidth=1, color="cyan")
left.set(title="Fitted ellipses", xlabel="col", ylabel="row")
fitted = blobs[blobs.converged]
points = right.scatter(fitted.flux, fitted.coords_error.mean(axis=1), 12, fitted.elongation, vmin=1, vmax=3)
right.set(xscale="log", yscale="log", xlabel="flux", ylabel="error of position (px)", title="Precision")
fig.colorbar(points, label="elongation", extend="max")
plt.show()
