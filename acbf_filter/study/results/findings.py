"""What a study found, in the few sentences and the one table of the report's first screen."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from acbf_filter.study.results import words
from acbf_filter.study.results.effects import Effect, Effects, effects_of
from acbf_filter.study.results.means import (
    ALPHA,
    Mean,
    horizon,
    mean_of,
    measured,
    values_of,
    watches,
)
from acbf_filter.study.results.paired import Comparison, family_in
from acbf_filter.study.results.tidy import Table
from acbf_filter.study.results.words import ETA_SQUARED, counted, listed, name, number

_MOST_SENTENCES = 4  # about single effects or comparisons
_MOST_TERMS = 7  # in a sentence, which is all those of three factors
_NO_PROOF = "That does not show that there is none"


class Finding(NamedTuple):
    """Of one outcome that has values."""

    outcome: str
    family: list[Comparison]
    effects: Effects | None  # if the study has factors


class Analysis(NamedTuple):
    findings: list[Finding]
    effects: dict[str, Effects]  # if the study has factors, also of an outcome that has no value

    @property
    def comparisons(self) -> list[Comparison]:
        return [each for finding in self.findings for each in finding.family]


def analyse(table: Table) -> Analysis:
    effects = {x: effects_of(table, x) for x in table.outcomes if table.factors}
    with_values = (x for x in table.outcomes if measured(table.rows, x))
    return Analysis([Finding(x, family_in(table, x), effects.get(x)) for x in with_values], effects)


def sentences(table: Table, finding: Finding) -> list[str]:
    found = _of_effects(finding.effects) if finding.effects else _of_comparisons(finding.family)
    return [*found] or [f"Nothing is compared, so there is only each {words.flier(table)}'s value."]


def _of_effects(found: Effects) -> Iterator[str]:
    """An interaction comes first, since it qualifies its factors' own effects."""
    significant = [each for each in found.effects if each.is_significant]
    significant.sort(key=lambda each: len(each.factors) != 2)
    for each in significant[:_MOST_SENTENCES]:
        if each.test:
            df = words.degrees(each.test)
            yield (
                f"{_pattern(found, each)}. F({df}) = {number(each.test.F, 1)}, "
                f"{words.p_is(each.test.gg_p)}, partial {ETA_SQUARED} = "
                f"{number(each.test.partial_eta_squared)}."
            )
    if more := significant[_MOST_SENTENCES:]:
        yield f"There was also an effect of {_terms(more, 'and')}."
    if rest := [each for each in found.effects if each.test and not each.is_significant]:
        yield f"There was no significant effect of {_terms(rest, 'or')}. {_NO_PROOF}."
    yield from (f"{text}." for text in untested(found.effects))


def _terms(effects: Sequence[Effect], word: str) -> str:
    names = [words.term(each.factors) for each in effects]
    rest = [counted(len(names[_MOST_TERMS:]), "other term")] * (len(names) > _MOST_TERMS)
    return listed(names[:_MOST_TERMS] + rest, word)


def _pattern(found: Effects, effect: Effect) -> str:
    means = {cell: mean_of(values.values()) for cell, values in found.cells.items()}
    decimals = _decimals(means.values())

    def mean(*levels: tuple[str, str]) -> float:
        """Of the cells' means, as in the test."""
        own = (
            x for cell, x in means.items() if {*levels} <= {*zip(found.levels, cell, strict=True)}
        )
        return fmean(each.mean or 0.0 for each in own)

    first, *others = sorted(effect.factors, key=lambda each: len(found.levels[each]))
    levels = found.levels[first]
    if not others:
        low, *middle, high = (
            f"{name(level)} ({number(mean((first, level)), decimals)})"
            for level in sorted(levels, key=lambda level: mean((first, level)))
        )
        form = (
            "highest with {} {} and lowest with {}" if middle else "higher with {} {} than with {}"
        )
        return "The mean was " + form.format(f"{name(first)} =", high, low)
    *second, last = others
    if second:
        return f"The interaction {words.term([first, *second])} depended on {name(last)}"
    text = f"The effect of {name(first)} depended on {name(last)}"
    if len(levels) > 2:
        return text
    changes = []
    for level in found.levels[last]:
        before, after = (mean((first, each), (last, level)) for each in levels)
        changes.append(
            f"{'+' * (after > before)}{number(after - before, decimals)} with {name(level)}"
        )
    return (
        f"{text}: from {name(levels[0])} to {name(levels[1])} the mean changed by {listed(changes)}"
    )


def _decimals(means: Collection[Mean]) -> int:
    return words.decimals_for((each.mean for each in means), (each.sd for each in means))


def untested(effects: Sequence[Effect]) -> Iterator[str]:
    causes = defaultdict(list)
    for each in effects:
        if each.why_untested:
            causes[words.printable(each.why_untested)].append(each)
    for why, own in causes.items():
        which = "any effect" if len(own) == len(effects) > 1 else _terms(own, "or")
        yield f"There is no test of {which}, because {why}"


def _significant(family: Sequence[Comparison]) -> list[Comparison]:
    return [each for each in family if each.holm_p is not None and each.holm_p < ALPHA]


