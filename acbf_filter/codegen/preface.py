"""What the header says of its filter: the scenario, the certificate, and the caller's part."""

import json
from dataclasses import replace
from importlib.metadata import version
from textwrap import fill

from acbf_filter.certificate.certify import certify
from acbf_filter.certificate.text import bullet, format_certificate, format_person
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.design import make_method
from acbf_filter.loading.notices import design_warnings
from acbf_filter.safety.methods.certificate import Assumption
from acbf_filter.scenario.derived import chosen_baseline
from acbf_filter.scenario.effects import is_of_the_filter
from acbf_filter.scenario.keys import Scenario, as_parameters, changed_keys

_ALWAYS = "step", "filter.method", "filter.baseline", "filter.limit"
_TIMING = Assumption("timing", "The caller keeps to all that stands under the next heading.")


def preface(scenario: Scenario, source: str, prefix: str) -> str:
    """`source` is the scenario's name or file."""
    warnings = design_warnings(scenario)
    # Whoever flies the code cannot choose another baseline, as auto would have for a person.
    scenario = replace(
        scenario, filter=replace(scenario.filter, baseline=chosen_baseline(scenario))
    )
    found = certify(scenario)
    assumed = [_TIMING if each.name == _TIMING.name else each for each in found.assumptions]
    found = replace(found, assumptions=assumed)
    parts = {
        f"The scenario {source}": _settings(scenario),
        "Its warnings": "\n".join(map(bullet, warnings)),
        "The certificate": f"{format_certificate(found, scenario)}\n\n"
        + format_person(found, scenario),
        "What the caller must keep to": "\n".join(map(bullet, _duties(scenario, prefix))),
        "The input": _inputs(scenario),
    }
    opening = (
        f"A safety filter by {make_method(scenario).title}, from acbf_filter "
        f"{version('acbf_filter')}. This is research software, and it is NOT certified for flight."
    )
    sections = (f"==== {heading} ====\n\n{text}" for heading, text in parts.items() if text)
    return "\n\n".join([fill(opening, 88), *sections])


def measured_states(scenario: Scenario) -> dict[str, str]:
    """The unit of each, by its name."""
    return dict([*state_units(scenario).items()][: make_method(scenario).system.plant.measured])


def _settings(scenario: Scenario) -> str:
    values = as_parameters(scenario)
    keys = dict.fromkeys([*_ALWAYS, *filter(is_of_the_filter, changed_keys(scenario))])
    lines = (f"  {key}: {json.dumps(values[key])}" for key in keys)
    return "\n".join(["The filter has these keys, and the default of every other:", *lines])


def _duties(scenario: Scenario, prefix: str) -> list[str]:
    for_good = (
        " Here a part of a departure may stay for good, so after a restart the assistance is ZERO "
        "for the rest of the flight."
    )
    return [
        f"Call {prefix}_step once every {scenario.step:.12g} s of the aircraft's time, also while "
        "the automation is disengaged. The code has no clock, and CANNOT check this.",
        "Apply each answer at once, and until the next tick. If none comes in time, apply zero. "
        "Then set has_applied and applied at the next call, which believes them.",
        "For a tick whose measurements are lost, still call it, with NaN as the stick.",
        f"Call {prefix}_init only before a flight that nothing has assisted. After a reset or a "
        f"loss of power, or if you cannot tell, call {prefix}_restart. Until one of them is "
        "called, a static filter answers zero." + for_good * make_method(scenario).decay.lasts,
        "Compile with IEEE doubles, and without -ffast-math. With -ffp-contract=off each product "
        "is rounded as in Python.",
    ]


def _inputs(scenario: Scenario) -> str:
    plant, states = scenario.plant, measured_states(scenario)
    rows = [(f"state[{i}]", name, unit) for i, (name, unit) in enumerate(states.items())]
    rows.append(("reference[0]", "the target", plant.output_unit))
    opening = "Each is a departure from trim."
    if not make_method(scenario).reads_state:
        rows, opening = [], f"{opening} The state and the reference are not read."
    rows.append(("stick", "the pilot's command", plant.command_unit))
    rows.append(("request", "the automation's command, and the answer", plant.assistance_unit))
    lines = (f"  {field:<14}{name}{f', in {unit}' * bool(unit)}" for field, name, unit in rows)
    return "\n".join([opening, *lines])
