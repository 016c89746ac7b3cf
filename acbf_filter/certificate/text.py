"""A certificate as text, in units that a person can judge."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_FLOOR, Context
from textwrap import fill

from acbf_filter.certificate.assumptions import in_words
from acbf_filter.certificate.people import VaryingGain, why_none_for_hands_off
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.safety.methods.certificate import Bound, Certificate
from acbf_filter.safety.model.families.pilots import PilotFamily, boxes, ranges
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import method_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.units import degrees_of, degrees_text, number_text, per_second, rounded_up

_FOR_A_PERSON = (
    "For a person, none of the above is proved, but this is. Whatever they do with the stick, the "
    "aircraft is never further than this from where those very stick movements would have put it "
    "without assistance. That is the hands-off departure, which export measures from any bag. It "
    "needs every assumption above but the one about the pilot."
)
_FOR_A_VARYING_GAIN = (
    "A pilot with the model's lead, lag, delay and limb may change gain in any way, if it is at "
    "the same times as in their own flight. A range from 0 also covers letting go, taking hold, a "
    "dead zone and a stop. On the model aircraft, the flight is then moved no further than:"
)


def format_certificate(certificate: Certificate, scenario: Scenario) -> str:
    plant, several = scenario.plant, len(certificate.axes) > 1
    outputs = _outputs(certificate, scenario)
    width, unit = _rounded_down(certificate.width), plant.output_unit
    lines = [
        f"With filter.{method_of(scenario).width} = {width}, no automation can move "
        f"{'these' if certificate.states or several else 'this'} further from the pilot's own "
        "flight:"
    ]
    if certificate.families:
        lines += _corridors(certificate, scenario, outputs) + _families(certificate)
    elif certificate.states:
        lines += _every_signal(certificate, scenario, outputs)
    else:
        lines += _corridors(certificate, scenario, outputs)
    sizes = {x: _shown(v, unit, 3) for x, v in certificate.details.items() if isinstance(v, float)}
    lines += [*(each.format_map(sizes) for each in certificate.remarks), ""]
    lines += _listed("Of the paper's results:", certificate.results)
    return "\n".join(lines + _listed("That assumes:", in_words(certificate, scenario)))


def format_person(certificate: Certificate, scenario: Scenario) -> str:
    if not (rows := _hands_off_rows(certificate, scenario)):
        cause = why_none_for_hands_off(certificate, scenario)
        return fill(f"For a person there is NO bound, because {cause}.", 88)
    return "\n".join([fill(_FOR_A_PERSON, 88), *_lines(rows, 22)])


def format_varying_gains(found: Sequence[VaryingGain], scenario: Scenario) -> str:
    if len(causes := {each.why_none for each in found}) == 1 and (cause := causes.pop()):
        return fill(f"For a pilot whose gain varies there is NO bound, because {cause}.", 88)
    lines = [fill(_FOR_A_VARYING_GAIN, 88)]
    for pilot, (low, high), bound, cause in found:
        if pilot != "model":
            lines.append("And with those of this scenario's simulated pilot:")
        said = f"NO bound: {cause}" if cause else _amount(bound, scenario.plant.output_unit)
        lines.append(f"  {f'gain {low:g} to {high:g}':<21} {said}")
    return "\n".join(lines)


def format_inline_terms(terms: Mapping[str, float], scenario: Scenario) -> str:
    largest = number_text(terms["largest_assistance"], ".3g", is_bound=True)
    most = f"{largest} {scenario.plant.command_unit}".rstrip()
    text = (
        f"These bounds include the margin for a latency of {terms['latency']:g} s and a hold of "
        f"{terms['hold']:g} s. It takes {terms['margin']:.0%} of the {method_of(scenario).room}'s "
        f"width, and keeps the assistance within {most}."
    )
    return fill(text, 88)


def _outputs(certificate: Certificate, scenario: Scenario) -> list[str]:
    """Each axis's name."""
    if scenario.plant.model == "linear" and not certificate.axes[1:]:
        return ["output"]
    return ["pitch", "bank"][: len(certificate.axes)]


