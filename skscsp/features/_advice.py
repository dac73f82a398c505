"""The wording of advice that a result gives about the call that made it."""

from collections.abc import Callable

from ._scale.measures import POLARITIES


def keyword(name: str, value: str | None = None) -> str:
    """An argument, as it is written in Python."""
    return name if value is None else f"{name}={value!r}"


def polarity_advice(overlooked: int, spell: Callable[..., str] = keyword) -> list[str]:
    """A phrase that names the polarity of this sign, or none for 0. `spell` writes an argument as `keyword` does."""
    names = [name for name, signs in POLARITIES.items() if signs == (overlooked,)]
    return [f"{name} features are far stronger: try {spell('polarity', name)}" for name in names]
