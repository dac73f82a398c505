"""Pixel sizes in a TIFF's metadata. The plain resolution tags are not trusted alone: most programs write 72 dpi."""

from typing import Any
from xml.etree import ElementTree

from ..stored import Sizes, pixel_sizes

Given = dict[str, tuple[Any, str | None]]


def _of_imagej(tiff: Any, page: Any) -> Given:
    metadata = tiff.imagej_metadata
    unit = str(metadata.get("unit", ""))
    if "spacing" not in metadata and not unit:  # not calibrated
        return {}
    given: Given = {"Z": (metadata.get("spacing"), metadata.get("zunit", unit))}
    for letter, own_unit in ("X", unit), ("Y", metadata.get("yunit", unit)):
        pixels, length = page.tags.valueof(f"{letter}Resolution", (1, 1))
        given[letter] = length / pixels if pixels else None, own_unit
    return given


def _of_ome(tiff: Any, series: Any) -> Given:
    images = ElementTree.fromstring(tiff.ome_metadata).findall("{*}Image/{*}Pixels")
    if len(images) != len(tiff.series):  # some have no pixels here, so the series cannot be matched by number
        images = [image for image in images if image.find("{*}TiffData") is not None]
    if len(images) != len(tiff.series):
        return {}
    (image,) = (image for image, each in zip(images, tiff.series) if each is series)
    return {axis: (image.get(f"PhysicalSize{axis}"), image.get(f"PhysicalSize{axis}Unit", "um")) for axis in "ZYX"}


def sizes_of(tiff: Any, series: Any, axes: str) -> Sizes:
    if series.kind == "ome":
        return pixel_sizes(axes, _of_ome(tiff, series))
    if tiff.is_lsm:
        return pixel_sizes(axes, {axis: (tiff.lsm_metadata[f"VoxelSize{axis}"] * 1e6, "um") for axis in "ZYX"})
    return pixel_sizes(axes, _of_imagej(tiff, series.keyframe)) if tiff.is_imagej else Sizes()
