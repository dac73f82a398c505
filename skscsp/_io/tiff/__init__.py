"""TIFF, with ImageJ's and OME's metadata, through tifffile and imagecodecs."""

from .series import read

__all__ = ["read"]
