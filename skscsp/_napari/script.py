"""A request as Python that gives the same result, for napari's console or a script. It mirrors ``request.detect``."""

from .histogram import Cut
from .request import COLOURS, Request, arguments, mask_sampling, needs_dask
from .source import Source

_INDENT = "    "


def _pixels(source: Source, level: int) -> str:
    text = f"viewer.layers[{source.name!r}].data" + (f"[{level}]" if source.multiscale else "")
    if needs_dask(source.levels[level]):
        return f"dask.array.from_array({text})"
    return f"{text}.data" if hasattr(source.levels[level], "dims") else text


def _labels(request: Request, mask: Source) -> list[str]:
    level, steps = mask_sampling(request, mask)
    lines = [f"labels = {_pixels(mask, level)}"]
    for axis, (step, count) in steps.items():
        lines.append(f"labels = np.take(labels, ((np.arange({count}) + 0.5) * {step}).astype(int), axis={axis})")
    if mask.ndim < request.image.ndim:
        lines.append(f"labels = np.broadcast_to(labels, {request.image.shape(request.level)})")
    return lines


def _channel(request: Request) -> str:
    if not request.image.rgb:
        return ""
    if request.colour in COLOURS:
        return f"[..., {COLOURS.index(request.colour)}]"
    return "[..., :3]" if request.keeps_colours else "[..., :3].mean(axis=-1)"


def _one_frame(request: Request, index: str, target: str, cut: Cut | None) -> list[str]:
    """The lines that leave in `target` the result of the frame that the subscript `index` picks."""
    picked = index + _channel(request)
    frame = "frame" if picked else "image"
    lines = [f"frame = image{picked}"] if picked else []

    conditions = [] if request.mask is None else [f"(labels{index} != 0)"]
    if request.skip_nan:
        conditions.append(f"np.isfinite({frame})" + (".all(axis=-1)" if request.keeps_colours else ""))
    given = [frame, *(f"{name}={value!r}" for name, value in arguments(request).items())]
    if conditions:
        given.append(f"mask={' & '.join(conditions)}")

    lines += [f"{target} = detect_{request.detector.name}(", *(f"{_INDENT}{item}," for item in given), ")"]
    if cut is not None and cut.least:
        values = f"{target}.score" if cut.column == "score" else f"abs({target}.{cut.column})"
        lines.append(f"{target} = {target}[{values} >= {cut.least!r}]")
    return lines


def script(request: Request, cut: Cut | None = None) -> str:
    """Code that leaves the result in ``blobs``, ``edges`` or ``ridges``. For a series that is a list, by frame."""
    name, frames = request.detector.name, request.frames()
    lines = [f"image = {_pixels(request.image, request.level)}"]
    if request.mask is not None:
        lines += _labels(request, request.mask)

    if request.series_shape and request.only_at is None:
        lines += [f"{name} = []", f"for index in np.ndindex{request.series_shape}:".replace(",)", ")")]
        loop = [*_one_frame(request, "[index]", "found", cut), f"{name}.append(found)"]
        lines += [_INDENT + line for line in loop]
    else:
        lines += _one_frame(request, str(list(frames[0])) if frames[0] else "", name, cut)

    body = "\n".join(lines)
    imports = [line for use, line in (("dask.", "import dask.array"), ("np.", "import numpy as np")) if use in body]
    return "\n".join([*imports, f"from skscsp.features import detect_{name}", "", body, ""])
