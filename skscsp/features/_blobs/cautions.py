"""Signs in a result that an argument of the call was wrong."""

from collections.abc import Callable

import numpy as np

from ..._core.types import Array, Ints
from .._advice import keyword, polarity_advice
from .._select.backdrop import Backdrop

_FAR_STRONGER = 2.5  # noise and texture are about even, and the ring around a blob has a seventh of its strength
_DETAIL_PER_CONTRAST = 0.3  # at the centre of a Gaussian blob


def overlooked_sign(backdrop: Backdrop, largest: float, strongest: float, signs: Ints) -> int:
    """The sign of the polarity that was not asked for, if it is far stronger; else 0.

    `largest` is the greatest sigma searched, and `strongest` the greatest contrast found, in the backdrop's unit.
    """
    if len(signs) > 1:
        return 0
    searched = backdrop.quantiles[:, : max(np.sum(backdrop.sizes <= largest), 2)]
    extremes = signs[0] * searched[:, min(1, searched.shape[1] - 1) :]  # the finest octave is mostly noise
    own = max(extremes.max(), _DETAIL_PER_CONTRAST * strongest, np.finfo(np.float32).eps)
    return -signs[0] if -extremes.min() > _FAR_STRONGER * own else 0


def cautions(
    sigma: Array, at_limit: Array, bounds: tuple[float, float], overlooked: int, spell: Callable[..., str] = keyword
) -> list[str]:
    """One phrase for each sign. `spell` writes an argument as `keyword` does."""
    phrases = []
    low, high = bounds
    if low < high and 2 * at_limit.sum() > len(at_limit):
        too_small = 2 * np.sum(at_limit & (sigma < np.sqrt(low) * np.sqrt(high))) > at_limit.sum()
        advice = f"lower {spell('min_sigma')}" if too_small else f"raise {spell('max_sigma')}"
        phrases.append(f"most are at the limit of the sizes: {advice}")
    return phrases + polarity_advice(overlooked, spell)
