"""SafetyFilter.step, on observations from a flight without assistance."""

import math
from dataclasses import replace

import numpy as np
import pytest

from acbf_filter import Observation, PilotModel, Reason, SafetyFilter, load_scenario
from acbf_filter.loop.design import make_plant
from acbf_filter.loop.simulator import fly
from acbf_filter.safety.osqp_solver import OsqpSolver


@pytest.fixture(scope="module")
def seen():
    scenario = load_scenario("nominal", {"automation.mode": "silent", "duration": 11})
    return [
        Observation(
            time=record.state.time,
            plant_state=record.state.state,
            reference=record.reference,
            pilot_command=record.pilot.command,
        )
        for record in fly(scenario)
    ][1000:]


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
@pytest.mark.parametrize("nominal", [math.nan, math.inf, -math.inf])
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


def test_a_repeated_or_earlier_tick_gives_zero(seen):
    safety_filter = make()
    safety_filter.step(seen[5], 0)
    assert_zero(safety_filter.step(seen[5], 0.01), Reason.OUT_OF_ORDER)
    assert_zero(safety_filter.step(seen[4], 0.01), Reason.OUT_OF_ORDER)
    assert safety_filter.step(seen[6], 0.01).reason is Reason.PASSED


def test_a_short_gap_is_bridged_and_a_long_one_loses_the_baseline(seen):
    safety_filter = make()
    safety_filter.step(seen[0], 0)
    assert safety_filter.step(seen[11], 0).b3 == pytest.approx(0.08**2, abs=1e-7)
    assert_zero(safety_filter.step(seen[23], 0.01), Reason.BASELINE_LOST)
    assert_zero(safety_filter.step(seen[24], 0.01), Reason.BASELINE_LOST)


def test_outside_the_safe_set_the_filter_commands_nothing_of_its_own(seen):
    safety_filter = make()
    safety_filter.step(seen[0], 0)
    decision = safety_filter.step(pitched_up(seen[1], 0.3), 0.1)
    assert decision.b3 < 0
    assert_zero(decision, Reason.OUTSIDE_SAFE_SET)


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


def test_a_solver_failure_gives_zero(seen, monkeypatch):
    monkeypatch.setattr(OsqpSolver, "solve", lambda *_: None)
    assert_zero(make(solver="osqp").step(seen[0], 0.1), Reason.SOLVER_FAILED)


def test_a_caller_may_reuse_its_arrays(seen):
    reusing, fresh = make(), make()
    state, rho = np.empty(4), np.empty(3)
    for observation in seen[:5]:
        state[:], rho[:] = observation.plant_state, observation.reference
        reused = replace(observation, plant_state=state, reference=rho)
        assert reusing.step(reused, 0.1) == fresh.step(observation, 0.1)
