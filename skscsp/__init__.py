"""Scale-space image analysis: blobs, edges and ridges, each with its own size.

The subpackages load on first use, so that ``import skscsp`` is quick.
"""

import lazy_loader as _lazy

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
