"""Overlays of detections on a matplotlib Axes. Needs the ``plot`` extra."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .features import Blobs, Curves
from .features._blobs.ellipses import long_axis_angle, pixel_covariance, principal_sigmas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection, LineCollection

__all__ = ["plot_blobs", "plot_curves"]

# Thin enough to leave small features visible. In points.
_CIRCLE_WIDTH = 0.8
_CURVE_WIDTH = 1.2
_BRIGHT_PART = 0.17, 0.9  # of the colour map, whose dark ends would not show on an image


def _require(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be the {kind.__name__} that a detector returns, got {type(value).__name__}")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError("plotting needs matplotlib, which skscsp's 'plot' extra installs") from None


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.gca()


def _overlay(ax: "Axes", image: ArrayLike | None, artist: "Collection", extent: Any) -> None:
    """Add the artist over the image, or on empty axes that are set up like an image of this extent."""
    if image is not None:
        ax.imshow(image, cmap="gray")
    elif not ax.has_data():
        ax.set(xlim=(-0.5, extent[1] - 0.5), ylim=(extent[0] - 0.5, -0.5), aspect="equal")
    ax.add_collection(artist, autolim=False)


def plot_blobs(blobs: Blobs, ax: "Axes | None" = None, *, image: ArrayLike | None = None, **style: Any) -> "Collection":
    """Draw each blob as a circle of its radius, or as an ellipse if it was fitted.

    The outline lies at ``sqrt(2)`` sigmas. That of a blob whose fit failed is dashed.
    Blobs in a volume are projected along its first axis. Those of a 1-D signal are drawn as bands.

    Parameters
    ----------
    blobs : Blobs
        From `skscsp.features.detect_blobs` or `skscsp.features.fit_blobs`.
    ax : matplotlib.axes.Axes, optional
        By default the current axes.
    image : array_like, optional
        An image to show underneath. A volume is shown as its maximum along the first axis.
    **style
        Passed to the collection, such as ``edgecolor`` or ``linewidth``.

    Returns
    -------
    collection : matplotlib.collections.Collection

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from skimage import data
    >>> from skscsp.features import detect_blobs
    >>> from skscsp.plotting import plot_blobs
    >>> image = data.coins()
    >>> blobs = detect_blobs(image, 10, 25, threshold=0.25)
    >>> circles = plot_blobs(blobs, Figure().subplots(), image=image, color="cyan")
    """
    _require("blobs", blobs, Blobs)
    from matplotlib import cbook, collections

    ax, ndim = _axes(ax), blobs.coords.shape[1]
    style = cbook.normalize_kwargs(style, collections.Collection)
    style = {"facecolor": "none", "edgecolor": style.pop("color", "gold"), "linewidth": _CIRCLE_WIDTH} | style
    if blobs.converged is not None and not blobs.converged.all():
        style = {"linestyle": ["solid" if good else "dashed" for good in blobs.converged]} | style
    outline = 2 * pixel_covariance(blobs)  # its sigmas are the radii
    radii = np.sqrt(np.einsum("nii->ni", outline))
    if ndim == 1:
        if image is not None:
            ax.plot(image, color="0.3")
        bands = [[(x - r, 0), (x + r, 0), (x + r, 1), (x - r, 1)] for (x,), (r,) in zip(blobs.coords, radii)]
        return ax.add_collection(collections.PolyCollection(bands, transform=ax.get_xaxis_transform(), **style))
    projected = outline[:, -2:, -2:]
    lengths, widths = 2 * principal_sigmas(projected).T
    ellipses = collections.EllipseCollection(
        lengths,
        widths,
        np.degrees(long_axis_angle(projected)),
        units="xy",
        offsets=blobs.coords[:, :-3:-1],
        offset_transform=ax.transData,
        **style,
    )
    image = np.max(image, axis=0) if image is not None and ndim == 3 else image
    extent = (blobs.coords + radii + 1).max(axis=0, initial=1) if blobs.shape is None else blobs.shape
    _overlay(ax, image, ellipses, extent[-2:])
    return ellipses


def plot_curves(
    curves: Curves, ax: "Axes | None" = None, *, image: ArrayLike | None = None, **style: Any
) -> "LineCollection":
    """Draw curves, coloured by sigma.

    Parameters
    ----------
    curves : Curves
        From `skscsp.features.detect_edges` or `skscsp.features.detect_ridges`.
    ax : matplotlib.axes.Axes, optional
        By default the current axes.
    image : array_like, optional
        An image to show underneath.
    **style
        Passed to the collection, such as ``cmap``, ``clim`` or ``linewidth``. ``color`` gives all
        curves one colour.

    Returns
    -------
    collection : matplotlib.collections.LineCollection
        Pass it to ``colorbar`` for a scale of sigma.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from skimage import data
    >>> from skscsp.features import detect_edges
    >>> from skscsp.plotting import plot_curves
    >>> image, figure = data.coins(), Figure()
    >>> lines = plot_curves(detect_edges(image), figure.subplots(), image=image)
    >>> bar = figure.colorbar(lines, label="sigma")
    """
    _require("curves", curves, Curves)
    from matplotlib import cbook, collections, colormaps, colors

    settings: dict[str, Any] = {"linewidth": _CURVE_WIDTH, "capstyle": "round"}
    settings |= cbook.normalize_kwargs(style, collections.LineCollection)
    first, last = (np.flatnonzero(np.diff(curves.label, **{side: -1})) for side in ("prepend", "append"))
    following = np.arange(1, len(curves) + 1)
    following[last] = np.where(curves.closed, first, last)
    if not settings.keys() & {"color", "colors", "edgecolor"}:
        turbo = colormaps["turbo"]
        bright = colors.ListedColormap(turbo(np.linspace(*_BRIGHT_PART, turbo.N)))
        settings = {"cmap": bright, "array": (curves.sigma + curves.sigma[following]) / 2} | settings
    segments = np.stack([curves.coords, curves.coords[following]], axis=1)[..., ::-1]
    lines = collections.LineCollection(list(segments), **settings)
    _overlay(_axes(ax), image, lines, curves.shape)
    return lines
