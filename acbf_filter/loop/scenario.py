"""The scenario: every key's type, default, range and meaning, declared once."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import reduce
from typing import Any, NamedTuple

from acbf_filter.loop.aircraft import AIRCRAFT
from acbf_filter.loop.values import Choice, FilePath, Kind, Number, Numbers, Switch, WholeNumber
from acbf_filter.safety.filter import SOLVERS
from acbf_filter.safety.pilot import PilotModel

MOST_STATES = 50
MOST_SINES = 100
MODES = ("nominal", "drift", "frozen", "reversed", "aggressive", "silent", "recorded")

_POSITIVE = Number(positive=True)
_NOT_NEGATIVE = Number(least=0)


def _key(default: object, kind: Kind, meaning: str) -> Any:
    return field(default=default, metadata={"kind": kind, "meaning": meaning})


@dataclass(frozen=True)
class PlantSettings:
    model: str = _key(
        "f16",
        Choice((*AIRCRAFT, "linear")),
        "f16, f16_printed (the paper's rounded matrices) or linear (your own).",
    )
    a: tuple[float, ...] = _key(
        (),
        Numbers(MOST_STATES**2, square=True),
        "Open-loop A of a linear plant, nested or flat, row by row.",
    )
    b: tuple[float, ...] = _key((), Numbers(MOST_STATES), "B of a linear plant.")
    c: tuple[float, ...] = _key((), Numbers(MOST_STATES), "C of a linear plant.")
    lqr_q: tuple[float, ...] = _key(
        (4e-4, 100.0, 4.0, 25.0),
        Numbers(MOST_STATES, _NOT_NEGATIVE),
        "The diagonal of the LQR's Q. Zeros leave a stable plant as it is.",
    )
    lqr_r: float = _key(1 / 0.35**2, _POSITIVE, "The LQR's R.")


@dataclass(frozen=True)
class ReferenceSettings:
    amplitudes: tuple[float, ...] = _key(
        (0.1, -0.1), Numbers(MOST_SINES), "The target is a sum of sines: their amplitudes, rad."
    )
    frequencies: tuple[float, ...] = _key(
        (0.5, 1.0), Numbers(MOST_SINES, _NOT_NEGATIVE), "Their frequencies, rad/s."
    )
    phases: tuple[float, ...] = _key((math.pi / 2, 0.0), Numbers(MOST_SINES), "Their phases, rad.")


@dataclass(frozen=True)
class PilotSettings:
    source: str = _key("model", Choice(("model",)), "Who flies: model, the simulated pilot.")
    gain: float = _key(PilotModel.gain, Number(), "The pilot model's gain.")
    lead: float = _key(PilotModel.lead, _NOT_NEGATIVE, "Its lead time constant, s.")
    lag: float = _key(PilotModel.lag, Number(least=1e-6), "Its lag time constant, s.")


@dataclass(frozen=True)
class AutomationSettings:
    engage_time: float = _key(10.0, _NOT_NEGATIVE, "When the automation and filter engage, s.")
    mode: str = _key("nominal", Choice(MODES), f"{', '.join(MODES[:-1])} or {MODES[-1]}.")
    offset: float = _key(-0.4, Number(), "drift: the command at engagement, rad.")
    rate: float = _key(-0.02, Number(), "drift: the command's rate, rad/s.")
    value: float = _key(0.6, Number(), "frozen: the command, rad.")
    gain: float = _key(35.0, Number(), "aggressive: the factor on the nominal command.")
    file: str = _key("", FilePath(), "recorded: a CSV file of time since engagement and command.")


@dataclass(frozen=True)
class FilterSettings:
    enabled: bool = _key(
        True, Switch(), "False passes the command untouched, and still reports the barriers."
    )
    eta: float = _key(0.08, _POSITIVE, "The tube's radius.")
    gamma: float = _key(5.0, Number(least=1e-6), "The workload envelope's contraction rate, 1/s.")
    gamma3: float = _key(10.0, _POSITIVE, "How fast the tube's wall may be approached, 1/s.")
    limit: float = _key(0.436, _POSITIVE, "The largest assistance either way, rad.")
    solver: str = _key("closed_form", Choice(SOLVERS), f"{' or '.join(SOLVERS)}.")
    sample_guard: bool = _key(
        True, Switch(), "Keeps the barriers between ticks. False gives the paper's QP alone."
    )
    pilot_priority: bool = _key(False, Switch(), "Never lets assistance oppose the pilot.")


@dataclass(frozen=True)
class Scenario:
    """One flight's settings, from `load_scenario`. `filter.eta` is `scenario.filter.eta`."""

    duration: float = _key(
        60.0, _NOT_NEGATIVE, "The flight's length, s. On the node graph 0 flies until stopped."
    )
    step: float = _key(0.01, Number(least=1e-5, most=0.1), "The time between ticks, s.")
    seed: int = _key(0, WholeNumber(), "For nodes that draw random numbers. Ours draw none.")
    pace: str = _key(
        "lockstep",
        Choice(("lockstep", "realtime")),
        "lockstep waits for every node; realtime follows the wall clock.",
    )
    timeout: float = _key(
        30.0, _POSITIVE, "How long the plant waits for a node before it gives up and names it, s."
    )
    plant: PlantSettings = PlantSettings()
    reference: ReferenceSettings = ReferenceSettings()
    pilot: PilotSettings = PilotSettings()
    automation: AutomationSettings = AutomationSettings()
    filter: FilterSettings = FilterSettings()


class Key(NamedTuple):
    default: object
    kind: Kind
    meaning: str


def _keys(section: Any, prefix: str = "") -> Iterator[tuple[str, Key]]:
    for entry in fields(section):
        if is_dataclass(entry.default):
            yield from _keys(entry.default, f"{prefix}{entry.name}.")
        else:
            yield prefix + entry.name, Key(entry.default, **entry.metadata)


KEYS = dict(_keys(Scenario))
SECTIONS = {key.rpartition(".")[0] for key in KEYS} - {""}


def assemble(values: Mapping[str, object]) -> Scenario:
    """The defaults, but for `values`, which are by dotted key and already checked."""

    def build(section: Any, prefix: str) -> Any:
        return type(section)(
            **{
                entry.name: build(entry.default, f"{prefix}{entry.name}.")
                if is_dataclass(entry.default)
                else values.get(prefix + entry.name, entry.default)
                for entry in fields(section)
            }
        )

    scenario: Scenario = build(Scenario(), "")
    return scenario


def as_parameters(scenario: Scenario) -> dict[str, Any]:
    """Every key that has a value, as a ROS parameter would hold it."""
    values: dict[str, Any] = {key: reduce(getattr, key.split("."), scenario) for key in KEYS}
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in values.items()
        if value not in ((), "")
    }


def first_tick_from(time: float, step: float) -> int:
    """The first tick at or after `time`, forgiving the rounding in their quotient."""
    return math.ceil(time / step - 1e-6)


def engage_tick(scenario: Scenario) -> int:
    return first_tick_from(scenario.automation.engage_time, scenario.step)


def total_ticks(scenario: Scenario) -> int | None:
    """How many ticks are flown, or None if the flight goes on until it is stopped."""
    return first_tick_from(scenario.duration, scenario.step) if scenario.duration else None
