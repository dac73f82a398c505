"""
Learning a scale
================

Each method learns the sigma that turns sharp images into blurred ones (top), or into the slope of those (bottom).
The pairs stand for a continuous blur: SciPy makes them on a grid four times as fine, and they are then sampled.

* **The gradient vanishes** below a sigma of 0.2 for "normalized" and "hybrid_sampled", and for the slope of "sampled".
  Started at 0.1, they never move. The integrated kernels last until about 0.1. That of "discrete" falls only in
  proportion to sigma.
* **It misleads** where a kernel's gain depends on sigma. "sampled" brightens the image, so it takes a blur of 0.3 for
  0.57. The slopes of "sampled", "normalized" and "integrated" have a false minimum between 0.3 and 0.5, and
  "integrated" ends in it.
* **Central differences add a blur of their own**, with a variance of 1/3 along their axis. So "discrete" and the
  hybrids learn too small a sigma from slopes, and go towards 0 where their own blur is already too much.

Use "discrete" if sigma may fall below about 0.7. Above that, "sampled" and "normalized" come closest to a continuous
blur. In the top row, each hybrid lies on the method whose smoothing it shares.
"""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import torch
from scipy import ndimage
from skimage import data

from skscsp import nn

STYLES = {
    "discrete": "C0-",
    "sampled": "C1-",
    "normalized": "C2-",
    "integrated": "C3-",
    "hybrid_sampled": "C4--",
    "hybrid_integrated": "C5:",
}
TASKS = {"blur": (0, 0), "slope": (0, 1)}  # the order of the derivative
BLURS = [0.3, 0.5, 0.7, 1, 1.4, 2]
ZOOM = 4  # fine pixels per pixel
LENS = 1.0  # the blur of the sharp images, in pixels, which keeps them from aliasing
START, FINE_START, STEPS = 1.0, 0.1, 30
RPROP = partial(torch.optim.Rprop, lr=0.1)  # settles in few steps, to show where the minimum is
ADAM = partial(torch.optim.Adam, lr=0.15, betas=(0.5, 0.9))  # heeds the gradient's size, as a network's training does

scenes = np.stack([data.camera(), data.brick()])[:, None, 128:384, 128:384] / 255


def photograph(blur, order=(0, 0)):
    """The scenes through the lens and a further blur, differentiated and then sampled."""
    sigma = ZOOM * np.hypot(LENS, blur)
    fine = ndimage.gaussian_filter(scenes, sigma, order, mode="wrap", truncate=6, axes=(2, 3))
    return torch.tensor(fine[..., ::ZOOM, ::ZOOM] * ZOOM ** sum(order))


sharp = photograph(0)


def loss(sigma, target, order, method):
    result = nn.gaussian_derivative(sharp, sigma, order, method=method, mode="wrap")
    return (result - target).square().mean() / target.var()


def learn(optimizer, start, *task):
    """Sigma at each step."""
    log_sigma = torch.tensor(start).log().requires_grad_()
    steps, path = optimizer([log_sigma]), []
    for _ in range(STEPS):
        path.append(log_sigma.exp().item())
        steps.zero_grad()
        loss(log_sigma.exp(), *task).backward()
        steps.step()
    return path


def pull(value, *task):
    """Minus the gradient of the loss: positive where sigma is told to grow."""
    sigma = torch.tensor(value, requires_grad=True)
    return -torch.autograd.grad(loss(sigma, *task), sigma)[0].item()


fig, axes = plt.subplots(2, 3, figsize=(13, 8), layout="constrained")
sigmas = np.geomspace(0.08, 2, 50)
for (name, order), (ends, pulls, paths) in zip(TASKS.items(), axes):
    targets = {blur: photograph(blur, order) for blur in BLURS}
    for method, style in STYLES.items():
        errors = [learn(RPROP, START, target, order, method)[-1] - blur for blur, target in targets.items()]
        ends.plot(BLURS, errors, style, marker=".", label=method)
        pulls.plot(sigmas, [pull(sigma, targets[1], order, method) for sigma in sigmas], style)
        paths.plot(learn(ADAM, FINE_START, targets[1], order, method), style)
    ends.set(title=f"{name}: learned from a start of {START:g}", xlabel="true sigma (px)", ylabel="error of sigma (px)")
    pulls.set(title=f"{name}: pull towards a true sigma of 1", xlabel="sigma (px)", ylabel="minus the gradient")
    pulls.set_yscale("symlog", linthresh=1e-3)
    pulls.set_xscale("log")
    pulls.set_xticks([0.1, 0.2, 0.5, 1, 2], ["0.1", "0.2", "0.5", "1", "2"])
    paths.set(title=f"{name}: Adam, from {FINE_START:g} towards 1", xlabel="step", ylabel="sigma (px)")
    for ax, level in (ends, 0), (pulls, 0), (paths, 1):
        ax.axhline(level, color="0.7", linewidth=0.8, zorder=0)
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False)
plt.show()
