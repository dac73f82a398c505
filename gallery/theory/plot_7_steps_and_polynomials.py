"""
Small steps, and polynomials
============================

A kernel of sigma 2 is smoothed on to twice its variance, in more and more steps. The discrete kernel arrives exactly.
The sampled ones do too, until a step's sigma falls below about 0.7. Then the plain one gains mass without bound, and
the normalized one stops smoothing. The integrated kernel adds a pixel's variance at every step and ends too wide,
until it stops smoothing too; near 50 steps the two errors cancel.
"""

import matplotlib.pyplot as plt
import numpy as np

from skscsp import metrics

STYLES = {
    "discrete": "C0-",
    "sampled": "C1-",
    "normalized": "C2--",
    "integrated": "C3-",
    "hybrid_sampled": "C4-.",
    "hybrid_integrated": "C5:",
}


def finish(fig):
    fig.legend(
        *fig.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False, columnspacing=1
    )
    plt.show()


counts = np.unique(np.geomspace(1, 1000, 80).round().astype(int))
fig, axes = plt.subplots(1, 3, figsize=(10, 3.8), layout="constrained")
for order, ax in enumerate(axes):
    for method, style in STYLES.items():
        errors = [metrics.cascade_error(2, order, steps=steps, method=method) for steps in counts]
        ax.semilogx(counts, np.minimum(errors, 10), style, label=method)  # far off the top, but finite
    ax.set(title=f"cascade error, order {order}", xlabel="steps", ylim=(-0.05, 1.8))
finish(fig)

# %%
# Diffusion polynomials
# ---------------------
# The continuous Gaussian of variance s turns ``x**2`` into ``x**2 + s``, and any monomial into such a polynomial.
# The discrete kernel matches these up to the third power, and is off by s on the fourth. Its central differences add
# a constant: 1 to the slope of ``x**3``, and 2 to the curvature of ``x**4``. Sampled kernels are as good as exact
# from sigma 1, and their derivatives are far off below 0.5.

sigmas = np.linspace(0.1, 1.5, 100)
#: (order, power) -> the continuous response at x = 1
CASES = {(0, 2): "1 + s", (0, 4): "1 + 6s + 3s^2", (1, 3): "3 + 3s", (2, 4): "12 + 12s"}
fig, (responses, errors) = plt.subplots(2, 4, figsize=(10.5, 6.2), sharex=True, layout="constrained")
for ((order, power), formula), top, bottom in zip(CASES.items(), responses, errors):
    exact = metrics.diffusion_polynomial(sigmas, order, power, x=1)
    top.plot(sigmas, exact, color="0.8", linewidth=6, label="continuous")
    for method, style in STYLES.items():
        top.plot(sigmas, metrics.monomial_response(sigmas, order, power, x=1, method=method), style, label=method)
        bottom.plot(sigmas, metrics.diffusion_polynomial_error(sigmas, order, power, x=1, method=method), style)
    top.set(title=f"order {order} on $x^{power}$: ${formula}$", ylim=(0, 1.1 * exact.max()))
    bottom.set(xlabel="sigma (px)", ylim=np.array([-0.15, 0.15]) * exact.max())
responses[0].set_ylabel("response at x = 1")
errors[0].set_ylabel("error")
finish(fig)
