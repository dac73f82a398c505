"""
Shapes and total brightness
===========================

Detection gives each object a circle. `~skscsp.features.fit_blobs` goes on to fit an elliptical Gaussian bell to it,
together with the neighbours that overlap it. That gives its direction, its *elongation* (length over width) and
its *flux* (the sum of its light above the background).

See the ellipses turn and stretch with the galaxies. A fit that fails keeps its detected circle, and is drawn dashed.
This image is a picture made for display, so its fluxes only rank the objects. Measure yours on raw data.
"""

import matplotlib.pyplot as plt
from skimage import color, data

from skscsp.features import detect_blobs, fit_blobs
from skscsp.plotting import plot_blobs

photo = data.hubble_deep_field()[35:215, 315:525]
sky = color.rgb2gray(photo)
blobs = fit_blobs(sky, detect_blobs(sky))
fitted = blobs[blobs.converged]
print(f"{len(fitted)} of {len(blobs)} fits succeeded")

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 5.4), width_ratios=[2, 1], layout="constrained")
plot_blobs(blobs, left, image=photo, linewidth=1.3, color="cyan")
left.set(title="Fitted ellipses", xlabel="column (px)", ylabel="row (px)")
right.semilogx(fitted.flux, fitted.elongation, "o", markersize=4)
right.set(title="One point per object", xlabel="flux (white pixels' worth)", ylabel="elongation (1 is round)")

# Number the five brightest in both panels.
brightest = fitted[fitted.flux.argsort()[::-1][:5]]
for index, (row, col) in enumerate(brightest.coords):
    left.text(col, row, index + 1, size=13, weight="bold", ha="center", va="center")
    right.annotate(index + 1, (brightest.flux[index], brightest.elongation[index]), (-3, 5), textcoords="offset points")
plt.show()
