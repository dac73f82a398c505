"""
Errors of the derivative kernels
================================

A derivative of order M should give M! on ``x**M`` and 0 on lower powers. Central differences do so at every
scale, so the discrete and both hybrid methods lie on one line. Sampled and integrated derivatives fail
below sigma 0.75 or so.
"""

from math import factorial

import matplotlib.pyplot as plt
import numpy as np

from skscsp import metrics

STYLES = {
    "discrete": "C0-",
    "sampled": "C1-",
    "normalized": "C2--",
    "integrated": "C3-",
    "hybrid_sampled": "C4--",
    "hybrid_integrated": "C5:",
}
fine, wide = np.linspace(0.1, 2, 100), np.linspace(0.1, 4, 150)


def draw(ax, measure, sigmas, *arguments, **settings):
    for method, style in STYLES.items():
        ax.plot(
            sigmas,
            measure(sigmas, *arguments, method=method),
            style,
            label=method,
            linewidth=3 if method == "discrete" else 1.5,
        )
    ax.set(xlabel="sigma (px)", **settings)


def finish(fig):
    fig.legend(
        *fig.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False, columnspacing=1
    )
    plt.show()


fig, axes = plt.subplots(2, 3, figsize=(10, 6), layout="constrained")
for (order, power), ax in zip([(1, 1), (2, 2), (3, 3), (4, 4), (3, 1), (4, 2)], axes.flat):
    size = factorial(order)
    title = f"order {order} on $x^{power}$: should be {size * (order == power)}"
    limits = (-0.2 * size, 2.5 * size) if order == power else (-3 * size, 3 * size)
    draw(ax, metrics.monomial_response, fine, order, power, title=title, ylim=limits, ylabel="response")
finish(fig)

# %%
# The l1 norm of a differenced kernel stays below that of the bare difference, while the continuous norm
# grows without bound. Only the discrete method obeys the cascade property exactly.

fig, (norms, cascades) = plt.subplots(2, 4, figsize=(10.5, 6.2), layout="constrained")
for order in 1, 2, 3, 4:
    norms[order - 1].plot(fine, metrics.continuous_l1_norm(fine, order), color="0.8", linewidth=5, label="continuous")
    title = f"l1 norm, order {order}"
    draw(norms[order - 1], metrics.l1_norm, fine, order, title=title, yscale="log", ylim=(0.1, 10 ** (order / 2 + 1)))
    draw(
        cascades[order - 1], metrics.cascade_error, fine, order, title=f"cascade error, order {order}", ylim=(-0.05, 1)
    )
finish(fig)

# %%
# The price of central differences is width: a differenced kernel is never narrower than the difference
# itself. The hybrids are a little wider still at middling scales. The offset is the spread less the continuous one.

fig, (spreads, offsets) = plt.subplots(2, 4, figsize=(10.5, 6.2), layout="constrained")
for order in 1, 2, 3, 4:
    spreads[order - 1].plot(wide, metrics.continuous_spread(wide, order), color="0.8", linewidth=5, label="continuous")
    draw(spreads[order - 1], metrics.spread, wide, order, title=f"spread (px), order {order}")
    draw(offsets[order - 1], metrics.spread_offset, wide, order, title=f"offset (px), order {order}")
finish(fig)
