"""The units of what a protocol's runs measure."""

from collections.abc import Iterable

from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.study.design.columns import COMMAND, COMMAND_RATE, OUTPUT
from acbf_filter.study.design.protocol import Protocol
from acbf_filter.user_io.units import per_second


def output_unit(protocol: Protocol, condition: str | None) -> str:
    """A practice run has no condition."""
    return _plant(protocol, condition).output_unit


def output_units(protocol: Protocol) -> str:
    return plant_units(protocol)[OUTPUT]


def plant_units(protocol: Protocol) -> dict[str, str]:
    """Those of all conditions, by what stands for them in a column."""
    plants = [_plant(protocol, each) for each in protocol.conditions]
    return {
        OUTPUT: _any_of(each.output_unit for each in plants),
        COMMAND: _any_of(each.command_unit for each in plants),
        COMMAND_RATE: _any_of(per_second(each.command_unit) for each in plants),
    }


def _plant(protocol: Protocol, condition: str | None) -> PlantSettings:
    keys = protocol.flights.get(condition or "", protocol.practice_flight)
    return PlantSettings(
        unit=keys.get("plant.unit", "rad"), input_unit=keys.get("plant.input_unit", "")
    )


def _any_of(units: Iterable[str]) -> str:
    found = dict.fromkeys(units)
    return " or ".join(each or "none" for each in found) if any(found) else ""
