"""The certificate's bound on the hands-off departure, which holds for any person."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from acbf_filter.from_scenario.design import make_method
from acbf_filter.from_scenario.guarantee import broken_assumptions
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.certificate import (
    FAMILY_PILOT,
    MODEL_PILOT,
    Assumption,
    Bound,
    Certificate,
)
from acbf_filter.safety.methods.method import Method
from acbf_filter.scenario.derived import chosen_baseline
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError


def needs_the_model_pilot(baseline: str, assumptions: Sequence[Assumption]) -> bool:
    """The model baseline takes any other pilot for deviation. A family's gauges do not read it."""
    return baseline == "model" and FAMILY_PILOT not in assumptions


def hands_off_bounds(scenario: Scenario) -> list[Bound]:
    """Of each axis. `broken_for_any_person` says why a flight may not have kept to them."""
    with suppress(ScenarioError, DesignError):  # a bag's scenario may not be one that we can design
        found = _certificate(make_method(scenario))
        return [each.max_hands_off_deviation for each in found.axes]
    return [None] * scenario.plant.axes


@lru_cache(maxsize=64)
def _certificate(method: Method) -> Certificate:
    return method.certificate(in_ticks=True)


def broken_for_any_person(scenario: Scenario, *, known_pilot: bool) -> list[str]:
    """As `broken_assumptions`. A `known_pilot` is known to have been the scenario's."""
    if not needs_the_model_pilot(chosen_baseline(scenario), make_method(scenario).assumptions):
        return broken_assumptions(scenario, but=(MODEL_PILOT, FAMILY_PILOT))
    unknown = "the filter had the model baseline, and another pilot may have flown"
    return broken_assumptions(scenario) or [unknown] * (not known_pilot)
