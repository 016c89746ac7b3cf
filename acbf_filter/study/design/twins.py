"""Conditions that are one flight under two names."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from acbf_filter.from_scenario.guarantee import is_guarded
from acbf_filter.scenario.axes import each_axis, on_every_axis
from acbf_filter.scenario.derived import (
    actual_limb,
    actual_pilot,
    chosen_baseline,
    engage_tick,
    has_stick,
    total_ticks,
)
from acbf_filter.scenario.effects import unmet
from acbf_filter.scenario.keys import KEYS, Scenario, Use, used_for, value_in
from acbf_filter.scenario.task import disturbance_sines
from acbf_filter.sim.automation import make_automation
from acbf_filter.study.design.flights import stored_scenario
from acbf_filter.study.design.protocol import Protocol

# They may count for a node, or for a figure that is reported, but nobody flies differently.
_UNFELT = ("timeout", "filter.solver", "plant.remarks", "plant.state_units", "display.enabled")
_SECTION_OF = {"automation": "automation.", "reference": "reference.", "safety_filter": "filter."}
_WORKED_OUT = ("duration", *on_every_axis("automation."), "pilot.actual.")


class _Law(NamedTuple):
    """Of an automation's command. By default it is silent throughout."""

    factor: float = 0.0
    offset: float = 0.0
    rate: float = 0.0
    recording: str = ""  # its digest
    healthy_ticks: int = 0
    protection: tuple[object, ...] = ()


def first_twins(protocol: Protocol) -> dict[str, str]:
    """For each condition, the first that is the same flight, which may be itself."""
    return _first_alike({name: as_flown(record) for name, record in protocol.flights.items()})


def _first_alike(flown: Mapping[str, object]) -> dict[str, str]:
    return {name: next(x for x in flown if flown[x] == flown[name]) for name in flown}


def twin_warnings(protocol: Protocol) -> Iterator[str]:
    """Twins that are told different things are an experiment on the telling."""
    flown = {
        name: (
            as_flown(x),
            protocol.group_instructions.get(name),
            protocol.own_instructions.get(name),
        )
        for name, x in protocol.flights.items()
    }
    for name, twin in _first_alike(flown).items():
        if twin != name:
            one, other = protocol.flights[twin], protocol.flights[name]
            keys = ", ".join(key for key in {**one, **other} if one.get(key) != other.get(key))
            why = f" They differ only in {keys}, to no effect." * bool(keys)
            yield f"The conditions {twin} and {name} are the same flight.{why}"


def as_flown(record: Mapping[str, Any]) -> dict[str, Any]:
    """What decides how a participant's run goes, however it was written."""
    if (stored := stored_scenario(record)) is None:
        return dict(record)
    scenario = used_for(stored, Use.STUDY)
    laws = [_law(each, record) for each in each_axis(scenario)]
    ignored = (*_UNFELT, *_WORKED_OUT, *_idle_sections(scenario, laws, record))
    flown = {
        key: chosen_baseline(scenario) if key == "filter.baseline" else value_in(scenario, key)
        for key in KEYS
        if not (key.startswith(ignored) or unmet(key, scenario))
    }
    flown |= {"ticks": (engage_tick(scenario), total_ticks(scenario)), "laws": laws}
    if not has_stick(scenario):  # or else that pilot flies only the rehearsal
        actual = scenario.pilot.actual
        flown["pilot"] = actual_pilot(scenario), actual_limb(scenario), actual.remnant
        flown["stick"] = actual.gain_times, actual.gains, actual.dead_zone, actual.stop
    for node, section in _SECTION_OF.items():
        if command := record.get(f"replace.{node}"):  # it may read any key of its section
            flown[f"replace.{node}"] = command, {k: x for k, x in record.items() if section in k}
    return flown


def _law(scenario: Scenario, record: Mapping[str, Any]) -> _Law:
    """Modes overlap: an aggressive one with a gain of 1 is nominal, whenever it begins."""
    recorded = scenario.automation.mode == "recorded"
    unread = replace(scenario, automation=replace(scenario.automation, mode="silent"))
    made = make_automation(unread if recorded else scenario)
    law = _Law(made.factor, made.offset, made.rate, record["automation.file"] if recorded else "")
    if made.protection.rate:
        law = law._replace(protection=made.protection[:-1])
    if law == _Law(factor=1):
        return law
    return law._replace(healthy_ticks=made.fault_tick - made.engage_tick)


def _idle_sections(
    scenario: Scenario, laws: list[_Law], record: Mapping[str, Any]
) -> Iterator[str]:
    if not any(each.amplitude for each in disturbance_sines(scenario)):
        yield "disturbance."
    ours = not {"replace.automation", "replace.safety_filter"} & {*record}
    # Our barriers always admit no assistance. Those of the prior method, or a user's, need not.
    passive = is_guarded(scenario) and not scenario.filter.barriers
    if not scenario.filter.enabled or (ours and passive and {*laws} == {_Law()}):
        yield from ("filter.", "pilot.family.", "plant.family.")
        copies_the_model = any(each.factor or each.healthy_ticks for each in laws)
        if ours and not copies_the_model and has_stick(scenario):
            yield from on_every_axis("pilot.")
