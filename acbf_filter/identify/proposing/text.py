"""The fit as a scenario file. All that is said of it stands in the comments."""

import json
import textwrap
from collections.abc import Iterator

import yaml

from acbf_filter.identify.family import Family
from acbf_filter.identify.fit import Fit
from acbf_filter.identify.ladder import RANGES, Rung
from acbf_filter.identify.proposing.proposal import Proposal
from acbf_filter.scenario.axes import KEY_PREFIXES
from acbf_filter.user_io.letters import printable

_WIDTH = 100
_LONGEST_NAME = 28
_HEADINGS = ("gain", "lead", "lag", "delay", "limb", "damping")


def scenario_text(fits: list[Fit], names: list[str], family: Family, proposal: Proposal) -> str:
    typical = family.members[family.typical]
    said = _of_one(typical) if len(fits) == 1 else _of_several(fits, names, family)
    comments = [f"# {line}".rstrip() for line in (*said, "", *_of_the_scenario(proposal))]
    own = f"{KEY_PREFIXES[typical.run.axis]}pilot"  # a further axis has a lead-lag of its own
    its_own = ("gain", "lead", "lag") if typical.run.axis and f"{own}.gain" in proposal.keys else ()
    errors = {
        f"{own if name in its_own else 'pilot.actual'}.{name.replace('_', '.')}": error
        for name, error in typical.chosen.standard_errors.items()
    }
    texts = {
        key: _scalar(value, "rad" * (key in proposal.in_radians))
        for key, value in proposal.keys.items()
    }
    return "\n".join([*comments, *_yaml(texts, errors), ""])


def _of_one(fit: Fit) -> Iterator[str]:
    yield (
        f"Explains {fit.variance_explained_percent:.1f}% of the command's variance. "
        "Each +- is one standard error."
    )
    yield from _warnings(fit.warnings)
    yield ""
    yield from _wrapped(f"The model is {fit.chosen.name}: {fit.reason}. The lowest score is best.")
    yield f"    {'model':<32}{'score':>8}{_cells(*_HEADINGS)}"
    for rung in fit.rungs:
        mark = ">" if rung is fit.chosen else " "
        yield f"  {mark} {rung.name:<32}{rung.score:>8.{int(rung.score < 1e3)}f}{_values(rung)}"
    yield _key(fit.rungs)
    for note in fit.notes:
        yield from _wrapped(f"{note[0].upper()}{note[1:]}.")
    yield ""
    loop = fit.loop
    if loop.crossover_frequency is None:
        yield from _wrapped(f"Crossover frequency and phase margin cannot be told: {loop.remark}.")
    else:
        yield from _wrapped(
            f"The crossover frequency is {loop.crossover_frequency:.2f} rad/s and the phase margin "
            f"{loop.phase_margin_degrees:.0f} deg, {loop.remark}."
        )


def _of_several(fits: list[Fit], names: list[str], family: Family) -> Iterator[str]:
    yield "Each run's own fit, with the variance explained, the crossover and the phase margin:"
    width = max(len(short_name(each)) for each in ("run", *names))
    yield f"    {'run':<{width}}{_cells(*_HEADINGS, '%', 'rad/s', 'deg')}"
    for index, (fit, name) in enumerate(zip(fits, names, strict=True)):
        figures = fit.loop.crossover_frequency, fit.loop.phase_margin_degrees
        more = ("n/a" if each is None else f"{each:.3g}" for each in figures)
        yield (
            f"  {'>' if index == family.typical else ' '} {short_name(name):<{width}}"
            f"{_values(fit.chosen)}{_cells(f'{fit.variance_explained_percent:.1f}', *more)}"
        )
    yield _key([each.chosen for each in fits])
    shared = "the median limb" if family.limb else "no limb"
    yield from _wrapped(
        f"The pilots of a family share one limb, so for pilot.family each run is fitted with "
        f"{shared}. The pilot below is the one of those fits whose closed loop is the most "
        "typical, and > marks its run. Each +- is one standard error."
    )
    yield from _warnings(all_warnings(fits, names, family))


def all_warnings(fits: list[Fit], names: list[str], family: Family) -> list[str]:
    """Of several runs: each one's own, those of its fit with the shared limb, and the family's."""
    found = []
    for fit, name, member in zip(fits, names, family.members, strict=True):
        own = fit.warnings
        found += [f"{short_name(name)}: {text}" for text in own]
        found += [
            f"{short_name(name)}, as fitted for the family: {text}"
            for text in member.warnings
            if text not in own
        ]
    return [*found, *family.warnings]


def _of_the_scenario(proposal: Proposal) -> Iterator[str]:
    for note in proposal.notes:
        yield from _wrapped(note)
    if proposal.change_percent is not None:
        unfiltered = proposal.unfiltered_change_percent
        without = "the flight diverges" if unfiltered is None else f"by {unfiltered:+.3g}%"
        harm = proposal.reversed_change_percent
        fault = "" if harm is None else f" A reversed one, filtered, changes it by {harm:+.1f}%."
        yield from _wrapped(
            f"Flown as it is, the healthy automation changes the RMS error by "
            f"{proposal.change_percent:+.1f}%, and with the filter off {without}.{fault}"
        )
    yield from _warnings(proposal.warnings)


def _yaml(keys: dict[str, str], errors: dict[str, float], prefix: str = "") -> Iterator[str]:
    indent = "  " * prefix.count(".")
    inside = [key.removeprefix(prefix) for key in keys if key.startswith(prefix)]
    for name in dict.fromkeys(each.partition(".")[0] for each in inside):
        if (key := prefix + name) in keys:
            note = f"  # +- {errors[key]:.2g}" if key in errors else ""
            line = f"{indent}{name}: {keys[key]}{note}"
            if keys[key].startswith("[") and '"' not in keys[key]:  # a break would change a text
                more = f"{indent}  "
                yield from textwrap.wrap(
                    line, _WIDTH, subsequent_indent=more, break_on_hyphens=False
                )
            else:
                yield line
        else:
            yield f"{indent}{name}:"
            yield from _yaml(keys, errors, f"{key}.")


def _scalar(value: object, unit: str) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_scalar(each, unit) for each in value)}]"
    if isinstance(value, str) and value.isidentifier() and yaml.safe_load(value) == value:
        return value
    text = json.dumps(value) + unit
    # To other readers of YAML, 1e-05 is a word.
    return text.replace("e", ".0e") if isinstance(value, float) and "." not in text else text


def _values(rung: Rung) -> str:
    free = {x: "*" * (x in rung.at_bound) + _figure(rung.values[x], x) for x in rung.free}
    return _cells(*(free.get(name, "-") for name in RANGES))


def _figure(value: float, name: str) -> str:
    return f"{value if name == 'gain' else round(value, 3):.3g}"


def _key(rungs: list[Rung]) -> str:
    bound = ", and * is at a bound" * any(each.at_bound for each in rungs)
    return f"Times are in s, and the limb is in rad/s. A - is left out{bound}."


def _cells(*texts: str) -> str:
    return "".join(f" {text:>7}" for text in texts)


def short_name(name: str) -> str:
    """A line break in it would end the comment."""
    shown = printable(name)
    return shown if len(shown) <= _LONGEST_NAME else f"...{shown[3 - _LONGEST_NAME :]}"


def _warnings(texts: list[str]) -> Iterator[str]:
    """A line each, so that they can be searched for."""
    return (f"Warning: {' '.join(text.split())}" for text in texts)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH - 2, break_on_hyphens=False)
