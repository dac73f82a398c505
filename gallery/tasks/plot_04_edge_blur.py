"""
Edges coloured by their blur
============================

An edge's sigma is its blur. This clock was photographed while the camera moved sideways, so its left and
right rims are smeared, and its top and bottom are not. No single ``canny`` sigma suits both.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

from skscsp.features import detect_edges
from skscsp.plotting import plot_curves

image = data.clock()
edges = detect_edges(image, 1, 16, threshold=0.1)

fig, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), width_ratios=[3, 2], layout="constrained")
fig.colorbar(plot_curves(edges, left, image=image, linewidth=2.5), label="blur, sigma (px)")
left.set(title="Edges", xlabel="col", ylabel="row", xlim=(100, 320), ylim=(235, 75))

# The normal tells which way each edge faces.
facing = np.degrees(np.arctan2(*np.abs(edges.normal).T))
right.plot(facing, edges.sigma, ".", markersize=4)
right.set(xlabel="angle of the normal to the motion (degrees)", ylabel="blur, sigma (px)", title="Blur by direction")
plt.show()
