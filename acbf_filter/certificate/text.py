"""A certificate as text, in units that a person can judge."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from textwrap import fill

from acbf_filter.certificate.assumptions import in_words
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.safety.methods.certificate import Bound, Certificate
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import method_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.units import degrees_of, per_second


def format_certificate(certificate: Certificate, scenario: Scenario) -> str:
    plant, several = scenario.plant, len(certificate.axes) > 1
    outputs = ["pitch", "bank"] if plant.model != "linear" or several else ["output"]
    width, unit = _rounded(certificate.width, 5, ROUND_FLOOR), plant.output_unit
    lines = [
        f"With filter.{method_of(scenario).width} = {width}, no automation can move "
        f"{'these' if certificate.states or several else 'this'} further from the pilot's own "
        "flight:"
    ]
    if certificate.states:
        lines += _every_signal(certificate, scenario, outputs[: len(certificate.axes)])
    else:
        for name, axis in zip(outputs, certificate.axes, strict=False):
            lines.append(f"  {name:<22}{_shown(axis.max_output_deviation or math.inf, unit, 4)}")
    if certificate.family:
        lines.append("That is proved, between ticks too, for every pilot with:")
        for name, (low, high) in asdict(certificate.family).items():
            lines.append(f"  {name:<22}{low:g} to {high:g}{'' if name == 'gain' else ' s'}")
    sizes = {x: _shown(v, unit, 3) for x, v in certificate.details.items() if isinstance(v, float)}
    lines += [*(each.format_map(sizes) for each in certificate.remarks), ""]
    lines += _listed("Of the paper's results:", certificate.results)
    return "\n".join(lines + _listed("That assumes:", in_words(certificate, scenario)))


def format_inline_terms(terms: Mapping[str, float], scenario: Scenario) -> str:
    most = f"{terms['largest_assistance']:.3g} {scenario.plant.command_unit}".rstrip()
    text = (
        f"These bounds include the margin for a latency of {terms['latency']:g} s and a hold of "
        f"{terms['hold']:g} s. It takes {terms['margin']:.0%} of the {method_of(scenario).room}'s "
        f"width, and keeps the assistance within {most}."
    )
    return fill(text, 88)


def _every_signal(certificate: Certificate, scenario: Scenario, outputs: list[str]) -> list[str]:
    plant, axes = scenario.plant, certificate.axes
    named = list(zip(outputs, axes, strict=True))
    rows = [(name, x.max_output_deviation, plant.output_unit) for name, x in named]
    for (name, unit), most in zip(state_units(scenario).items(), certificate.states, strict=True):
        if plant.model == "linear" or name not in outputs:
            rows.append((name, most, unit))
    for whose, axis in zip(AXES if axes[1:] else ["pilot's"], axes, strict=True):
        rows.append((f"{whose} command", axis.max_pilot_command_deviation, plant.command_unit))
        rows.append(
            (f"{whose} command rate", axis.max_pilot_rate_deviation, per_second(plant.command_unit))
        )
    hands_off = [(name, x.max_hands_off_deviation, plant.output_unit) for name, x in named]
    width = max(20, *(len(name) for name, _, _ in rows)) + 2
    return [
        *_lines(rows, width),
        fill(_of_hands_off(certificate, scenario), 100),
        *_lines([row for row in hands_off if row[1] is not None], width),
    ]


def _of_hands_off(certificate: Certificate, scenario: Scenario) -> str:
    if certificate.axes[0].max_hands_off_deviation is not None:
        return (
            "That is for the model pilot. With hands off, the flight can be moved no further than:"
        )
    cause = (
        "filter.baseline is model, which takes a missing pilot for deviation"
        if scenario.filter.baseline == "model"
        else "the aircraft does not settle by itself"
    )
    return f"That is for the model pilot. With hands off there is NO bound, because {cause}."


def _lines(rows: list[tuple[str, Bound, str]], width: int) -> list[str]:
    return [
        f"  {name.replace('_', ' '):<{width}}{_amount(most, unit)}" for name, most, unit in rows
    ]


def _amount(bound: float | None, unit: str) -> str:
    if bound is None:
        return "not bounded: the tube cannot see it"
    text = f"{_rounded(bound, 4, ROUND_CEILING)} {unit}".rstrip()
    if not degrees_of(unit):
        return text
    return f"{text:<15} {_rounded(math.degrees(bound), 3, ROUND_CEILING)} {degrees_of(unit)}"


def _rounded(value: float, digits: int, rounding: str) -> str:
    """Rounded to the safe side, but for the noise in the last digits."""
    return f"{float(Context(digits, rounding).create_decimal(f'{value:.11g}')):g}"


def _shown(value: float, unit: str, digits: int) -> str:
    if degrees_of(unit):
        value, unit = math.degrees(value), degrees_of(unit)
    return f"{value:.{digits}g} {unit}".rstrip()


def _listed(heading: str, items: Sequence[str]) -> list[str]:
    filled = [fill(text, 88, initial_indent="  - ", subsequent_indent="    ") for text in items]
    return [heading, *filled] if items else []
