"""Pickles from version 0.1 name their classes by this module, so it must stay."""

from ._blobs.result import Blobs
from ._curves.result import Curves

__all__ = ["Blobs", "Curves"]
