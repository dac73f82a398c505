"""The images of --demo, which scikit-image bundles."""

from skimage import data

from .._core.deferred import Deferred
from .._io.stored import Stored

_RETINA_SURROUND = 40  # the most red that the retina has outside its disc


def demo_image(command: str, colour: bool) -> Stored:
    if command == "blobs":
        return Stored(Deferred.of(data.hubble_deep_field()), "YXS")
    if command == "ridges":
        return Stored(Deferred.of(data.retina()[..., 1]), "YX", notes=("the green channel, within the eye",))
    return Stored(Deferred.of(data.astronaut()), "YXS") if colour else Stored(Deferred.of(data.camera()), "YX")


def demo_mask(command: str) -> Deferred | None:
    return Deferred.of(data.retina()[..., 0] > _RETINA_SURROUND) if command == "ridges" else None
