"""
Beside blob_log, canny and sato
===============================

The same close-ups through scikit-image (top) and skscsp (bottom).
scikit-image gives pixels and sizes from a list; skscsp gives sub-pixel points, in order, each with its size.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data, feature, filters, morphology

from skscsp.features import detect_blobs, detect_edges, detect_ridges
from skscsp.plotting import plot_blobs, plot_curves

sky = color.rgb2gray(data.hubble_deep_field())[40:160, 260:380]
camera = data.camera()[90:210, 180:300] / 255
retina = data.retina()[330:570, 230:470, 1] / 255

fig, (top, bottom) = plt.subplots(2, 3, figsize=(12, 8.4), layout="constrained")
for ax, image in zip(top, [sky, camera, retina]):
    ax.imshow(image, cmap="gray")
for row, col, sigma in feature.blob_log(sky, 1, 16, 13, threshold=0.1, log_scale=True):
    top[0].add_patch(plt.Circle((col, row), sigma * np.sqrt(2), fill=False, color="gold"))
vesselness = filters.sato(retina, np.geomspace(1, 8, 6)) * np.sqrt(8)
masks = [
    feature.canny(camera, 1.5, 0.18, 0.36, mode="reflect"),
    morphology.skeletonize(filters.apply_hysteresis_threshold(vesselness, 0.035, 0.07)),
]
for ax, mask in zip(top[1:], masks):
    ax.imshow(np.ma.masked_equal(mask, False), cmap="autumn_r", interpolation="nearest")

plot_blobs(detect_blobs(sky, threshold=0.2), bottom[0], image=sky, linewidth=1)
style = {"clim": (1, 8), "linewidth": 1.8}
plot_curves(detect_edges(camera, threshold=0.12), bottom[1], image=camera, **style)
lines = plot_curves(detect_ridges(retina, polarity="dark", threshold=0.03), bottom[2], image=retina, **style)
fig.colorbar(lines, ax=bottom[2], label="sigma (px)", shrink=0.8)

titles = ["blob_log", "canny", "sato, thresholded and skeletonised", "detect_blobs", "detect_edges", "detect_ridges"]
for ax, title in zip([*top, *bottom], titles):
    ax.set_title(title)
    ax.set_axis_off()
plt.show()
