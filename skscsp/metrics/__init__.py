"""The measures by which Lindeberg (2024) compares discretisations of the Gaussian.

Each takes one sigma in pixels, or an array of them, and returns the same shape.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
