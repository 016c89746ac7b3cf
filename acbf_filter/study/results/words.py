"""How a study's report words its names, its numbers and its method."""

import math
from collections.abc import Iterable
from functools import partial
from importlib.metadata import version

from acbf_filter.study.results.tidy import Table
from acbf_filter.user_io import letters

SIMULATED = "SIMULATED"
MINUS, UNDEFINED = "\N{MINUS SIGN}", "n/a"
_MOST_DECIMALS = 8

printable = partial(letters.printable, keeps=letters.is_allowed)  # a name keeps its joiners


def isolated(text: str) -> str:
    """For a page, where two right-to-left names would change places, and with them a sign."""
    wrapped = f"\N{FIRST STRONG ISOLATE}{text}\N{POP DIRECTIONAL ISOLATE}"
    return wrapped if letters.is_right_to_left(text) else text


def flier(table: Table) -> str:
    """A rehearsal must never read as if people had flown."""
    return "simulated pilot" if table.simulated else "participant"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def label(table: Table, outcome: str) -> str:
    """With its unit."""
    column = table.columns[outcome]
    name = printable(column.label or outcome)
    return name[0].upper() + name[1:] + f" ({column.unit})" * bool(column.unit)


def decimals_for(means: Iterable[float | None], sds: Iterable[float | None]) -> int:
    """The same for a whole table: enough for its finest spread, within reason."""
    largest = max((abs(each) for each in means if each), default=1.0)
    finest = min((each for each in sds if each), default=largest)
    return max(0, 1 - math.floor(math.log10(max(finest / 3, largest / 1e4))))


def number(value: float | None, decimals: int = 2) -> str:
    if value is None:
        return UNDEFINED
    plain = abs(value) < 1e7 and decimals <= _MOST_DECIMALS
    return (f"{value:.{decimals}f}" if plain else f"{value:.2e}").replace("-", MINUS)


def interval(low: float | None, high: float | None, decimals: int = 2) -> str:
    return UNDEFINED if low is None else f"[{number(low, decimals)}, {number(high, decimals)}]"


def p_value(p: float | None) -> str:
    return "<0.001" if p is not None and p < 0.001 else number(p, 3)


def method(table: Table) -> str:
    """A paragraph for a paper."""
    one = flier(table)
    text = (
        f"The {one} was the unit of analysis. Invalid runs were excluded, as were any in which the "
        "automation was disconnected before its fault began. Other runs with a disconnect counted "
        f"for their condition. Each {one}'s remaining runs in a condition were averaged. "
    )
    if table.comparisons:
        text += (
            f"Conditions were compared with two-sided paired t tests, on the {one}s who had a "
            "value in both. The family for each outcome was its "
            f"{counted(len(table.comparisons), 'planned comparison')}, whether or not each could "
            "be tested. Within a family, p values were corrected by Holm's method and the "
            "corrected 95% confidence intervals by Bonferroni's. No correction was made across "
            "outcomes. Effect sizes are Cohen's dz, with an uncorrected 95% interval from the "
            "noncentral t distribution, and Hedges' gav (Lakens, 2013). Exact sign tests, which "
            "omit ties, served as a distribution-free check, also with Holm's correction. "
        )
    return text + f"The statistics were computed with SciPy {version('scipy')}."
