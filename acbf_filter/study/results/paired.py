"""The planned comparisons: differences within or between participants, with tests and sizes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from acbf_filter.study.results.means import (
    ALPHA,
    ROUNDING,
    Values,
    averaged,
    horizon,
    mean_of,
    values_of,
)
from acbf_filter.study.results.tidy import Row, Table

PAIRED, WELCH = "paired", "welch"
_HUGE_T = 1000.0  # SciPy's noncentral t grows slow and then fails, and by here its limit is as good


class Comparison(NamedTuple):
    """Of one outcome, in the first condition less the second. What is undefined is None."""

    outcome: str
    first: str
    second: str
    participants: int  # who have a value in both conditions, or across groups in either
    difference: float | None = None  # the mean of their differences
    sd: float | None = None  # of their differences, or across groups the pooled one
    low: float | None = None  # the 95 % interval
    high: float | None = None
    corrected_low: float | None = None  # Bonferroni's: 95 % for all of the outcome's together
    corrected_high: float | None = None
    t: float | None = None
    df: float | None = None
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
    test: str = PAIRED  # or WELCH, if the conditions belong to different groups
    g_s: float | None = None  # Hedges' g_s, across groups
    horizon: float | None = None  # of a censored time, whose restricted means are compared

    @property
    def has_signs(self) -> bool:
        return self.test == PAIRED and self.horizon is None


def family_in(table: Table, outcome: str) -> list[Comparison]:
    """The comparisons that are corrected together. An outcome that has no value has none."""
    values, limit = values_of(table, outcome), horizon(table, outcome)
    family = _family(values, outcome, table.comparisons, _groups(table.rows, table.between))
    if limit is None:
        return family
    # Two runs that both lack the event have no order, although their pseudo-values may differ.
    return [
        each._replace(horizon=limit, higher=0, lower=0, sign_p=None, sign_holm_p=None)
        for each in family
    ]


def family_of(
    rows: list[Row], outcome: str, pairs: Sequence[tuple[str, str]], between: Sequence[str] = ()
) -> list[Comparison]:
    """The same from plain rows, of an outcome that is not censored."""
    return _family(averaged(rows, outcome), outcome, pairs, _groups(rows, between))


def _groups(rows: list[Row], between: Sequence[str]) -> dict[str, tuple[str, ...]]:
    return {row["condition"]: tuple(row[name] for name in between) for row in rows}


def _family(
    values: dict[str, Values],
    outcome: str,
    pairs: Sequence[tuple[str, str]],
    groups: dict[str, tuple[str, ...]],
) -> list[Comparison]:
    if not values:
        return []
    family = []
    for first, second in pairs:
        compare = _compare if groups.get(first, ()) == groups.get(second, ()) else _across_groups
        family.append(compare(outcome, first, second, values, len(pairs)))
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
    differences = [_less(*pair) for pair in pairs]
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


def _across_groups(
    outcome: str, first: str, second: str, values: dict[str, Values], planned: int
) -> Comparison:
    samples = [[*values[name].values()] for name in (first, second)]
    one, other = map(mean_of, samples)
    count = one.participants + other.participants
    if one.mean is None or other.mean is None:
        return Comparison(outcome, first, second, 0, test=WELCH)
    difference = _less(one.mean, other.mean)
    found = Comparison(outcome, first, second, count, difference, test=WELCH)
    if one.sd is None or other.sd is None or not (one.sd or other.sd):
        return found
    from statsmodels.stats.weightstats import CompareMeans  # slow to import

    means = CompareMeans.from_data(*samples)
    t, p, df = map(float, means.ttest_ind(usevar="unequal"))
    (low, high), (wide_low, wide_high) = (
        map(float, means.tconfint_diff(alpha, usevar="unequal"))
        for alpha in (ALPHA, ALPHA / planned)
    )
    squares = (one.participants - 1) * one.sd**2 + (other.participants - 1) * other.sd**2
    sd = math.sqrt(squares / (count - 2))
    return found._replace(
        sd=sd,
        low=low,
        high=high,
        corrected_low=wide_low,
        corrected_high=wide_high,
        t=t,
        df=df,
        p=p,
        g_s=_unbiased(difference / sd, count),
    )


def _less(a: float, b: float) -> float:
    """Equal means of unequal runs may differ in their last bit, which must not count as a sign."""
    return 0.0 if math.isclose(a, b, rel_tol=ROUNDING) else a - b


def _unbiased(d: float, values: int) -> float:
    """Hedges' correction, for two degrees of freedom fewer than there are values."""
    return d * (1 - 3 / (4 * values - 9))


def _hedges_g_av(difference: float, pairs: list[tuple[float, float]]) -> float | None:
    """As in Lakens (2013): over the two conditions' mean SD, corrected for 2n - 2 degrees."""
    spread = sum(mean_of(values).sd or 0.0 for values in zip(*pairs, strict=True)) / 2
    return _unbiased(difference / spread, 2 * len(pairs)) if spread else None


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
