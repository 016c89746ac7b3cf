"""The promises that every method keeps, with every baseline.

A new method or baseline is held to all of them as soon as `METHODS` or `BASELINES` names it.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from hostile import fly_against
from hypothesis import given
from hypothesis import strategies as st
from observations import assert_zero, f16_filter, observed, unassisted
from systems import only, paper_design, random_design

from acbf_filter import Barrier, Reason, load_scenario
from acbf_filter._build import compiling
from acbf_filter.safety.methods.tuning import BASELINES
from acbf_filter.safety.registry import METHODS
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import make_target

ONLY_FOR_COMPARISON = ("state_anchored",)


@pytest.fixture(params=product(METHODS, BASELINES), ids="-".join)
def kind(request):
    return dict(zip(("method", "baseline"), request.param, strict=True))


@pytest.fixture
def make(kind):
    return partial(f16_filter, **kind)


@pytest.fixture
def seen():
    return unassisted()


def used(decision):
    """The share of the tube, or of the corridor."""
    return decision.corridor_used if math.isnan(decision.b3) else 1 - decision.b3 / 0.08**2


@pytest.mark.parametrize("aircraft", [paper_design, partial(random_design, 1, 3, 1)])
def test_the_bound_holds_unless_the_method_is_only_there_for_comparison(kind, aircraft):
    design = aircraft()
    options = {"limit": 10, "corridor": 1e-3, "family": only(design.pilot)}
    worst = fly_against(design, "outwards", 0.05, 60, parts=2, **options, **kind)
    if kind["method"] in ONLY_FOR_COMPARISON:
        assert worst.tube > 2
    elif kind["method"] == "earned":
        assert 0.9e-3 < worst.output <= 1e-3
    else:
        assert 0.9 < worst.tube <= 1.001


def test_a_silent_automation_gets_exactly_zero(make, seen):
    safety_filter = make()
    for observation in seen:
        assert_zero(safety_filter.step(observation, 0.0), Reason.PASSED)


@pytest.mark.parametrize("enabled", [True, False])
def test_while_it_is_disengaged_the_assistance_is_zero(make, seen, enabled):
    safety_filter = make(enabled=enabled)
    assert_zero(safety_filter.step(seen[0], 0.1, engaged=False), Reason.DISENGAGED)
    assert safety_filter.step(seen[1], 1e-3).assistance == 1e-3
    assert_zero(safety_filter.step(seen[2], 0.1, engaged=False), Reason.DISENGAGED)


@pytest.mark.parametrize("nominal", [-0.3, 0.3])
def test_with_pilot_priority_the_assistance_never_opposes_the_pilot(make, seen, nominal):
    decision = make(pilot_priority=True).step(seen[0], nominal)
    assert bool(decision.assistance) == (nominal * seen[0].pilot_command > 0)


def test_osqp_finds_what_the_clamp_does(make, seen):
    clamping, solving = make(), make(solver="osqp")
    for observation, nominal in zip(seen, [0.6, -0.6, 0.01, 0, -0.01, 9], strict=False):
        exact, found = clamping.step(observation, nominal), solving.step(observation, nominal)
        assert found.assistance == pytest.approx(exact.assistance, abs=1e-8)
        assert found.reason is exact.reason


def test_a_barrier_of_the_users_own_only_takes_more_away(make, seen):
    free, held = (
        make().step(seen[0], 9.0),
        make(barriers=[Barrier("b", "1e-4 - e3")]).step(seen[0], 9.0),
    )
    assert 0 < held.assistance < free.assistance
    assert held.reason is Reason.BARRIER


def test_the_compiled_step_decides_as_the_plain_one_does(make, seen, monkeypatch):
    wanted = compiling.can_compile()

    def decisions(compiled):
        monkeypatch.setattr(compiling, "_wanted", lambda: compiled and wanted)
        safety_filter = make(mid_flight=True, unassisted_for=8, pilot_priority=True)
        assert isinstance(safety_filter._kernel._box, compiling.Box) is not (compiled and wanted)
        return [
            safety_filter.step(seen[tick], 0.6 * np.sin(tick), engaged=tick % 7 != 0)
            for tick in [*range(10), *range(15, 30)]
        ]

    assert repr(decisions(compiled=True)) == repr(decisions(compiled=False))


def test_a_small_command_passes_and_a_large_one_stops_at_the_interval(make, seen):
    safety_filter = make()
    small, large = safety_filter.step(seen[0], 1e-3), safety_filter.step(seen[1], -50)
    assert (small.assistance, small.reason) == (1e-3, Reason.PASSED)
    assert large.assistance == large.admissible_lower < 0 < large.admissible_upper
    assert large.reason in ("workload_lower", "workload_upper", "limit", "corridor")


@pytest.mark.parametrize("enabled", [True, False])
@pytest.mark.parametrize("nominal", [math.nan, math.inf, -math.inf, None])
def test_a_command_that_is_not_finite_gives_zero(make, seen, nominal, enabled):
    assert_zero(make(enabled=enabled).step(seen[0], nominal), Reason.INVALID_COMMAND)


@pytest.mark.parametrize(
    "fault",
    [
        {"time": math.nan},
        {"plant_state": [0, 0, math.nan, 0]},
        {"plant_state": [0, 0, 1e200, 0]},
        {"plant_state": [0, 0]},
        {"reference": [0, 0, math.inf]},
        {"reference": 0.1},
        {"reference": [0.1]},
        {"pilot_command": math.nan},
    ],
)
def test_a_bad_observation_gives_zero_and_the_next_good_one_works(make, seen, fault):
    safety_filter = make()
    safety_filter.step(seen[0], 0)
    assert_zero(safety_filter.step(replace(seen[1], **fault), 0.01), Reason.INVALID_OBSERVATION)
    after = safety_filter.step(seen[2], 1e-3)
    assert after.reason is Reason.PASSED
    assert used(after) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("shift", "reason"),
    [
        (-1, Reason.REPEATED),
        (-3, Reason.OUT_OF_ORDER),
        (4, Reason.TIME_JUMP),
        (1e9, Reason.TIME_JUMP),
    ],
)
def test_a_tick_out_of_turn_gives_zero_and_the_next_good_one_works(make, seen, shift, reason):
    safety_filter = make()
    safety_filter.step(seen[5], 0)
    wrong = replace(seen[6], time=seen[6].time + shift * 0.01)
    assert_zero(safety_filter.step(wrong, 0.01), reason)
    after = safety_filter.step(seen[7], 1e-3)
    assert after.reason is Reason.PASSED
    assert used(after) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("heard", [True, False], ids=["invalid", "lost"])
@pytest.mark.parametrize("applied", [None, 0.0], ids=["applied", "missed"])
def test_the_deviation_is_carried_through_a_long_gap(make, heard, applied):
    scenario = load_scenario("case2", {"automation.engage_time": 0})
    plant, target, pilot = (
        SimulatedPlant(scenario),
        make_target(scenario),
        simulated_pilot(scenario),
    )
    interrupted, witness = make(), make(baseline="model")
    for tick in range(402):
        reference = target.answer(plant.state)
        command = pilot.answer(plant.state, reference)
        observation = observed(plant.state, reference, command)
        truth = witness.step(replace(observation, applied=plant.state.applied_assistance), 0.6)
        if tick == (200 if heard else 400):
            observation = replace(observation, applied=applied)
        assistance = 0.0
        if not 200 <= tick < 400:
            decision = interrupted.step(observation, 0.6)
            assistance = decision.assistance
        elif heard:
            interrupted.step(replace(observation, pilot_command=math.nan), 0.6)
        plant.advance([command], [applied if tick == 199 and applied == 0 else assistance])
    assert decision.assistance > 0
    assert used(truth) > 0.01
    assert used(decision) == pytest.approx(used(truth), abs=1e-10)
    assert decision.output_baseline == pytest.approx(truth.output_baseline, abs=1e-12)


anything = st.floats() | st.floats(-1, 1) | st.sampled_from([None, "text", 10**400, 1e29])
spoils = st.fixed_dictionaries(
    {},
    optional={
        "time": anything | st.floats(9.9, 10.3),
        "plant_state": anything | st.lists(anything, min_size=3, max_size=5),
        "reference": st.lists(anything, min_size=3, max_size=3),
        "pilot_command": anything,
        "applied": anything,
    },
)


@pytest.mark.filterwarnings("error")
@given(
    st.lists(st.tuples(st.just({}) | spoils, anything), min_size=5, max_size=30),
    st.fixed_dictionaries(
        {
            "solver": st.sampled_from(["closed_form", "osqp"]),
            "sample_guard": st.booleans(),
            "pilot_priority": st.booleans(),
            "limit": st.sampled_from([1e-3, 0.436, 1e9]),
        }
    ),
)
def test_whatever_comes_in_the_assistance_is_only_ever_less(make, seen, inputs, options):
    safety_filter = make(**options)
    for observation, (spoil, nominal) in zip(seen, inputs, strict=False):
        decision = safety_filter.step(replace(observation, **spoil), nominal)
        asked = decision.nominal if math.isfinite(decision.nominal) else 0
        assert min(asked, 0) <= decision.assistance <= max(asked, 0)
        assert abs(decision.assistance) <= options["limit"]


def test_switched_off_it_passes_the_command_and_still_reports(make, seen):
    on, off = make().step(seen[0], 9.0), make(enabled=False).step(seen[0], 9.0)
    assert repr(off) == repr(replace(on, assistance=9.0, reason=Reason.FILTER_OFF))


def test_a_caller_may_reuse_its_arrays(make, seen):
    reusing, fresh = make(), make()
    state, rho = np.empty(4), np.empty(3)
    for observation in seen[:5]:
        state[:], rho[:] = observation.plant_state, observation.reference
        reused = replace(observation, plant_state=state, reference=rho)
        assert repr(reusing.step(reused, 0.1)) == repr(fresh.step(observation, 0.1))
