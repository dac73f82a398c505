from . import data, features, filters, metrics, plotting, steerable

__all__ = ["data", "features", "filters", "metrics", "plotting", "steerable"]
__version__: str
