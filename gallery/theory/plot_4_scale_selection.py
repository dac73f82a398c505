"""
Scale selection
===============

Each measure should peak over scale at the sigma of its model: a blob, an edge or a ridge. As in the paper,
each method is tried on a model discretised in its own way. Below sigma 1, sampled second derivatives lose
the peak and fall to the lowest level.
"""

import matplotlib.pyplot as plt
import numpy as np

from skscsp import data, features, metrics

STYLES = {
    "discrete": "C0-",
    "sampled": "C1-",
    "integrated": "C3-",
    "hybrid_sampled": "C4--",
    "hybrid_integrated": "C5:",
}
MODELS = {
    "laplacian": data.gaussian_blob,
    "det_hessian": data.gaussian_blob,
    "gradient_magnitude": data.diffuse_edge,
    "principal_curvature": data.gaussian_ridge,
}
sigmas = np.geomspace(0.1, 4, 50)

fig, (top, bottom) = plt.subplots(2, 4, figsize=(13, 7), layout="constrained")
for measure, scale, error in zip(MODELS, top, bottom):
    scale.plot(sigmas, sigmas, color="0.8", linewidth=5, label="ideal")
    for method, style in STYLES.items():
        selected = metrics.selected_scale(sigmas, measure=measure, method=method)
        scale.plot(sigmas, selected, style, label=method)
        error.plot(sigmas, 100 * (selected / sigmas - 1), style)
    scale.set(title=measure, xlabel="model sigma (px)", ylabel="selected sigma (px)")
    error.set(xlim=(1 / 3, 4), ylim=(-40, 60), xlabel="model sigma (px)", ylabel="error (%)")
    error.grid(axis="y")
fig.legend(*top[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
plt.show()

# %%
# Calibration
# -----------
# A camera gives something near a *sampled* model, and on that the discrete method selects too large a scale.
# The bias is known, so ``calibrate=True`` inverts it. The detectors correct for the angle of an edge or ridge
# too; ``select_scale``, which does not know it, assumes the mean angle that is drawn here.

sigmas = np.geomspace(0.6, 4, 25)
fig, axes = plt.subplots(1, 4, figsize=(13, 3.8), sharey=True, layout="constrained")
for (measure, model), ax in zip(MODELS.items(), axes):
    turn = {} if model is data.gaussian_blob else {"theta": np.pi / 8}
    for calibrate, style in (False, "C0--"), (True, "C0-"):
        found = [
            features.select_scale(model((61, 61), sigma, **turn), 0.5, 6, measure=measure, calibrate=calibrate)[1]
            for sigma in sigmas
        ]
        ax.plot(sigmas, 100 * (np.array(found)[:, 30, 30] / sigmas - 1), style, label=f"calibrate={calibrate}")
    ax.set(title=measure, xlabel="model sigma (px)")
    ax.grid(axis="y")
axes[0].set_ylabel("error of the discrete method (%)")
axes[0].legend()
plt.show()