def _of_comparisons(family: Sequence[Comparison]) -> Iterator[str]:
    decimals = words.decimals_for((x.difference for x in family), (x.sd for x in family))
    significant, tested = _significant(family), [x for x in family if x.holm_p is not None]
    for each in significant[:_MOST_SENTENCES]:
        sign = -1 if (each.difference or 0.0) < 0 else 1
        low, size, high = sorted(sign * (x or 0.0) for x in (each.low, each.difference, each.high))
        yield (
            f"The mean was {'lower' if sign < 0 else 'higher'} in {name(each.first)} than in "
            f"{name(each.second)}, by {number(size, decimals)}. 95% CI "
            f"{words.interval(low, high, decimals)}, Holm {words.p_is(each.holm_p)}."
        )
    if more := len(significant[_MOST_SENTENCES:]):
        yield f"The means also differed in {counted(more, 'more comparison')}."
    if rest := len(tested) - len(significant):
        yield f"There was no significant difference in {counted(rest, 'comparison')}. {_NO_PROOF}."
    if rest := len(family) - len(tested):
        yield f"{counted(rest, 'comparison')} had too few values for a test, or none that varied."


def summary_rows(table: Table, findings: Sequence[Finding]) -> list[list[str]]:
    cells = [_of_terms(x.effects) if x.effects else _of_conditions(table, x) for x in findings]
    rows = (
        [words.mean_label(table, finding.outcome), *each.values()]
        for finding, each in zip(findings, cells, strict=True)
    )
    return [["Outcome", *cells[0]], *rows]


def _of_terms(found: Effects) -> dict[str, str]:
    return {"n ": str(found.participants)} | {  # the space keeps it from a factor of that name
        words.term(each.factors): words.UNDEFINED
        if each.test is None
        else f"{number(each.test.partial_eta_squared)} ({words.p_is(each.test.gg_p)})"
        + (" *" if each.is_significant else "\N{FIGURE SPACE}")
        for each in found.effects
    }


def _of_conditions(table: Table, finding: Finding) -> dict[str, str]:
    values = values_of(table, finding.outcome)
    means = {condition: mean_of(each.values()) for condition, each in values.items()}
    decimals = _decimals(means.values())

    def at(mean: float) -> str:
        names = [name(condition) for condition, each in means.items() if each.mean == mean]
        where = counted(len(names), "condition") if names[1:] else names[0]
        return f"{number(mean, decimals)} in {where}"

    known = [each.mean or 0.0 for each in means.values()]
    tested = sum(each.holm_p is not None for each in finding.family)
    return {
        "n": str(len({who for each in values.values() for who in each})),
        "Lowest mean": at(min(known)),
        "Highest mean": at(max(known)),
        "Significant comparisons": f"{len(_significant(finding.family))} of {tested} tested",
    }


def notes(table: Table, finding: Finding) -> Iterator[str]:
    """What its row of the table does not cover."""
    outcome, effects = finding.outcome, finding.effects
    if horizon(table, outcome) is not None:
        runs = [x for each in watches(table, outcome).values() for x in each]
        yield f"{sum(not x.came for x in runs)} of its {counted(len(runs), 'run')} are censored"
    have = {row["condition"] for row in measured(table.rows, outcome)}
    flown = [row for row in table.rows if row["valid"] and row["condition"] in have]
    if missing := len(flown) - len(measured(flown, outcome)):
        yield f"it is missing in {counted(missing, 'valid run')}"
    for factor, levels in effects.levels.items() if effects else ():
        if absent := [name(each) for each in table.factors[factor] if each not in levels]:
            yield f"it has no value with {name(factor)} = {listed(absent, 'or')}"
    for text in untested(_unexpected(effects)) if effects else ():
        yield text[0].lower() + text[1:]


def _unexpected(found: Effects) -> list[Effect]:
    """All but those of a factor that has one level left, which is said in other words."""
    return [x for x in found.effects if all(len(found.levels[each]) > 1 for each in x.factors)]


def left_out(table: Table, findings: Sequence[Finding]) -> Iterator[str]:
    outcomes: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for each in findings:
        if (twin := f"{each.outcome}_or_end") in table.censored:
            yield (
                f"Runs without the event are left out of {each.outcome}, so its means are too "
                f"short. The outcome {twin} counts them as censored."
            )
        if each.effects and each.effects.left_out:
            outcomes[(*each.effects.left_out,)].append(words.label(table, each.outcome))
    for names, labels in outcomes.items():
        which = "every outcome" if len(labels) == len(findings) > 1 else listed(labels)
        yield (
            f"For lack of a value in some condition, {listed([*map(name, names)])} "
            f"{'are' if names[1:] else 'is'} left out of the effects on {which}."
        )


def effect_warnings(table: Table, findings: Sequence[Finding]) -> Iterator[str]:
    """For the terminal. That a healthy run has no time from its fault needs no warning."""
    yield from left_out(table, findings)
    for outcome, _, found in findings:
        if found:
            for text in untested(
                _unexpected(found) if outcome in table.censored else found.effects
            ):
                yield f"{words.label(table, outcome)}: {text}."
