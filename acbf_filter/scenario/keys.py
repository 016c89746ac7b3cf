"""The scenario: every key's type, default, range and meaning, declared once."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

from acbf_filter.aircraft.shipped import AIRCRAFT
from acbf_filter.safety.design import BASELINES, METHODS
from acbf_filter.safety.family.pilots import PilotFamily
from acbf_filter.safety.filter import SOLVERS
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.user_io.values import (
    Angle,
    Choice,
    FilePath,
    Formulas,
    Kind,
    Number,
    Numbers,
    Span,
    Switch,
    Text,
    WholeNumber,
)

MOST_STATES = 50
MOST_SINES = 100
MOST_BARRIERS = 10
MODES = ("nominal", "drift", "frozen", "reversed", "aggressive", "silent", "recorded")
FILTER_IS_OFF = (
    "THE SAFETY FILTER IS OFF: filter.enabled is false, so whatever the automation asks for "
    "reaches the aircraft"
)

_POSITIVE = Number(positive=True)
_NOT_NEGATIVE = Number(least=0)
_LAG = Number(least=1e-6)
_DELAY = Number(least=0, most=5)
_AXIS = Number(least=-1, most=1)


def _key(default: object, kind: Kind, meaning: str) -> Any:
    return field(default=default, metadata={"kind": kind, "meaning": meaning})


@dataclass(frozen=True)
class ActuatorSettings:
    rate: float | None = _key(
        None,
        _POSITIVE,
        "The fastest that the filter lets the assistance grow, in rad/s. Unset, there is no limit.",
    )


@dataclass(frozen=True)
class PlantSettings:
    model: str = _key(
        "f16",
        Choice((*AIRCRAFT, "linear", "jsbsim")),
        "The aircraft. f16 is the paper's, and f16_printed has its matrices as rounded in print. "
        "linear takes your own matrices, and jsbsim is a nonlinear F-16.",
    )
    a: tuple[float, ...] = _key(
        (),
        Numbers(MOST_STATES**2, square=True),
        "The open-loop matrix A of a linear plant, as a list of rows or as one flat list.",
    )
    b: tuple[float, ...] = _key(
        (),
        Numbers(MOST_STATES),
        "The input matrix B of a linear plant, with a number for each state.",
    )
    c: tuple[float, ...] = _key(
        (),
        Numbers(MOST_STATES),
        "The output matrix C of a linear plant, with a number for each state.",
    )
    lqr_q: tuple[float, ...] = _key(
        (4e-4, 100.0, 4.0, 25.0),
        Numbers(MOST_STATES, _NOT_NEGATIVE),
        "The weight of each state in the LQR that stabilises the plant. Zeros leave a stable plant"
        " as it is.",
    )
    lqr_r: float = _key(1 / 0.35**2, _POSITIVE, "The weight of the input in that LQR.")
    actuator: ActuatorSettings = ActuatorSettings()


@dataclass(frozen=True)
class ReferenceSettings:
    task: str = _key(
        "sines",
        Choice(("sines", "ten_sines")),
        "The target. sines adds up the sines of the next three keys, and ten_sines is a task that "
        "a person cannot anticipate.",
    )
    amplitudes: tuple[float, ...] = _key(
        (0.1, -0.1), Numbers(MOST_SINES), "The amplitude of each sine, in rad."
    )
    frequencies: tuple[float, ...] = _key(
        (0.5, 1.0), Numbers(MOST_SINES, _NOT_NEGATIVE), "The frequency of each sine, in rad/s."
    )
    phases: tuple[float, ...] = _key(
        (math.pi / 2, 0.0), Numbers(MOST_SINES), "The phase of each sine, in rad."
    )
    rms: float = _key(0.04, _NOT_NEGATIVE, "The RMS of the ten_sines target, in rad.")
    countdown: float = _key(
        0.0, _NOT_NEGATIVE, "How long the target stays at zero at the start, in s."
    )
    fade_in: float = _key(
        0.0, _NOT_NEGATIVE, "How long the target then takes to grow to its full size, in s."
    )


@dataclass(frozen=True)
class ActualPilotSettings:
    gain: float | None = _key(
        None, Number(), "The gain that the simulated pilot really has. Unset, it is pilot.gain."
    )
    lead: float | None = _key(
        None,
        _NOT_NEGATIVE,
        "The lead that the simulated pilot really has, in s. Unset, it is pilot.lead.",
    )
    lag: float | None = _key(
        None, _LAG, "The lag that the simulated pilot really has, in s. Unset, it is pilot.lag."
    )
    delay: float = _key(0.0, _DELAY, "The simulated pilot's reaction time, in s.")
    remnant: float = _key(
        0.0, _NOT_NEGATIVE, "The RMS of the noise in the simulated pilot's command, in rad."
    )


@dataclass(frozen=True)
class FamilySettings:
    gain: tuple[float, float] = _key(
        PilotFamily.gain,
        Span(Number()),
        "The least and the greatest gain of the pilots for whom the corridor holds.",
    )
    lead: tuple[float, float] = _key(
        PilotFamily.lead, Span(_NOT_NEGATIVE), "Their least and greatest lead, in s."
    )
    lag: tuple[float, float] = _key(
        PilotFamily.lag, Span(_LAG), "Their least and greatest lag, in s."
    )
    delay: tuple[float, float] = _key(
        PilotFamily.delay, Span(_DELAY), "Their least and greatest reaction time, in s."
    )


@dataclass(frozen=True)
class PilotSettings:
    source: str = _key(
        "model",
        Choice(("model", "joystick")),
        "Who flies. model is a simulated pilot, and joystick is whoever holds the stick.",
    )
    gain: float = _key(
        PilotModel.gain, Number(), "The gain of the pilot model that the filter assumes."
    )
    lead: float = _key(
        PilotModel.lead, _NOT_NEGATIVE, "The lead time constant of that model, in s."
    )
    lag: float = _key(PilotModel.lag, _LAG, "The lag time constant of that model, in s.")
    actual: ActualPilotSettings = ActualPilotSettings()
    family: FamilySettings = FamilySettings()


@dataclass(frozen=True)
class JoystickSettings:
    device: str = _key(
        "",
        Text(),
        "The stick's name, or a part of it. Unset, the first stick that is found is used.",
    )
    axis: int = _key(1, WholeNumber(255), "The axis that flies pitch, counted from 0.")
    back: float = _key(-1.0, _AXIS, "What that axis reads with the stick pulled right back.")
    centre: float = _key(0.0, _AXIS, "What that axis reads with the stick let go.")
    forward: float = _key(1.0, _AXIS, "What that axis reads with the stick pushed right forward.")
    invert: bool = _key(False, Switch(), "If true, pushing forward raises the nose.")
    dead_zone: float = _key(
        0.05, Number(least=0, most=0.9), "The share of the stick's travel that counts as centre."
    )
    gain: float = _key(0.436, _POSITIVE, "The pilot's command at full deflection, in rad.")
    button: int = _key(0, WholeNumber(255), "The button that disconnects the automation.")
    timeout: float = _key(
        0.3, _POSITIVE, "How long the stick may be silent before it counts as lost, in s."
    )


@dataclass(frozen=True)
class DisplaySettings:
    enabled: bool | None = _key(
        None, Switch(), "Whether the window opens. Unset, it opens only for a joystick flight."
    )
    form: str = _key(
        "pursuit",
        Choice(("pursuit", "compensatory")),
        "What the window shows. pursuit shows the horizon and the target, and compensatory shows "
        "only the error.",
    )
    panel: bool = _key(
        False, Switch(), "If true, the window starts with the experimenter's panel open."
    )
    fullscreen: bool = _key(False, Switch(), "If true, the window fills the screen.")
    score_time: float = _key(10.0, _NOT_NEGATIVE, "How long the score is shown at the end, in s.")


@dataclass(frozen=True)
class AutomationSettings:
    engage_time: float = _key(
        10.0, _NOT_NEGATIVE, "The time at which the automation and the filter engage, in s."
    )
    mode: str = _key(
        "nominal",
        Choice(MODES),
        f"What the automation does: {', '.join(MODES[:-1])} or {MODES[-1]}.",
    )
    offset: float = _key(-0.4, Number(), "The command with which a drift starts, in rad.")
    rate: float = _key(-0.02, Number(), "The rate at which the command drifts, in rad/s.")
    value: float = _key(0.6, Number(), "The command of a frozen automation, in rad.")
    gain: float = _key(
        35.0,
        Number(),
        "The factor by which an aggressive automation multiplies the nominal command.",
    )
    file: str = _key(
        "",
        FilePath(),
        "The CSV file of a recorded automation, with the time since the fault and the command.",
    )
    fault_time: float | None = _key(
        None,
        _NOT_NEGATIVE,
        "The time until which the automation is nominal, whatever its mode, in s. Unset, it is "
        "automation.engage_time.",
    )


@dataclass(frozen=True)
class FilterSettings:
    enabled: bool = _key(
        True,
        Switch(),
        "If false, the automation's command passes untouched. The barriers are still reported.",
    )
    eta: float = _key(
        0.08,
        _POSITIVE,
        "The tube's radius. A larger one lets the automation move the flight further.",
    )
    gamma: float = _key(
        5.0,
        Number(least=1e-6),
        "How quickly the workload envelope closes in on the baseline's workload, in 1/s.",
    )
    gamma3: float = _key(
        10.0,
        _POSITIVE,
        "How quickly the flight may approach the wall of the tube or of the corridor, in 1/s.",
    )
    limit: float = _key(0.436, _POSITIVE, "The largest assistance in either direction, in rad.")
    solver: str = _key(
        "closed_form",
        Choice(SOLVERS),
        "How the QP is solved. closed_form is an exact clamp, and osqp hands the same QP to OSQP.",
    )
    sample_guard: bool = _key(
        True,
        Switch(),
        "If true, the barriers are also kept between ticks. False gives the paper's QP alone.",
    )
    pilot_priority: bool = _key(
        False, Switch(), "If true, the assistance never opposes the pilot's command."
    )
    method: str = _key(
        "pilot_anchored",
        Choice(METHODS),
        "pilot_anchored is the paper's method. earned is ours, with a corridor and a harm budget. "
        "state_anchored is a reconstruction of the prior method, and guarantees nothing.",
    )
    baseline: str = _key(
        "auto",
        Choice(("auto", *BASELINES)),
        "How the filter knows the pilot's own flight. model simulates it, and counterfactual "
        "estimates it from the stick and the assistance. auto picks model when the pilot and the "
        "aircraft are exactly the models, and otherwise counterfactual.",
    )
    stick_bandwidth: float = _key(
        20.0,
        _POSITIVE,
        "The bandwidth at which the counterfactual baseline differentiates the stick, in rad/s.",
    )
    barriers: tuple[str, ...] = _key(
        (), Formulas(MOST_BARRIERS), "Barriers of your own, as formulas that must stay positive."
    )
    barrier_rate: float = _key(
        5.0, _POSITIVE, "How quickly your own barriers may approach zero, in 1/s."
    )
    corridor: float = _key(
        0.02618,
        Angle(),
        "The furthest that the earned method lets the output be moved from the pilot's own flight, "
        "in rad, or in degrees if it says so, as in 1.5deg.",
    )


@dataclass(frozen=True)
class Scenario:
    """One flight's settings, which `load_scenario` returns.

    Each key is an attribute, so the key ``filter.eta`` is read as ``scenario.filter.eta``.
    """

    duration: float = _key(
        60.0,
        _NOT_NEGATIVE,
        "The length of the flight, in s. On the node graph, 0 flies until it is stopped.",
    )
    step: float = _key(0.01, Number(least=1e-5, most=0.1), "The time between ticks, in s.")
    seed: int = _key(
        0,
        WholeNumber(),
        "The seed from which the phases of the ten sines and the simulated pilot's noise are "
        "drawn.",
    )
    pace: str = _key(
        "lockstep",
        Choice(("lockstep", "realtime")),
        "When the plant steps. In lockstep it waits for every node, and in realtime it follows the"
        " wall clock.",
    )
    timeout: float = _key(
        30.0,
        _POSITIVE,
        "How long the plant waits for a node before it gives up and names it, in s.",
    )
    plant: PlantSettings = PlantSettings()
    reference: ReferenceSettings = ReferenceSettings()
    pilot: PilotSettings = PilotSettings()
    joystick: JoystickSettings = JoystickSettings()
    display: DisplaySettings = DisplaySettings()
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

    def build(section: Any, given: Mapping[str, object]) -> Any:
        own = {key: value for key, value in given.items() if "." not in key}
        for name in {key.partition(".")[0] for key in given.keys() - own.keys()}:
            inner = {
                key.partition(".")[2]: value
                for key, value in given.items()
                if key.startswith(f"{name}.")
            }
            own[name] = build(getattr(section, name), inner)
        return replace(section, **own)

    scenario: Scenario = build(Scenario(), values)
    return scenario


def as_parameters(scenario: Scenario) -> dict[str, Any]:
    """Every key that has a value, as a ROS parameter would hold it."""
    values: dict[str, Any] = {key: reduce(getattr, key.split("."), scenario) for key in KEYS}
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in values.items()
        if value not in ((), "", None)
    }


def changed_keys(scenario: Scenario) -> dict[str, Any]:
    """Those of its parameters that differ from the defaults."""
    defaults = as_parameters(Scenario())
    return {key: each for key, each in as_parameters(scenario).items() if each != defaults.get(key)}
