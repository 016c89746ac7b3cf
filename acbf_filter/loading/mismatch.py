"""Warnings that the flight which is really flown is not the one that the bounds are for."""

from collections.abc import Iterator

from acbf_filter.from_scenario.actual import flown, not_covered
from acbf_filter.from_scenario.aircraft import make_plant, trim_envelope
from acbf_filter.from_scenario.design import make_method
from acbf_filter.from_scenario.guarantee import (
    is_guarded,
    misled_baseline,
    misled_budget,
    not_one_linear_pilot,
)
from acbf_filter.from_scenario.sensors import lie_moves_an_output, lying_state, vane_state
from acbf_filter.safety.methods.certificate import NO_DISTURBANCE
from acbf_filter.scenario.derived import (
    chosen_baseline,
    has_stick,
    lie_time,
    method_of,
    needs_only_the_stick,
)
from acbf_filter.scenario.effects import unmet
from acbf_filter.scenario.keys import Scenario, Use
from acbf_filter.scenario.sections.automation import STALL_PROTECTION
from acbf_filter.scenario.sections.plant import AUTOMATION, FILTER


def broken_bounds(scenario: Scenario) -> Iterator[str]:
    if scenario.origin.use is Use.INLINE or not is_guarded(scenario):
        return
    method = method_of(scenario)
    clauses = [not_covered(scenario)]
    if not has_stick(scenario):
        clauses.append(not_one_linear_pilot(scenario))
    if NO_DISTURBANCE in make_method(scenario).assumptions:
        clauses.append(misled_baseline(scenario))
    for clause in filter(None, clauses):
        yield f"The certified bound may NOT hold, because {clause}."
    if keys := " and ".join(misled_budget(scenario)):
        yield (
            f"With {keys}, the bound on harm is NOT proved, since the budget reads the sensors. "
            f"The {method.room} does not depend on them."
        )
    if scenario.filter.barriers and (keys := " and ".join(scenario.sensors.errors(FILTER))):
        yield f"With {keys}, filter.barriers are kept for the sensed state, and NOT the true one."


def unheard_lie(scenario: Scenario) -> Iterator[str]:
    """That the stick as witness hears no lie is its purpose, and needs no warning."""
    sensors, end = scenario.sensors, scenario.duration
    if unmet("sensors.fault.state", scenario):
        return
    if 0 < end <= (time := lie_time(scenario)):
        yield f"sensors.fault.time: the lie at {time:g} s NEVER comes, in a flight of {end:g} s."
    if lie_moves_an_output(scenario) or (
        sensors.fault.to == FILTER and needs_only_the_stick(scenario)
    ):
        return
    whole = scenario.filter.barriers or chosen_baseline(scenario) == "model"
    protects = scenario.automation.mode == STALL_PROTECTION
    is_vane = protects and vane_state(scenario) == lying_state(scenario)
    if not ((whole and sensors.lies_to(FILTER)) or (is_vane and sensors.lies_to(AUTOMATION))):
        yield (
            "sensors.fault.state: the output does not depend on that state, so the lie "
            "misleads NO node of ours here."
        )


def other_states(scenario: Scenario) -> Iterator[str]:
    if not unmet("plant.actual.a", scenario) and not flown(scenario.plant).is_whole:
        yield (
            "The aircraft of plant.actual does not have the model's states. Its output is true, "
            "but the states that are reported are NOT its own: they only give that output."
        )


def of_the_family(scenario: Scenario) -> Iterator[str]:
    if unmet("plant.family.gain", scenario):
        return
    plant = scenario.plant
    variations = make_plant(plant).variations
    if any(plant.family.spread) and not any(x.name.startswith("A") for x in variations):
        yield "plant.family.spread has NO effect: it is a share of entries of A that are zero."
    if not (found := trim_envelope(plant.as_modelled)):
        return
    ranges = ", ".join(f"{x.name} {x.low:+.0%} to {x.high:+.0%}" for x in variations)
    yield (
        f"Over plant.family's range of trims, these vary: {ranges or 'none'}. That does NOT hold "
        f"the turning of B's direction, nor {found.dropped} other entries of A"
        f"{', such as the rate of climb' * plant.height}. Those change the output's response by "
        f"up to {found.missed_by_b:.1%} and {found.missed_by_a:.1%} of its peak. Nothing is "
        "proved for the nonlinear aircraft."
    )


def late_gain_changes(scenario: Scenario) -> Iterator[str]:
    key, end = "pilot.actual.gain_times", scenario.duration
    late = [time for time in scenario.pilot.actual.gain_times if time >= end]
    if end and late and not unmet(key, scenario):
        yield f"{key}: the change at {late[0]:g} s NEVER comes. The flight ends at {end:g} s."
