"""What a user should know of a scenario that flies, but not as they may expect."""

from contextlib import suppress

from acbf_filter.from_scenario.design import make_method, make_system, proved_family
from acbf_filter.loading.angles import angle_warnings
from acbf_filter.loading.assumed import added_lag, borrowed_loop, recording_warnings
from acbf_filter.loading.idle import idle_warnings, meant_keys
from acbf_filter.safety.model.family import belongs
from acbf_filter.scenario.derived import actual_limb, actual_pilot, method_of, pilot_family
from acbf_filter.scenario.effects import unmet
from acbf_filter.scenario.keys import Scenario, Use
from acbf_filter.user_io.errors import ScenarioError


def design_warnings(scenario: Scenario) -> list[str]:
    """All that can be said before it flies."""
    return flight_warnings(scenario) + idle_warnings(scenario)


def key_warnings(scenario: Scenario) -> list[str]:
    """Those which say that it is not the flight that the user wrote. They need no filter."""
    return _not_as_written(scenario) + idle_warnings(scenario)


def flight_warnings(scenario: Scenario) -> list[str]:
    """All but those of idle keys, which a sweep or a study judges over all its flights.

    A bag's scenario may be one that cannot be designed here, and then gets fewer.
    """
    found = [*_not_as_written(scenario), _true_time_is_off(scenario)]
    with suppress(ScenarioError):
        for notice in (corridor_warning, _wrong_way, narrowed_family):
            found.append(notice(scenario))
        if scenario.filter.enabled:
            found += make_method(scenario).warnings(scenario.plant.command_unit)
    return [text for text in found if text]


def _not_as_written(scenario: Scenario) -> list[str]:
    found = list(scenario.plant.remarks)
    for notice in (borrowed_loop, added_lag, angle_warnings, recording_warnings):
        with suppress(ScenarioError):
            found += notice(scenario)
    return found


def corridor_warning(scenario: Scenario) -> str:
    """If the simulated pilot is not one for whom the corridor holds."""
    pilot = actual_pilot(scenario)
    has_family = "family" in method_of(scenario).settings
    if not (has_family and scenario.filter.enabled and scenario.pilot.source == "model"):
        return ""
    if unmet("pilot.actual.gain", scenario):
        return ""
    if pilot.gain and actual_limb(scenario) != scenario.pilot.limb:
        return "The simulated pilot does NOT have pilot.limb, so the corridor may not hold."
    if belongs(pilot, proved_family(scenario)):
        return ""
    return (
        f"The simulated pilot, with {pilot}, is NOT in pilot.family, so the corridor may not hold."
    )


def _true_time_is_off(scenario: Scenario) -> str:
    """Every bag of a release was flown so, and needs no warning."""
    live = scenario.origin.use not in (Use.RECORD, Use.SIMULATION, Use.SEARCH, Use.FAMILY_SEARCH)
    key = "filter.true_time"
    if (
        scenario.filter.true_time
        or not (live and key in meant_keys(scenario))
        or unmet(key, scenario)
    ):
        return ""
    return (
        f"With {key} false, the bounds hold ONLY for the simulated pilot on a clock with no jitter."
    )


def _wrong_way(scenario: Scenario) -> str:
    """The launchers refuse it, but a node that is started by hand, or a bag, gets this far."""
    error = make_system(scenario).wrong_way()
    return f"Here {error.cause}." if error else ""


def narrowed_family(scenario: Scenario) -> str:
    if (family := proved_family(scenario)) == pilot_family(scenario):
        return ""
    ranges = ", ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in vars(family).items())
    return (
        "Some pilots of the default pilot.family cannot fly this aircraft, so the corridor holds "
        f"only for these: {ranges}."
    )
