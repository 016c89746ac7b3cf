"""A scenario's certified bound on the output, and which of its assumptions are broken."""

from contextlib import suppress
from functools import lru_cache

from acbf_filter.from_scenario.design import make_system, proved_family
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.paper.bounds import bounds, require_trustworthy
from acbf_filter.safety.methods.paper.hands_off import hands_off_bound
from acbf_filter.safety.methods.paper.tube import Tube, tube_of
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.family import belongs
from acbf_filter.safety.qp import TOLERANCE
from acbf_filter.scenario.derived import (
    actual_limb,
    actual_pilot,
    chosen_baseline,
    is_earned,
    pilot_is_the_model,
)
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError

Bound = float | None  # None where there is none


def is_guarded(scenario: Scenario) -> bool:
    """Whether a filter with a guarantee is on."""
    return scenario.filter.enabled and scenario.filter.method != "state_anchored"


def certified_bounds(scenario: Scenario) -> list[Bound]:
    """On each axis's output. A flight that is not guarded gets those that it would have had."""
    if is_earned(scenario):
        return [scenario.filter.corridor]
    with suppress(ScenarioError, DesignError):  # a bag's scenario may not be one that we can design
        system = make_system(scenario)
        if not is_guarded(scenario):
            _require_trustworthy(system)
        return in_the_tube(scenario, *unit_bounds(system))
    return [None] * scenario.plant.axes


@lru_cache(maxsize=64)
def unit_bounds(system: CoupledSystem) -> tuple[Vector, Vector]:
    """Of the outputs, for each unit of eta and of the limit. Kept for a sweep's flights."""
    return bounds(system, Tube(system, radius=1.0), system.outputs)


@lru_cache(maxsize=64)
def _require_trustworthy(system: CoupledSystem) -> None:
    """The design of a guarded flight has asked this already."""
    require_trustworthy(system, Tube(system, radius=1.0))


def in_the_tube(scenario: Scenario, seen: Vector, unseen: Vector) -> list[Bound]:
    """What owes more to the limit than to the tube counts as not bounded."""
    tuning = scenario.filter
    parts = zip((tuning.eta * seen).tolist(), (tuning.limit * unseen).tolist(), strict=True)
    return [inside + outside if outside <= inside else None for inside, outside in parts]


def is_past(departure: float | None, bound: Bound, *, earned: bool) -> bool:
    """The tube may be passed by a hair between ticks, and the corridor by nothing."""
    if departure is None or bound is None:
        return False
    return departure > bound * (1 if earned else 1 + TOLERANCE)


def hands_off_bounds(scenario: Scenario) -> list[Bound]:
    """Of the tube. The model baseline would take the missing pilot for deviation."""
    system, tuning, axes = make_system(scenario), scenario.filter, range(scenario.plant.axes)
    if tuning.baseline == "model":
        return [None for _ in axes]
    tube = tube_of(system, tuning.eta)
    return [hands_off_bound(system, tube, tuning.limit, axis) for axis in axes]


def broken_assumptions(scenario: Scenario) -> list[str]:
    """Each as a clause that names its keys."""
    tuning, tube = scenario.filter, not is_earned(scenario)
    if not tuning.enabled:
        return ["the filter is off (filter.enabled)"]
    if not is_guarded(scenario):
        return ["the prior method has no tube (filter.method)"]
    disturbed = scenario.disturbance.kind != "none" and chosen_baseline(scenario) == "model"
    found = {
        _other_pilot(scenario): True,
        "the aircraft is not linear (plant.model)": scenario.plant.model == "jsbsim",
        "the sample guard is off (filter.sample_guard)": tube and not tuning.sample_guard,
        "there is a disturbance, of which the model baseline knows nothing (filter.baseline)": (
            tube and disturbed
        ),
    }
    return [text for text, is_broken in found.items() if text and is_broken]


def _other_pilot(scenario: Scenario) -> str:
    model, pilot = scenario.pilot, actual_pilot(scenario)
    if model.source != "model":
        return "the pilot is a person (pilot.source)"
    other_limb = actual_limb(scenario) != model.limb
    if is_earned(scenario):
        if not belongs(pilot, proved_family(scenario)):
            return f"the pilot, with {pilot}, is not in the certified family (pilot.family)"
        return "the pilot has another limb (pilot.actual.limb)" * bool(pilot.gain and other_limb)
    if pilot_is_the_model(scenario):
        return ""
    if not pilot.gain:
        return "the pilot has hands off, and so is not the model (pilot.actual.gain)"
    differs = {name: value != getattr(model, name) for name, value in pilot._asdict().items()}
    differs |= {"remnant": bool(model.actual.remnant), "limb": other_limb}
    keys = ", ".join(f"pilot.actual.{name}" for name, does in differs.items() if does)
    return f"the pilot is not the model ({keys})"
