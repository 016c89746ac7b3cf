"""A scenario's certified bound on the output, and which of its assumptions are broken."""

from collections.abc import Callable, Collection
from contextlib import suppress

from acbf_filter.from_scenario.actual import not_covered
from acbf_filter.from_scenario.design import make_method
from acbf_filter.from_scenario.sensors import lie_moves_an_output
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.certificate import (
    CONTINUOUS_TIME,
    FAMILY_PILOT,
    LINEAR_AIRCRAFT,
    MODEL_PILOT,
    NO_DISTURBANCE,
    Assumption,
)
from acbf_filter.safety.methods.certificate import Bound as Bound
from acbf_filter.safety.methods.method import Feature
from acbf_filter.safety.model.families.pilots import belongs
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import (
    actual_limb,
    actual_pilot,
    has_stick,
    method_of,
    not_linear_by,
    reports,
    unlike_the_model,
)
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import FILTER
from acbf_filter.user_io.errors import ScenarioError

_A_PERSON = "the pilot is a person (pilot.source)"


def is_guarded(scenario: Scenario) -> bool:
    """Whether a filter with a guarantee is on."""
    return scenario.filter.enabled and Feature.CERTIFICATE not in method_of(scenario).refusals


def certified_bounds(scenario: Scenario) -> list[Bound]:
    """On each axis's output. A flight that is not guarded gets those that it would have had."""
    with suppress(ScenarioError, DesignError):  # a bag's scenario may not be one that we can design
        return make_method(scenario).output_bounds
    return [None] * scenario.plant.axes


def broken_assumptions(scenario: Scenario, but: Collection[Assumption] = ()) -> list[str]:
    """Each as a clause that names its keys."""
    if not scenario.filter.enabled:
        return ["the filter is off (filter.enabled)"]
    if reason := method_of(scenario).refusals.get(Feature.CERTIFICATE):
        return [f"{reason} (filter.method)"]
    assumed = [each for each in make_method(scenario).assumptions if each not in but]
    return [text for each, why in _BROKEN.items() if each in assumed and (text := why(scenario))]


def _not_the_model(scenario: Scenario) -> str:
    if has_stick(scenario):
        return _A_PERSON
    if not (keys := ", ".join(f"pilot.actual.{name}" for name in unlike_the_model(scenario))):
        return ""
    if not (actual_pilot(scenario).gain or any(scenario.pilot.actual.gains)):
        return "the pilot has hands off, and so is not the model (pilot.actual.gain)"
    return f"the pilot is not the model ({keys})"


def _not_in_the_family(scenario: Scenario) -> str:
    if has_stick(scenario):
        return _A_PERSON
    if clause := not_one_linear_pilot(scenario):
        return clause
    for axis, family in zip(each_axis(scenario), make_method(scenario).families, strict=True):
        if not belongs(pilot := actual_pilot(axis), family):
            return f"the pilot, with {pilot}, is not in the certified family (pilot.family)"
        if pilot.gain and actual_limb(axis) != scenario.pilot.limb:
            return "the pilot has another limb (pilot.actual.limb)"
    return ""


def not_one_linear_pilot(scenario: Scenario) -> str:
    names = dict.fromkeys(name for axis in each_axis(scenario) for name in not_linear_by(axis))
    keys = ", ".join(f"pilot.actual.{name}" for name in names)
    return keys and f"the pilot is not one linear pilot for the whole flight ({keys})"


def _not_the_aircraft(scenario: Scenario) -> str:
    nonlinear = "the aircraft is not linear (plant.model)" * (scenario.plant.model == "jsbsim")
    return ", and ".join(filter(None, (nonlinear, not_covered(scenario))))


def misled_baseline(scenario: Scenario) -> str:
    """The model baseline takes a sensor's error for deviation. The other reads no sensor for it."""
    keys = ", ".join(scenario.sensors.errors(FILTER))
    return keys and f"the model baseline believes sensors that err (filter.baseline, {keys})"


def misled_budget(scenario: Scenario) -> list[str]:
    """The keys by which a budget that watches the error is told another output than the true."""
    if not (reports(scenario, "budget_used") and make_method(scenario).reads_state):
        return []
    harmless = scenario.sensors.lies_to(FILTER) and not lie_moves_an_output(scenario)
    return [x for x in scenario.sensors.errors(FILTER) if not (harmless and ".fault." in x)]


def _unknown_to_the_baseline(scenario: Scenario) -> str:
    pushed = "there is a disturbance, of which the model baseline knows nothing (filter.baseline)"
    found = pushed * (scenario.disturbance.kind != "none"), misled_baseline(scenario)
    return ", and ".join(filter(None, found))


# For the assumptions that a scenario alone can break: why it does, or else nothing.
_BROKEN: dict[Assumption, Callable[[Scenario], str]] = {
    MODEL_PILOT: _not_the_model,
    FAMILY_PILOT: _not_in_the_family,
    LINEAR_AIRCRAFT: _not_the_aircraft,
    CONTINUOUS_TIME: lambda _: "the sample guard is off (filter.sample_guard)",
    NO_DISTURBANCE: _unknown_to_the_baseline,
}
