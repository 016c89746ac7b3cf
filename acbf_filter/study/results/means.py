"""One value for each participant, who is the unit of every statistic, and means of such values."""

import math
from collections import defaultdict
from collections.abc import Collection
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from acbf_filter.study.results.tidy import Row

ALPHA = 0.05
ROUNDING = 1e-12  # of the values' size. Averaging leaves far less, and no measure is so fine.

Values = dict[str, float]  # by participant


class Mean(NamedTuple):
    participants: int
    mean: float | None = None
    sd: float | None = None
    low: float | None = None
    high: float | None = None


def measured(rows: list[Row], outcome: str) -> list[Row]:
    """The valid runs that have a value."""
    return [x for x in rows if x["valid"] and x[outcome] is not None and math.isfinite(x[outcome])]


def averaged(rows: list[Row], outcome: str, by: str = "condition") -> defaultdict[Any, Values]:
    """Each participant's mean for each value of the column `by`, so that repeats count once."""
    runs: dict[tuple[Any, str], list[float]] = defaultdict(list)
    for row in measured(rows, outcome):
        runs[row[by], row["participant"]].append(row[outcome])
    groups: defaultdict[Any, Values] = defaultdict(dict)
    for (group, participant), values in runs.items():
        groups[group][participant] = fmean(values)
    return groups


def mean_of(values: Collection[float], alpha: float = ALPHA, size: float = 0.0) -> Mean:
    """With Student's interval, which values that do not vary lack: it would claim certainty.

    `size` is that of the numbers from which the values were computed, if those were larger.
    """
    count = len(values)
    if count < 2:
        return Mean(count, *values)
    mean, sd = fmean(values), float(np.std([*values], ddof=1))
    if sd <= ROUNDING * max(size, abs(mean)):
        return Mean(count, mean, 0.0)
    reach = float(stats.t.isf(alpha / 2, count - 1)) * sd / math.sqrt(count)
    return Mean(count, mean, sd, mean - reach, mean + reach)
