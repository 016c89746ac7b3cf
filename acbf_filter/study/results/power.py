"""How many participants a study needs."""

import math
from bisect import bisect_left

import numpy as np
from scipy import stats

from acbf_filter.study.results.means import ALPHA

POWER = 0.8
MOST_PARTICIPANTS = 10_000
_SURE = 8.0  # standard deviations


def participants_needed(effect: float, comparisons: int) -> int | None:
    """The fewest for 80 % power in a two-sided paired t test at 0.05 / comparisons.

    `effect` is Cohen's d_z, of either sign. Holm's correction is never stricter than this level.
    Returns None if 10,000 are too few, as they are for no effect.
    """
    counts = range(2, MOST_PARTICIPANTS + 1)
    alpha = ALPHA / max(comparisons, 1)
    place = bisect_left(counts, True, key=lambda count: _is_enough(count, abs(effect), alpha))
    return counts[place] if place < len(counts) else None


def participants_between(low: float, high: float, comparisons: int) -> list[int | None]:
    """The fewest and the most that any effect in that interval needs, so as surely as it holds."""
    weakest = 0.0 if low <= 0 <= high else min(abs(low), abs(high))
    return [participants_needed(each, comparisons) for each in (max(-low, high), weakest)]


def _is_enough(count: int, effect: float, alpha: float) -> bool:
    df, noncentrality = count - 1, effect * math.sqrt(count)
    critical = stats.t.isf(alpha / 2, df)
    # SciPy's noncentral t fails far in its tails, where the answer is plain without it.
    if noncentrality > _SURE * (critical + 1):
        return True
    # The square of t is F, whose one tail holds both of t's.
    with np.errstate(divide="ignore"):  # a false alarm of SciPy 1.11
        return bool(stats.ncf.sf(critical**2, 1, df, noncentrality**2) >= POWER)
