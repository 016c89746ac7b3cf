"""The planned comparisons: paired differences, their tests and their effect sizes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from acbf_filter.study.results.means import ALPHA, ROUNDING, Values, averaged, mean_of
from acbf_filter.study.results.tidy import Row, Table

_HUGE_T = 1000.0  # SciPy's noncentral t grows slow and then fails, and by here its limit is as good


class Comparison(NamedTuple):
    """Of one outcome, in the first condition less the second. What is undefined is None."""

    outcome: str
    first: str
    second: str
    participants: int  # who have a value in both conditions
    difference: float | None = None  # the mean of their differences
    sd: float | None = None  # of their differences
    low: float | None = None  # the 95 % interval
    high: float | None = None
    corrected_low: float | None = None  # Bonferroni's: 95 % for all of the outcome's together
    corrected_high: float | None = None
    t: float | None = None
    df: int | None = None
    p: float | None = None  # two-sided
    holm_p: float | None = None
    dz: float | None = None  # Cohen's d_z
    dz_low: float | None = None  # its 95 % interval, uncorrected
    dz_high: float | None = None
    g_av: float | None = None  # Hedges' g_av
    higher: int = 0  # how many participants were higher in the first condition
    lower: int = 0
    sign_p: float | None = None  # of the exact sign test, two-sided
    sign_holm_p: float | None = None


def comparisons(table: Table) -> list[Comparison]:
    """Each planned comparison of each outcome that has any value, outcome by outcome."""
    return [x for name in table.outcomes for x in family_of(table.rows, name, table.comparisons)]


def family_of(rows: list[Row], outcome: str, pairs: Sequence[tuple[str, str]]) -> list[Comparison]:
    """The comparisons that are corrected together. An outcome that has no value has none."""
    if not (values := averaged(rows, outcome)):
        return []
    family = [_compare(outcome, first, second, values, len(pairs)) for first, second in pairs]
    by_t, by_sign = holm([x.p for x in family]), holm([x.sign_p for x in family])
    return [
        each._replace(holm_p=p, sign_holm_p=sign_p)
        for each, p, sign_p in zip(family, by_t, by_sign, strict=True)
    ]


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down correction. A test that could not be made still counts in the family."""
    corrected: list[float | None] = [None] * len(p_values)
    ranked = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    highest = 0.0
    for rank, (p, place) in enumerate(ranked):
        highest = max(highest, (len(p_values) - rank) * p)
        corrected[place] = min(highest, 1.0)
    return corrected


def paired(first: Values, second: Values) -> list[tuple[float, float]]:
    """The two values of each participant who has both."""
    return [(first[name], second[name]) for name in sorted(first.keys() & second.keys())]


def _compare(
    outcome: str, first: str, second: str, values: dict[str, Values], planned: int
) -> Comparison:
    pairs = paired(values[first], values[second])
    count = len(pairs)
    # Equal means of unequal runs may differ in their last bit, which must not count as a sign.
    differences = [0.0 if math.isclose(a, b, rel_tol=ROUNDING) else a - b for a, b in pairs]
    size = float(np.abs(pairs).max(initial=0.0))
    _, mean, sd, low, high = mean_of(differences, size=size)
    higher, lower = sum(x > 0 for x in differences), sum(x < 0 for x in differences)
    found = Comparison(
        outcome, first, second, count, mean, sd, low, high, higher=higher, lower=lower
    )
    if mean is None or sd is None:
        return found
    sign_p = float(stats.binomtest(higher, higher + lower).pvalue) if higher + lower else None
    found = found._replace(g_av=_hedges_g_av(mean, pairs), sign_p=sign_p)
    if not sd:
        return found
    test, corrected = stats.ttest_1samp(differences, 0.0), mean_of(differences, ALPHA / planned)
    t, df = float(test.statistic), count - 1
    dz_low, dz_high = (each / math.sqrt(count) for each in _noncentralities(t, df))
    return found._replace(
        corrected_low=corrected.low,
        corrected_high=corrected.high,
        t=t,
        df=df,
        p=float(test.pvalue),
        dz=mean / sd,
        dz_low=dz_low,
        dz_high=dz_high,
    )


def _hedges_g_av(difference: float, pairs: list[tuple[float, float]]) -> float | None:
    """As in Lakens (2013): over the two conditions' mean SD, corrected for 2n - 2 degrees."""
    spread = sum(mean_of(values).sd or 0.0 for values in zip(*pairs, strict=True)) / 2
    return difference / spread * (1 - 3 / (8 * len(pairs) - 9)) if spread else None


def _noncentralities(t: float, df: int) -> list[float]:
    """The 95 % interval of the noncentrality, given the t that was seen.

    Its ends are quantiles of t S + Z, where df S^2 is chi-squared and Z is normal. Sums of the two
    terms' own quantiles bracket each end, and keep the search out of the far tails.
    """
    if t < 0:
        return [-each for each in reversed(_noncentralities(-t, df))]

    def scaled(share: float) -> float:
        return t * math.sqrt(stats.chi2.ppf(share, df) / df)

    def end(share: float) -> float:
        if t > _HUGE_T:
            return scaled(share)
        outer = share / 3, 1 - (1 - share) / 3
        bracket = (scaled(each) + stats.norm.ppf(each) for each in outer)
        return float(optimize.brentq(lambda x: stats.nct.sf(t, df, x) - share, *bracket, xtol=1e-9))

    with np.errstate(divide="ignore"):  # SciPy 1.11 warns at 1 and 3 degrees, but is right
        return [end(ALPHA / 2), end(1 - ALPHA / 2)]
