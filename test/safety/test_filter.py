"""SafetyFilter.step, on observations from a flight without assistance."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acbf_filter import Observation, PilotModel, Reason, SafetyFilter, load_scenario
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver
from acbf_filter.scenario.design import make_plant
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import make_target
from acbf_filter.sim.simulator import fly


@pytest.fixture(scope="module")
def seen():
    scenario = load_scenario("nominal", {"automation.mode": "silent", "duration": 11})
    return [observed(each.state, each.reference, each.pilot) for each in fly(scenario)][1000:]


def observed(state, reference, pilot):
    return Observation(
        time=state.time, plant_state=state.state, reference=reference, pilot_command=pilot.command
    )


def make(**options):
    return SafetyFilter(
        make_plant(load_scenario().plant), PilotModel(), sample_time=0.01, **options
    )


def pitched_up(observation, angle):
    return replace(observation, plant_state=np.add(observation.plant_state, [0, 0, 0, angle]))


def assert_zero(decision, reason):
    assert (decision.assistance, decision.reason) == (0.0, reason)


def test_a_small_command_passes_and_a_large_one_stops_at_the_interval(seen):
    safety_filter = make()
    small, large = safety_filter.step(seen[0], 1e-3), safety_filter.step(seen[1], -50)
    assert (small.assistance, small.reason) == (1e-3, Reason.PASSED)
    assert large.assistance == large.admissible_lower < 0 < large.admissible_upper
    assert large.reason in (Reason.WORKLOAD_LOWER, Reason.WORKLOAD_UPPER, Reason.LIMIT)


@pytest.mark.parametrize("enabled", [True, False])
@pytest.mark.parametrize("nominal", [math.nan, math.inf, -math.inf, None])
def test_a_command_that_is_not_finite_gives_zero(seen, nominal, enabled):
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
        {"pilot_command": math.nan},
    ],
)
def test_a_bad_observation_gives_zero_and_the_next_good_one_works(seen, fault):
    safety_filter = make()
    safety_filter.step(seen[0], 0)
    assert_zero(safety_filter.step(replace(seen[1], **fault), 0.01), Reason.INVALID_OBSERVATION)
    after = safety_filter.step(seen[2], 0.01)
    assert after.reason is Reason.PASSED
    assert after.b3 == pytest.approx(0.08**2, abs=1e-10)


@pytest.mark.parametrize(
    ("shift", "reason"),
    [
        (-1, Reason.REPEATED),
        (-3, Reason.OUT_OF_ORDER),
        (4, Reason.TIME_JUMP),
        (1e9, Reason.TIME_JUMP),
    ],
)
def test_a_tick_out_of_turn_gives_zero_and_the_next_good_one_works(seen, shift, reason):
    safety_filter = make()
    safety_filter.step(seen[5], 0)
    wrong = replace(seen[6], time=seen[6].time + shift * 0.01)
    assert_zero(safety_filter.step(wrong, 0.01), reason)
    after = safety_filter.step(seen[7], 0.01)
    assert after.reason is Reason.PASSED
    assert after.b3 == pytest.approx(0.08**2, abs=1e-10)


@pytest.mark.parametrize("heard", [True, False], ids=["invalid", "lost"])
@pytest.mark.parametrize("applied", [None, 0.0], ids=["applied", "missed"])
def test_the_deviation_is_carried_through_a_long_gap(heard, applied):
    scenario = load_scenario("case2", {"automation.engage_time": 0})
    plant, target, pilot = (
        SimulatedPlant(scenario),
        make_target(scenario),
        simulated_pilot(scenario),
    )
    interrupted, witness = make(), make()
    for tick in range(402):
        reference = target.answer(plant.state)
        command = pilot.answer(plant.state, reference)
        observation = observed(plant.state, reference, command)
        truth = witness.step(observation, 0.6)
        if tick == (200 if heard else 400):
            observation = replace(observation, applied=applied)
        assistance = 0.0
        if not 200 <= tick < 400:
            decision = interrupted.step(observation, 0.6)
            assistance = decision.assistance
        elif heard:
            interrupted.step(replace(observation, pilot_command=math.nan), 0.6)
        plant.advance(command, applied if tick == 199 and applied == 0 else assistance)
    assert decision.assistance > 0
    assert truth.b3 < 0.95 * 0.08**2
    assert decision.b3 == pytest.approx(truth.b3, abs=1e-12)
    assert decision.output_baseline == pytest.approx(truth.output_baseline, abs=1e-12)


@pytest.mark.parametrize("guard", [True, False])
@pytest.mark.parametrize("angle", [0.3, 0.0165])  # the paper's rows admit zero at the second
def test_outside_the_safe_set_the_filter_commands_nothing(seen, angle, guard):
    safety_filter = make(sample_guard=guard)
    safety_filter.step(seen[0], 0)
    decision = safety_filter.step(pitched_up(seen[1], angle), 0.1)
    assert decision.b3 < 0
    assert_zero(decision, Reason.OUTSIDE_SAFE_SET)
    assert safety_filter.step(seen[2], 0.01).reason is Reason.PASSED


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
            "baseline": st.sampled_from(["model", "counterfactual"]),
            "limit": st.sampled_from([1e-3, 0.436, 1e9]),
        }
    ),
)
def test_whatever_comes_in_the_assistance_is_only_ever_less(seen, inputs, options):
    safety_filter = make(**options)
    for observation, (spoil, nominal) in zip(seen, inputs, strict=False):
        decision = safety_filter.step(replace(observation, **spoil), nominal)
        asked = decision.nominal if math.isfinite(decision.nominal) else 0
        assert min(asked, 0) <= decision.assistance <= max(asked, 0)
        assert abs(decision.assistance) <= options["limit"]


def test_the_baseline_starts_at_engagement_and_disengaging_does_not_reset_it(seen):
    safety_filter = make()
    safety_filter.step(pitched_up(seen[0], 0.3), 0.1, engaged=False)
    assert safety_filter.step(seen[1], 0).b3 == 0.08**2
    disengaged = safety_filter.step(pitched_up(seen[2], 0.01), 0.1, engaged=False)
    assert_zero(disengaged, Reason.DISENGAGED)
    assert safety_filter.step(pitched_up(seen[3], 0.01), 0).b3 < 0.9 * 0.08**2


def test_switched_off_it_passes_the_command_and_still_reports(seen):
    on, off = make().step(seen[0], 9.0), make(enabled=False).step(seen[0], 9.0)
    assert off == replace(on, assistance=9.0, reason=Reason.FILTER_OFF)


@pytest.mark.parametrize("result", [None, [math.nan]])
def test_a_solver_failure_gives_zero(seen, monkeypatch, result):
    safety_filter = make(solver="osqp")
    with monkeypatch.context() as patch:
        patch.setattr(OsqpSolver, "solve", lambda *_: result)
        assert_zero(safety_filter.step(seen[0], 0.1), Reason.SOLVER_FAILED)
    assert safety_filter.step(seen[1], 0.01).assistance == pytest.approx(0.01)


def test_a_caller_may_reuse_its_arrays(seen):
    reusing, fresh = make(), make()
    state, rho = np.empty(4), np.empty(3)
    for observation in seen[:5]:
        state[:], rho[:] = observation.plant_state, observation.reference
        reused = replace(observation, plant_state=state, reference=rho)
        assert reusing.step(reused, 0.1) == fresh.step(observation, 0.1)
