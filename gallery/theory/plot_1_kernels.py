"""
The kernels
===========

Each method's smoothing kernel and derivatives at sigma 1, over the continuous ones in grey. The discrete
kernel is more peaked than the Gaussian and has heavier tails, which is how it keeps the exact variance.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import special, stats

from skscsp.filters import gaussian_kernel

METHODS = ["discrete", "sampled", "normalized", "integrated", "hybrid_sampled", "hybrid_integrated"]
x = np.linspace(-5, 5, 300)

fig, axes = plt.subplots(5, 6, figsize=(10, 7.5), sharex=True, sharey="row", layout="constrained")
for order, row in enumerate(axes):
    row[0].set_ylabel(f"order {order}")
    for number, (method, ax) in enumerate(zip(METHODS, row)):
        kernel = gaussian_kernel(1, order, method=method)
        ax.plot(x, (-1) ** order * special.eval_hermitenorm(order, x) * stats.norm.pdf(x), color="0.7")
        stems = ax.stem(np.arange(len(kernel)) - len(kernel) // 2, kernel, f"C{number}", basefmt=" ")
        stems.markerline.set_markersize(4)
        ax.set(xlim=(-5.5, 5.5), title=method if order == 0 else "", xlabel="offset (px)" if order == 4 else "")
plt.show()
