"""The columns that every detector's result has."""

from dataclasses import dataclass

from .._core.types import Array

#: In a stored table these follow the columns that name the frame, so that no older column has moved.
LATER_COLUMNS = "score", "mean_score"


def _axis_names(ndim: int) -> list[str]:
    return {1: ["index"], 2: ["row", "col"], 3: ["plane", "row", "col"]}.get(ndim) or [f"axis{n}" for n in range(ndim)]


@dataclass(frozen=True, repr=False, eq=False)
class Features:
    coords: Array
    sigma: Array
    response: Array
    contrast: Array
    at_limit: Array
    threshold: float

    def __len__(self) -> int:
        return len(self.coords)

    def __array__(self, *args: object, **options: object) -> Array:
        raise TypeError(f"{type(self).__name__} is no array; use its fields, such as coords, or to_dict()")

    def _columns(self) -> dict[str, Array]:
        columns = dict(zip(_axis_names(self.coords.shape[1]), self.coords.T))
        return columns | {name: getattr(self, name) for name in ("sigma", "response", "contrast", "at_limit")}

    def _summary(self) -> str:
        sizes = f"sigma {self.sigma.min():.3g} to {self.sigma.max():.3g}, " if len(self) else ""
        return f"{sizes}threshold {self.threshold:.3g}"