def _corridors(certificate: Certificate, scenario: Scenario, outputs: list[str]) -> list[str]:
    named, unit = zip(outputs, certificate.axes, strict=True), scenario.plant.output_unit
    rows = [(name, x.max_output_deviation or math.inf, unit) for name, x in named]
    states = zip(state_units(scenario).items(), certificate.states, strict=False)
    rows += [(name.replace("_", " "), most, unit) for (name, unit), most in states if most]
    return [f"  {name:<21} {_shown(most, unit, 4, is_bound=True)}" for name, most, unit in rows]


def _families(certificate: Certificate) -> list[str]:
    first, *others = certificate.families
    differs = any(each != first for each in others)
    lines = [
        f"That is proved, between ticks too, for every pilot{f' in {AXES[0]}' * differs} with:"
    ]
    lines += _family(first)
    for name, family in zip(AXES[1:] * differs, others, strict=False):
        lines += [f"and every pilot in {name} with:", *_family(family)]
    if variations := certificate.variations:
        lines.append("on every aircraft whose matrices are the model's, but for these factors:")
        lines += [f"  {x.name:<22}{1 + x.low:.4g} to {1 + x.high:.4g}" for x in variations]
    return lines


def _family(family: PilotFamily) -> list[str]:
    lines: list[str] = []
    for number, box in enumerate(boxes(family)):
        lines += ["or with:"] * bool(number)
        if box.gain == (0, 0):
            lines.append(f"  {'gain':<22}0, which is hands off")
            continue
        for name, (low, high) in ranges(box).items():
            lines.append(f"  {name:<22}{low:g} to {high:g}{'' if name == 'gain' else ' s'}")
    return lines


def _hands_off_rows(certificate: Certificate, scenario: Scenario) -> list[tuple[str, Bound, str]]:
    named = zip(_outputs(certificate, scenario), certificate.axes, strict=True)
    rows = [(name, x.max_hands_off_deviation, scenario.plant.output_unit) for name, x in named]
    return [row for row in rows if row[1] is not None]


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
    width = max(20, *(len(name) for name, _, _ in rows)) + 2
    return [
        *_lines(rows, width),
        fill(_of_hands_off(certificate, scenario), 100),
        *_lines(_hands_off_rows(certificate, scenario), width),
    ]


def _of_hands_off(certificate: Certificate, scenario: Scenario) -> str:
    if certificate.axes[0].max_hands_off_deviation is not None:
        return (
            "That is for the model pilot. With hands off, the flight can be moved no further than:"
        )
    cause = why_none_for_hands_off(certificate, scenario)
    return f"That is for the model pilot. With hands off there is NO bound, because {cause}."


def _lines(rows: list[tuple[str, Bound, str]], width: int) -> list[str]:
    return [
        f"  {name.replace('_', ' '):<{width}}{_amount(most, unit)}" for name, most, unit in rows
    ]


def _amount(bound: float | None, unit: str) -> str:
    if bound is None:
        return "not bounded: the tube cannot see it"
    text = f"{rounded_up(bound, '.4g'):g} {unit}".rstrip()
    if not degrees_of(unit):
        return text
    return f"{text:<15} {float(degrees_text(bound, '.3g', is_bound=True)):g} {degrees_of(unit)}"


def _rounded_down(width: float) -> str:
    """That is a width's safe side, but for the noise in the last digits."""
    return f"{float(Context(5, ROUND_FLOOR).create_decimal(f'{width:.11g}')):g}"


def _shown(value: float, unit: str, digits: int, *, is_bound: bool = False) -> str:
    if degrees_of(unit):
        return f"{degrees_text(value, f'.{digits}g', is_bound=is_bound)} {degrees_of(unit)}"
    return f"{number_text(value, f'.{digits}g', is_bound=is_bound)} {unit}".rstrip()


def bullet(text: str) -> str:
    return fill(text, 88, initial_indent="  - ", subsequent_indent="    ")


def _listed(heading: str, items: Sequence[str]) -> list[str]:
    return [heading, *map(bullet, items)] if items else []
