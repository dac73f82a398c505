"""
What is in focus?
=================

Every point of an edge comes with its *blur*: the sigma of the Gaussian that would smear a perfect step that much.
So the edges of one image map its focus.

In this portrait the lens was focused on the astronaut. Her outline and collar are blue: half a pixel of blur or
less. The flag and the model shuttle stand behind her, and are mostly green to red. A soft shadow counts as blur too.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import color, data

from skscsp.features import detect_edges
from skscsp.filters import gaussian
from skscsp.plotting import plot_curves

photo = color.rgb2gray(data.astronaut()[:300])

# Keep the strong edges, which step at least 0.4 of the way from black to white.
# Follow each for as long as it stays above 0.25.
edges = detect_edges(photo, min_sigma=0.5, max_sigma=8, threshold=0.4, low_threshold=0.25)

fig, ax = plt.subplots(figsize=(9, 4.9), layout="constrained")
lines = plot_curves(edges, ax, image=photo, clim=(0.5, 2.2), linewidth=2.2)
fig.colorbar(lines, label="blur, as sigma (px)", extend="max", shrink=0.9)
ax.set(title="Edges, coloured by their blur", xlabel="column (px)", ylabel="row (px)")
plt.show()

# %%
# Can the number be trusted?
# --------------------------
# Take a real cell, blur it by known amounts, and measure its outline each time. Blurs add as squares, so the result
# should be ``sqrt(own**2 + added**2)``, where ``own`` is the blur of the original. The same call serves every image.
#
# It agrees to about 15%. The cell's rim is not the perfect step that the detector assumes, and single points can be
# further off: on the most blurred image, the left side reads too low. So take a median along the curve.

cell = data.cell()[275:475, 330:530]
added = np.arange(0, 9)
images = [gaussian(cell, sigma) for sigma in added]
outlines = []
for image in images:
    edges = detect_edges(image, min_sigma=1, max_sigma=16)
    outlines.append(edges[edges.lengths.argmax()])
measured = [np.median(outline.sigma) for outline in outlines]

fig, axes = plt.subplots(1, 3, figsize=(10, 3.4), layout="constrained")
for ax, index in zip(axes, [0, -1]):
    lines = plot_curves(outlines[index], ax, image=images[index], clim=(3, 10), linewidth=3)
    ax.set_title(f"Added blur: {added[index]} px")
    ax.set_axis_off()
fig.colorbar(lines, ax=axes[1], label="blur, as sigma (px)")
axes[2].plot(added, np.hypot(measured[0], added), color="grey", label="expected")
axes[2].plot(added, measured, "o", label="measured")
axes[2].set(xlabel="added blur (px)", ylabel="median blur (px)", ylim=(0, 10))
axes[2].legend()
plt.show()
