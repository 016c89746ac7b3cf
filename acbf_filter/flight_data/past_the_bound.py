"""Whether a flight went past its certified bound, and which assumption it broke."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.design import make_method
from acbf_filter.from_scenario.guarantee import broken_assumptions, is_guarded
from acbf_filter.from_scenario.hands_off_bound import broken_for_any_person, hands_off_bounds
from acbf_filter.safety.methods.certificate import FAMILY_PILOT
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import actual_pilot, has_stick, method_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.units import amount

OUR_FAULT = (
    "No assumption of the certificate is known to be broken. Unless the filter was another than "
    "the scenario's, that is a fault of acbf_filter: please report it, with the scenario."
)
_SATURATED = "the actuator saturated (plant.actuator)"
_BYPASSED = "the aircraft took assistance that is not known to be the filter's answer"
_NOT_KNOWN = (
    "The record does not tell the aircraft or the applied assistance exactly, so either that "
    "estimate is off or the bound did not hold."
)


class Flown(Protocol):
    """What is read of an axis's Summary, which itself asks for the warning."""

    @property
    def max_departure(self) -> float | None: ...
    @property
    def certified_bound(self) -> float | None: ...
    @property
    def bound_is_proved(self) -> bool: ...
    @property
    def baseline_is_estimate(self) -> bool: ...
    @property
    def missed_deadlines(self) -> int: ...
    @property
    def saturated_ticks(self) -> int: ...
    @property
    def max_hands_off_departure(self) -> float | None: ...
    @property
    def hands_off_bound(self) -> float | None: ...
    @property
    def hands_off_bound_is_proved(self) -> bool: ...
    @property
    def hands_off_is_estimate(self) -> bool: ...
    @property
    def bounded_states(self) -> Mapping[str, tuple[float | None, float]]: ...


def state_corridors(scenario: Scenario) -> dict[int, float]:
    """By the place of each state that the method bounds, or would if the filter were on."""
    if "state_corridors" not in method_of(scenario).settings:
        return {}
    return {place: x for place, x in enumerate(scenario.filter.state_corridors) if x}


def states_past(axis: Flown, scenario: Scenario) -> list[str]:
    """The names of those that left their corridors."""
    return [name for name, pair in axis.bounded_states.items() if _passes(*pair, scenario)]


def went_past(axis: Flown, scenario: Scenario) -> bool:
    return _passes(axis.max_departure, axis.certified_bound, scenario)


def went_past_hands_off(axis: Flown, scenario: Scenario) -> bool:
    passes = _passes(axis.max_hands_off_departure, axis.hands_off_bound, scenario)
    return passes and is_guarded(scenario)


def _passes(departure: float | None, bound: float | None, scenario: Scenario) -> bool:
    if departure is None or bound is None:
        return False
    return departure > bound * (1 + method_of(scenario).tolerance)


def departure_warning(axes: Sequence[Flown], scenario: Scenario) -> str:
    """Empty unless an axis went past one of its bounds."""
    whose = [f"In {x} the" for x in AXES] if axes[1:] else ["The"]
    return " ".join([*_of_the_flight(whose, axes, scenario), *_of_hands_off(whose, axes, scenario)])


def _of_the_flight(whose: list[str], axes: Sequence[Flown], scenario: Scenario) -> list[str]:
    unit = scenario.plant.output_unit
    bound = "the certified bound" if is_guarded(scenario) else "the filter's bound"
    said = [
        f"{the} flight was moved {'an estimated ' * axis.baseline_is_estimate}"
        f"{amount(axis.max_departure or 0, unit, 4)} from the pilot's own, PAST {bound} of "
        f"{amount(axis.certified_bound or 0, unit, 4, is_bound=True)}."
        for the, axis in zip(whose, axes, strict=True)
        if went_past(axis, scenario)
    ]
    for name in states_past(axes[0], scenario):
        (moved, corridor), unit = axes[0].bounded_states[name], state_units(scenario)[name]
        said.append(
            f"The state {name} was moved {amount(moved or 0, unit, 4)} from the pilot's own "
            f"flight, PAST its corridor of {amount(corridor, unit, 4, is_bound=True)}."
        )
    if not said:
        return []
    causes, missed = _unmet_assumptions(axes[0], scenario), axes[0].missed_deadlines
    return [*said, _why_past(causes, scenario, missed), *_with_hands_off(scenario)]


def _of_hands_off(whose: list[str], axes: Sequence[Flown], scenario: Scenario) -> list[str]:
    """An old command of the pilot's is only another stick movement, so no deadline is a cause."""
    unit, flight = scenario.plant.output_unit, axes[0]
    said = [
        f"{the} hands-off departure was {'an estimated ' * axis.hands_off_is_estimate}"
        f"{amount(axis.max_hands_off_departure or 0, unit, 4)}, PAST its bound of "
        f"{amount(axis.hands_off_bound or 0, unit, 4, is_bound=True)}."
        for the, axis in zip(whose, axes, strict=True)
        if went_past_hands_off(axis, scenario)
    ]
    if not said:
        return []
    causes = broken_for_any_person(scenario, known_pilot=not flight.baseline_is_estimate)
    if flight.saturated_ticks:
        causes.append(_SATURATED)
    if not causes and flight.hands_off_is_estimate:
        return [*said, _NOT_KNOWN]
    if not (causes or flight.hands_off_bound_is_proved):
        causes.append(_BYPASSED)
    return [*said, _why_past(causes, scenario)]


def _why_past(causes: list[str], scenario: Scenario, missed_deadlines: int = 0) -> str:
    if causes:
        return f"The certificate does not hold, because {', and '.join(causes)}."
    if missed_deadlines:
        return (
            "The certificate assumes that the pilot's command comes in time, but at a missed "
            "deadline the aircraft may have flown on an old one."
        )
    if not scenario.filter.true_time:
        return (
            "With filter.true_time off, as in the bags of earlier releases, the certificate "
            "assumes a short step and a clock that does not jitter."
        )
    return OUR_FAULT


def _unmet_assumptions(flight: Flown, scenario: Scenario) -> list[str]:
    """The scenario's own, and those that only the flight could show."""
    found = broken_assumptions(scenario)
    if flight.saturated_ticks:
        found.append(_SATURATED)
    if flight.baseline_is_estimate and not has_stick(scenario):
        found.append("the pilot, the target or the aircraft is not known to be the scenario's")
    if not (found or flight.bound_is_proved):  # the one cause that no other field tells
        found.append(_BYPASSED)
    return found


def _with_hands_off(scenario: Scenario) -> list[str]:
    """Its bound needs hands off every axis, and a simulated pilot can take them off only one."""
    lets_go = not has_stick(scenario) and not actual_pilot(scenario).gain
    if not (lets_go and is_guarded(scenario)) or scenario.plant.axes > 1:
        return []
    if FAMILY_PILOT in make_method(scenario).assumptions:  # no bound of its own for hands off
        return []
    bound = None if scenario.filter.baseline == "model" else hands_off_bounds(scenario)[0]
    unit = scenario.plant.output_unit
    most = "no bound" if bound is None else amount(bound, unit, 4, is_bound=True)
    return [f"For hands off, certify gives {most}."]
