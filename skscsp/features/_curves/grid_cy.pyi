from ..._core.types import Array

class Grid:
    def __init__(self, coords: Array, tangents: Array, sigmas: Array, pitch: Array) -> None: ...
