"""
Scale selection
===============

Each measure should peak over scale at the sigma of its model: a blob, an edge or a ridge. Here every method sees
the same image, the continuous model at the pixel centres, and the grey curve is the continuous closed form.
Sampled derivatives follow it closely from a scale of 0.8, and below that their second derivatives run away.
Central differences never run away, but peak late.
"""

import matplotlib.pyplot as plt
import numpy as np

from skscsp import data, features, metrics

STYLES = {
    "discrete": "C0-",
    "sampled": "C1-",
    "normalized": "C2--",
    "integrated": "C3-",
    "hybrid_sampled": "C4--",
    "hybrid_integrated": "C5:",
}
#: measure -> its model, and its magnitude at the centre, by the variances of the scale and of the model
MODELS = {
    "laplacian": (data.gaussian_blob, lambda s, s0: 2 * s * s0 / (s + s0) ** 2),
    "det_hessian": (data.gaussian_blob, lambda s, s0: (s * s0) ** 2 / (s + s0) ** 4),
    "gradient_magnitude": (data.diffuse_edge, lambda s, s0: s**0.25 / np.sqrt(2 * np.pi * (s + s0))),
    "principal_curvature": (data.gaussian_ridge, lambda s, s0: s**0.75 * s0**0.5 / (s + s0) ** 1.5),
}
SHAPE, CENTRE = (61, 61), (30, 30)


def finish(fig):
    fig.legend(
        *fig.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False, columnspacing=1
    )
    plt.show()


levels = np.linspace(0.2, 4, 77)
fig, axes = plt.subplots(2, 4, figsize=(10.5, 6.2), layout="constrained")
for sigma, row in zip([1, 2], axes):
    row[0].set_ylabel(f"response, model of sigma {sigma}")
    for (measure, (model, closed_form)), ax in zip(MODELS.items(), row):
        exact = closed_form(levels**2, sigma**2)
        ax.plot(levels, exact, color="0.8", linewidth=6, label="continuous")
        for method, style in STYLES.items():
            found = features.scale_signature(model(SHAPE, sigma), [CENTRE], levels, measure=measure, method=method)
            ax.plot(levels, np.abs(found[0]), style, label=method)
        ax.axvline(sigma, color="0.5", linewidth=0.8)
        ax.set(title=measure, xlabel="scale, sigma (px)", ylim=(0, 1.4 * exact.max()))
finish(fig)

# %%
# The selected scale
# ------------------
# The upper row is the paper's experiment, in which each method gets a model discretised in its own way. The lower row
# gives them all the sampled model, as above, and the discrete method's error changes sign for all but the edge.
# Both rows take the peak nearest to the true sigma, which a detector does not know.

sigmas = np.geomspace(0.4, 4, 36)
fig, axes = plt.subplots(2, 4, figsize=(10.5, 6.2), sharey=True, layout="constrained")
for (label, model), row in zip({"its own model": None, "the sampled model": "sampled"}.items(), axes):
    row[0].set_ylabel(f"error, {label} (%)")
    for measure, ax in zip(MODELS, row):
        for method, style in STYLES.items():
            error = metrics.scale_selection_error(sigmas, measure=measure, method=method, model=model)
            ax.plot(sigmas, 100 * error, style, label=method)
        ax.set(title=measure, xlabel="model sigma (px)", ylim=(-40, 60))
        ax.grid(axis="y")
finish(fig)

# %%
# Calibration
# -----------
# ``calibrate=True`` inverts the discrete method's bias on a sampled model, so that model would be no test of it. These
# features are averaged over each pixel instead, as by a camera, and their true variance is then larger by 1/12.
# The bands span the angles from 0 to 45 degrees. ``select_scale`` assumes the mean angle; the detectors measure it.

sigmas = np.geomspace(0.6, 4, 12)
true = np.sqrt(sigmas**2 + 1 / 12)
fig, axes = plt.subplots(1, 4, figsize=(10.5, 3.4), sharey=True, layout="constrained")
for (measure, (model, _)), ax in zip(MODELS.items(), axes):
    turns = [{}] if model is data.gaussian_blob else [{"theta": theta} for theta in np.radians([0, 22.5, 45])]
    images = [model(SHAPE, sigma, method="integrated", **turn) for turn in turns for sigma in sigmas]
    for calibrate, color in (False, "C7"), (True, "C0"):
        found = [features.select_scale(x, 0.5, 6, measure=measure, calibrate=calibrate)[1][CENTRE] for x in images]
        error = 100 * (np.reshape(found, (len(turns), -1)) / true - 1)
        band = error.min(axis=0), error.max(axis=0)
        ax.fill_between(sigmas, *band, color=color, alpha=0.6, linewidth=2, label=f"calibrate={calibrate}")
    ax.set(title=measure, xlabel="model sigma (px)")
    ax.grid(axis="y")
axes[0].set_ylabel("error of sigma (%)")
finish(fig)
