"""Scale-space image analysis: blobs, edges and ridges, each with its own size.

The subpackages load on first use, so that ``import skscsp`` is quick.
"""

from importlib import import_module as _import_module

__version__ = "0.1.0"
__all__ = ["data", "features", "filters", "metrics", "plotting", "steerable"]


def __getattr__(name: str) -> object:
    if name in __all__:
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
