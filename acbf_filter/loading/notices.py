"""What a user should know of a scenario that flies, but not as they may expect."""

from collections.abc import Iterator
from contextlib import suppress

from acbf_filter.from_scenario.design import make_method, make_system
from acbf_filter.loading.angles import angle_warnings
from acbf_filter.loading.assumed import (
    added_lag,
    borrowed_loop,
    recording_warnings,
    target_warnings,
)
from acbf_filter.loading.idle import idle_warnings, meant_keys
from acbf_filter.loading.mismatch import (
    broken_bounds,
    late_gain_changes,
    of_the_family,
    other_states,
    unheard_lie,
)
from acbf_filter.safety.model.families.pilots import belongs, ranges
from acbf_filter.scenario.axes import AXES, each_axis
from acbf_filter.scenario.derived import (
    actual_limb,
    actual_pilot,
    has_stick,
    method_of,
    pilot_family,
)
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
    found = [*_not_as_written(scenario), *_true_time_is_off(scenario)]
    for notice in (broken_bounds, of_the_family, _of_the_design):
        with suppress(ScenarioError):
            found += notice(scenario)
    return found


def _not_as_written(scenario: Scenario) -> list[str]:
    found = list(scenario.plant.remarks)
    of_the_plant = borrowed_loop, added_lag, other_states, unheard_lie
    of_files = recording_warnings, target_warnings
    for notice in (*of_the_plant, angle_warnings, *of_files, late_gain_changes):
        with suppress(ScenarioError):
            found += notice(scenario)
    return found


def _true_time_is_off(scenario: Scenario) -> Iterator[str]:
    """Every bag of a release was flown so, and needs no warning."""
    live = scenario.origin.use not in (Use.RECORD, Use.SIMULATION, Use.SEARCH, Use.FAMILY_SEARCH)
    key, is_off = "filter.true_time", not scenario.filter.true_time
    if is_off and live and key in meant_keys(scenario) and not unmet(key, scenario):
        yield (
            f"With {key} false, the bounds hold ONLY for the simulated pilot on a clock with no "
            "jitter."
        )


def _of_the_design(scenario: Scenario) -> Iterator[str]:
    yield from _pilot_outside_the_family(scenario)
    # The launchers refuse it, but a node that is started by hand, or a bag, gets this far.
    if error := make_system(scenario).wrong_way():
        yield f"Here {error.cause}."
    method = make_method(scenario)
    for name, family in zip(_on_axes(scenario), method.families, strict=True):
        if family != pilot_family(scenario):
            each = (f"{x} {low:g} to {high:g}" for x, (low, high) in ranges(family).items())
            yield (
                f"Some pilots of the default pilot.family cannot fly this aircraft{name}, so the "
                f"corridor holds only for these: {', '.join(each)}."
            )
    if scenario.filter.enabled:
        yield from method.warnings(scenario.plant.command_unit)


def _pilot_outside_the_family(scenario: Scenario) -> Iterator[str]:
    has_corridor = "family" in method_of(scenario).settings and scenario.filter.enabled
    is_simulated = not has_stick(scenario) and not unmet("pilot.actual.gain", scenario)
    if not (has_corridor and is_simulated):
        return
    so, families = "so the corridor may not hold.", make_method(scenario).families
    for name, axis, family in zip(_on_axes(scenario), each_axis(scenario), families, strict=True):
        if (pilot := actual_pilot(axis)).gain and actual_limb(axis) != scenario.pilot.limb:
            yield f"The simulated pilot{name} does NOT have pilot.limb, {so}"
        elif not belongs(pilot, family):
            yield f"The simulated pilot{name}, with {pilot}, is NOT in pilot.family, {so}"


def _on_axes(scenario: Scenario) -> list[str]:
    return [f" in {name}" for name in AXES] if scenario.plant.axes > 1 else [""]
