"""Type aliases."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: A NumPy or a Dask array. Dask is optional, so its type cannot be named.
AnyArray: TypeAlias = Any
#: (start, stop) per axis. A box may reach past the border of its array.
Box: TypeAlias = tuple[tuple[int, int], ...]
#: A whole number per axis: a shape, a halo, or the orders of a derivative.
Ints: TypeAlias = tuple[int, ...]
Floats: TypeAlias = tuple[float, ...]
