from . import data, features, filters, metrics, plotting, steerable
from . import nn as nn

__all__ = ["data", "features", "filters", "metrics", "plotting", "steerable"]
__version__: str
