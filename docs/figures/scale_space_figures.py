"""The figures of scale_space.rst, which Sphinx draws one function at a time."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import NullLocator

from skscsp import data, features, filters, metrics

SHAPE = (81, 81)
CENTRES = {2: (15, 18), 4: (20, 58), 8: (57, 34)}  # of the spots, by sigma
SPOTS = sum(data.gaussian_blob(SHAPE, sigma, center=centre) for sigma, centre in CENTRES.items())


def levels():
    noisy = SPOTS + np.random.default_rng(0).normal(scale=0.15, size=SHAPE)
    fig, axes = plt.subplots(2, 4, figsize=(8, 4.1), subplot_kw={"xticks": [], "yticks": []})
    for (top, bottom), sigma in zip(axes.T, [0.5, *CENTRES]):
        top.imshow(filters.gaussian(noisy, sigma), cmap="gray", vmin=-0.1, vmax=0.9)
        top.set_title(f"sigma {sigma}")
        shown = bottom.imshow(-features.laplacian(noisy, sigma), cmap="magma", vmin=0, vmax=0.5)
    axes[0, 0].set_ylabel("blurred image")
    axes[1, 0].set_ylabel("blob response")
    fig.colorbar(shown, ax=axes[1], label="strength", pad=0.02)


def selection():
    sigmas = np.geomspace(1, 16, 60)
    _, axes = plt.subplots(1, 2, figsize=(8, 3))
    for ax, gamma, title in zip(axes, [0, 1], ["Raw (gamma 0): no peak", "With gamma 1: a peak at the spot's size"]):
        for size in CENTRES:
            spot = data.gaussian_blob((161, 161), size)
            (response,) = features.scale_signature(spot, [(80, 80)], sigmas, gamma=gamma)
            (line,) = ax.semilogx(sigmas, -response, label=f"spot of sigma {size}")
            ax.axvline(size, color=line.get_color(), linestyle=":")
        ax.set_xticks([1, 2, 4, 8, 16], labels=[1, 2, 4, 8, 16])
        ax.xaxis.set_minor_locator(NullLocator())
        ax.set(title=title, xlabel="sigma of the level (pixels)", ylabel="strength", ylim=0)
    axes[0].legend(framealpha=1)


def discretisation():
    sigmas = np.linspace(0.3, 1.2, 60)
    _, axes = plt.subplots(1, 3, figsize=(8, 2.9))
    titles = ["Blur given / blur asked for", "Slope of a ramp of slope 1", "Curvature of a flat image"]
    for method, label in ("normalized", "usual kernel"), ("discrete", "discrete Gaussian"):
        blur = metrics.spread(sigmas, method=method) / sigmas
        slope = metrics.monomial_response(sigmas, order=1, power=1, method=method)
        curvature = metrics.monomial_response(sigmas, order=2, power=0, method=method)
        for ax, values in zip(axes, [blur, slope, curvature]):
            ax.plot(sigmas, values, label=label, color="C0" if method == "discrete" else "C3", linewidth=2)
    for ax, title in zip(axes, titles):
        ax.set_title(title, fontsize="medium")
        ax.set_xlabel("sigma (pixels)")
    axes[0].legend(loc="lower right")
