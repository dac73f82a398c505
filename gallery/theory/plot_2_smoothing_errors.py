"""
Errors of the smoothing kernels
===============================

Below sigma 0.75 the sampled kernel neither sums to 1 nor has the variance asked for. The integrated kernel
is too wide by 1/12, the variance of a pixel. The discrete kernel has none of these errors. The two hybrid
methods smooth with the normalized and the integrated kernel, and share their curves.
"""

import matplotlib.pyplot as plt
import numpy as np

from skscsp import metrics

STYLES = {"discrete": "C0-", "sampled": "C1-", "normalized": "C2--", "integrated": "C3-"}
PANELS = {
    "normalisation error": metrics.normalization_error,
    "standard deviation (px)": metrics.spread,
    "variance offset (px²)": metrics.variance_offset,
    "relative scale error": metrics.relative_scale_error,
    "cascade error": metrics.cascade_error,
}
sigmas = np.linspace(0.1, 2, 100)

fig, axes = plt.subplots(2, 3, figsize=(10, 6), layout="constrained")
for (name, measure), ax in zip(PANELS.items(), axes.flat):
    for method, style in STYLES.items():
        ax.plot(
            sigmas, measure(sigmas, method=method), style, label=method, linewidth=4 if method == "discrete" else 1.5
        )
    ax.set(xlabel="sigma (px)", title=name)
axes[1, 1].set_ylim(-0.05, 1)
axes[1, 2].legend(*axes[0, 0].get_legend_handles_labels(), loc="center", frameon=False)
axes[1, 2].set_axis_off()
plt.show()
