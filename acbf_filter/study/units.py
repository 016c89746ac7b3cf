"""The units of what a protocol's runs measure."""

from collections.abc import Iterable

from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.study.design.columns import IN_THE_COMMANDS_UNIT, IN_THE_OUTPUTS_UNIT
from acbf_filter.study.design.protocol import Protocol
from acbf_filter.study.results.tidy import Column
from acbf_filter.user_io.units import per_second


def output_unit(protocol: Protocol, condition: str | None) -> str:
    """A practice run has no condition."""
    return _plant(protocol, condition).output_unit


def output_units(protocol: Protocol) -> str:
    return _any_of(output_unit(protocol, each) for each in protocol.conditions)


def command_units(protocol: Protocol) -> str:
    return _any_of(_plant(protocol, each).command_unit for each in protocol.conditions)


def in_its_unit(column: Column, protocol: Protocol) -> Column:
    """A column is declared in radians."""
    name = column.name.removeprefix("roll_")
    if not column.unit or name not in IN_THE_OUTPUTS_UNIT + IN_THE_COMMANDS_UNIT:
        return column
    if name in IN_THE_OUTPUTS_UNIT:
        return column._replace(unit=output_units(protocol))
    units = (_plant(protocol, each).command_unit for each in protocol.conditions)
    return column._replace(unit=_any_of(units if column.unit == "rad" else map(per_second, units)))


def _plant(protocol: Protocol, condition: str | None) -> PlantSettings:
    keys = protocol.flights.get(condition or "", protocol.practice_flight)
    return PlantSettings(
        unit=keys.get("plant.unit", "rad"), input_unit=keys.get("plant.input_unit", "")
    )


def _any_of(units: Iterable[str]) -> str:
    found = dict.fromkeys(units)
    return " or ".join(each or "none" for each in found) if any(found) else ""
