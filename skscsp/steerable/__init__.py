"""Directional derivatives, filter banks and affine Gaussian kernels, in 2-D.

Angles are in radians from the +col axis towards the +row axis, as in `skimage.filters.gabor`.
``theta`` is the direction of differentiation, and ``order=(m1, m2)`` counts derivatives along it
and across it, towards ``theta + pi / 2``.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
