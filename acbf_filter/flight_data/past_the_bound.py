"""Whether a flight went past its certified bound, and which assumption it broke."""

from collections.abc import Sequence
from typing import Protocol

from acbf_filter.from_scenario.design import make_method
from acbf_filter.from_scenario.guarantee import broken_assumptions, is_guarded
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import actual_pilot, method_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.units import amount

OUR_FAULT = (
    "No assumption of the certificate is known to be broken. Unless the filter was another than "
    "the scenario's, that is a fault of acbf_filter: please report it, with the scenario."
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


def went_past(axis: Flown, scenario: Scenario) -> bool:
    if axis.max_departure is None or axis.certified_bound is None:
        return False
    return axis.max_departure > axis.certified_bound * (1 + method_of(scenario).tolerance)


def departure_warning(axes: Sequence[Flown], scenario: Scenario) -> str:
    """Empty unless an axis went past its bound."""
    unit, whose = scenario.plant.output_unit, [f"In {x} the" for x in AXES] if axes[1:] else ["The"]
    bound = "the certified bound" if is_guarded(scenario) else "the filter's bound"
    said = [
        f"{the} flight was moved {'an estimated ' * axis.baseline_is_estimate}"
        f"{amount(axis.max_departure or 0, unit, 4)} from the pilot's own, PAST {bound} of "
        f"{amount(axis.certified_bound or 0, unit, 4)}."
        for the, axis in zip(whose, axes, strict=True)
        if went_past(axis, scenario)
    ]
    if not said:
        return ""
    return " ".join([*said, _why_past(axes[0], scenario), *_with_hands_off(scenario)])


def _why_past(flight: Flown, scenario: Scenario) -> str:
    if causes := _unmet_assumptions(flight, scenario):
        return f"The certificate does not hold, because {', and '.join(causes)}."
    if flight.missed_deadlines:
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
        found.append("the actuator saturated (plant.actuator)")
    if flight.baseline_is_estimate and scenario.pilot.source == "model":
        found.append("the pilot, the target or the aircraft is not known to be the scenario's")
    if not (found or flight.bound_is_proved):  # the one cause that no other field tells
        found.append("the aircraft took assistance that is not known to be the filter's answer")
    return found


def _with_hands_off(scenario: Scenario) -> list[str]:
    """Its bound needs hands off every axis, and a simulated pilot can take them off only one."""
    lets_go = scenario.pilot.source == "model" and not actual_pilot(scenario).gain
    if not (lets_go and is_guarded(scenario)) or scenario.plant.axes > 1:
        return []
    found = make_method(scenario).certificate(in_ticks=True)
    if not found.states:  # it has no bound of its own for hands off
        return []
    bound = None if scenario.filter.baseline == "model" else found.axes[0].max_hands_off_deviation
    most = "no bound" if bound is None else amount(bound, scenario.plant.output_unit, 4)
    return [f"For hands off, certify gives {most}."]
