"""
Beside scikit-image
===================

scikit-image finds the same three kinds of feature, with ``blob_log``, ``canny`` and ``sato``. On clear images the two
libraries find much the same things. They differ in what they hand back, which shows once you can see the pixels.

* **Blobs.** ``blob_log`` gives the nearest pixel, and a size from its list of sigmas. ``detect_blobs`` refines both.
* **Edges.** ``canny`` marks pixels. ``detect_edges`` gives a smooth curve, with its length.
* **Ridges.** ``sato`` gives an image, which is thresholded and thinned to pixels. ``detect_ridges`` gives curves that
  are joined at the junction, with their widths.

Both libraries were given settings that suit these images. The two blob thresholds mean the same contrast.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data, feature, filters, morphology

from skscsp.features import detect_blobs, detect_edges, detect_ridges
from skscsp.plotting import plot_blobs, plot_curves


def canny(image):
    return feature.canny(image, sigma=2, low_threshold=0.2, high_threshold=0.4, mode="reflect")


def sato(image, sigmas):
    response = filters.sato(image, sigmas, mode="reflect")
    return morphology.skeletonize(response > filters.threshold_otsu(response))


def blob_log(image):
    return feature.blob_log(image, min_sigma=1, max_sigma=8, num_sigma=29, threshold=0.15)


sky = color.rgb2gray(data.hubble_deep_field()[130:190, 425:485])
coin = data.coins()[95:153, 15:73] / 255
retina = data.retina()[900:1000, 470:570, 1] / 255

fig, (top, bottom) = plt.subplots(2, 3, figsize=(10, 7.2), layout="constrained")
for ax, image in zip(top, [sky, coin, retina]):
    ax.imshow(image, cmap="gray")
for row, col, sigma in blob_log(sky):
    top[0].add_patch(plt.Circle((col, row), sigma * np.sqrt(2), fill=False, color="darkorange", linewidth=2))
for ax, mask in (top[1], canny(coin)), (top[2], sato(retina, [2, 3, 4, 6])):
    ax.imshow(np.where(mask, 1, np.nan), cmap="Wistia_r", interpolation="nearest")

style = {"color": "cyan", "linewidth": 2}
plot_blobs(detect_blobs(sky, 1, 8, threshold=0.3), bottom[0], image=sky, **style)
plot_curves(detect_edges(coin, 2, 6, threshold=0.3), bottom[1], image=coin, **style)
plot_curves(detect_ridges(retina, 2, 6, polarity="dark"), bottom[2], image=retina, widths=True, **style)

titles = ["blob_log", "canny", "sato, then skeletonize", "detect_blobs", "detect_edges", "detect_ridges"]
for ax, title in zip([*top, *bottom], titles):
    ax.set(title=title, xticks=[], yticks=[])
top[0].set_ylabel("scikit-image", fontsize="x-large")
bottom[0].set_ylabel("skscsp", fontsize="x-large")
plt.show()

# %%
# How close to the truth?
# -----------------------
# A photograph has no known answer, so here are a spot, a disc and a dark ring, drawn 30 times at random places with
# noise of 5% of their height. The plot shows how far the detected points lie from the true centre or circle.
#
# scikit-image is as exact as whole pixels allow, and does not claim more. A further step, such as a centroid or
# ``find_contours``, can refine its results. The gain is greatest for the spot. On the ring there is little,
# since smoothing pulls a curved line inwards in both libraries.

rng = np.random.default_rng(0)
rows, cols = np.indices((64, 64))
radius = 20
errors = {title: [] for title in titles}
for centre in rng.uniform(30, 34, (30, 2)):
    distance = np.hypot(rows - centre[0], cols - centre[1])
    noise = rng.normal(0, 0.05, distance.shape)
    spot = np.exp(-((distance / 3) ** 2) / 2) + noise
    disc = 1 / (1 + np.exp(distance - radius)) + noise
    ring = 1 - np.exp(-(((distance - radius) / 3) ** 2) / 2) + noise
    found = [
        blob_log(spot)[:, :2],
        np.argwhere(canny(disc)),
        np.argwhere(sato(ring, [2])),  # larger sigmas pull the ring inwards
        detect_blobs(spot, 1, 8, threshold=0.3).coords,
        detect_edges(disc, 2, 6, threshold=0.3).coords,
        detect_ridges(ring, 2, 6, polarity="dark").coords,
    ]
    for title, points, truth in zip(titles, found, [0, radius, radius] * 2):
        errors[title].extend(np.abs(np.linalg.norm(points - centre, axis=1) - truth))
medians = np.array([np.median(errors[title]) for title in titles])

fig, ax = plt.subplots(figsize=(7, 3.4), layout="constrained")
places = np.arange(3)
ax.bar_label(ax.bar(places - 0.2, medians[:3], 0.4, color="darkorange", label="scikit-image"), fmt="%.2f")
ax.bar_label(ax.bar(places + 0.2, medians[3:], 0.4, color="darkturquoise", label="skscsp"), fmt="%.2f")
ax.set_xticks(places, ["centre of the spot", "edge of the disc", "centre line of the ring"])
ax.set_ylabel("median error of position (px)")
ax.margins(y=0.1)
ax.legend()
plt.show()
