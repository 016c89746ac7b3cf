"""The promises that every method keeps, with every baseline.

A new method or baseline is held to all of them as soon as `METHODS` or `BASELINES` names it. So is
the generated C, wherever a promise is of something that it has.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest
from generated import InC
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


def pytest_generate_tests(metafunc):
    """`language` turns a SafetyFilter into the filter that is tried."""
    kinds = {f"{x}-{y}": {"method": x, "baseline": y} for x, y in product(METHODS, BASELINES)}
    if "language" not in metafunc.fixturenames:
        return metafunc.parametrize("kind", kinds.values(), ids=kinds)
    cases = [pytest.param(kind, lambda same: same, id=name) for name, kind in kinds.items()]
    for name, kind in kinds.items():
        if kind["method"] not in ONLY_FOR_COMPARISON:
            cases.append(pytest.param(kind, InC, id=f"{name}-c", marks=pytest.mark.slow))
    return metafunc.parametrize(("kind", "language"), cases)


@pytest.fixture
def make(kind, language):
    return lambda **options: language(f16_filter(**kind | options))


@pytest.fixture
def in_python(kind):
    """For what the C has not: a clock, OSQP, barriers of one's own, or a switch."""
    return partial(f16_filter, **kind)


@pytest.fixture
def seen():
    return unassisted()


def used(decision):
    """The share of the tube, or of the corridor."""
    return decision.corridor_used if math.isnan(decision.b3) else 1 - decision.b3 / 0.08**2


@pytest.mark.parametrize("aircraft", [paper_design, partial(random_design, 1, 3, 1)])
def test_the_bound_holds_unless_the_method_is_only_there_for_comparison(kind, language, aircraft):
    design = aircraft()
    options = {"limit": 10, "corridor": 1e-3, "family": only(design.pilot)}
    worst = fly_against(design, "outwards", 0.05, 60, parts=2, language=language, **options, **kind)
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


@pytest.fixture
def on_and_off(make, language):
    """The C is never off."""
    return [make(enabled=each) for each in (True, False) if each or language is not InC]


def test_while_it_is_disengaged_the_assistance_is_zero(on_and_off, seen):
    for safety_filter in on_and_off:
        assert_zero(safety_filter.step(seen[0], 0.1, engaged=False), Reason.DISENGAGED)
        assert safety_filter.step(seen[1], 1e-3).assistance == 1e-3
        assert_zero(safety_filter.step(seen[2], 0.1, engaged=False), Reason.DISENGAGED)


@pytest.mark.parametrize("nominal", [-0.3, 0.3])
def test_with_pilot_priority_the_assistance_never_opposes_the_pilot(make, seen, nominal):
    decision = make(pilot_priority=True).step(seen[0], nominal)
    assert bool(decision.assistance) == (nominal * seen[0].pilot_command > 0)


def test_osqp_finds_what_the_clamp_does(in_python, seen):
    clamping, solving = in_python(), in_python(solver="osqp")
    for observation, nominal in zip(seen, [0.6, -0.6, 0.01, 0, -0.01, 9], strict=False):
        exact, found = clamping.step(observation, nominal), solving.step(observation, nominal)
        assert found.assistance == pytest.approx(exact.assistance, abs=1e-8)
        assert found.reason is exact.reason


def test_a_barrier_of_the_users_own_only_takes_more_away(in_python, seen):
    free, held = (
        in_python().step(seen[0], 9.0),
        in_python(barriers=[Barrier("b", "1e-4 - e3")]).step(seen[0], 9.0),
    )
    assert 0 < held.assistance < free.assistance
    assert held.reason is Reason.BARRIER


def test_the_compiled_step_decides_as_the_plain_one_does(in_python, seen, monkeypatch):
    wanted = compiling.can_compile()

    def decisions(compiled):
        monkeypatch.setattr(compiling, "_wanted", lambda: compiled and wanted)
        safety_filter = in_python(mid_flight=True, unassisted_for=8, pilot_priority=True)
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


@pytest.mark.parametrize("nominal", [math.nan, math.inf, -math.inf, None])
def test_a_command_that_is_not_finite_gives_zero(on_and_off, seen, nominal):
    for safety_filter in on_and_off:
        assert_zero(safety_filter.step(seen[0], nominal), Reason.INVALID_COMMAND)


@pytest.mark.parametrize(
    "fault",
    [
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
        (math.nan, Reason.INVALID_OBSERVATION),
    ],
)
def test_a_tick_out_of_turn_gives_zero_and_the_next_good_one_works(in_python, seen, shift, reason):
    safety_filter = in_python()
    safety_filter.step(seen[5], 0)
    wrong = replace(seen[6], time=seen[6].time + shift * 0.01)
    assert_zero(safety_filter.step(wrong, 0.01), reason)
    after = safety_filter.step(seen[7], 1e-3)
    assert after.reason is Reason.PASSED
    assert used(after) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("heard", [True, False], ids=["invalid", "lost"])
@pytest.mark.parametrize("applied", [None, 0.0], ids=["applied", "missed"])
def test_the_deviation_is_carried_through_a_long_gap(make, in_python, language, heard, applied):
    scenario = load_scenario("case2", {"automation.engage_time": 0})
    heard = heard or language is InC  # which must be called at every tick
    plant, target, pilot = (
        SimulatedPlant(scenario),
        make_target(scenario),
        simulated_pilot(scenario),
    )
    interrupted, witness = make(), in_python(baseline="model")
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
    if language is not InC:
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
def test_whatever_comes_in_the_assistance_is_only_ever_less(make, language, seen, inputs, options):
    if language is InC:  # which always has the guard and the clamp
        options = {"limit": options["limit"], "pilot_priority": options["limit"] < 0.1}
    safety_filter = make(**options)
    for observation, (spoil, nominal) in zip(seen, inputs, strict=False):
        decision = safety_filter.step(replace(observation, **spoil), nominal)
        asked = decision.nominal if math.isfinite(decision.nominal) else 0
        assert min(asked, 0) <= decision.assistance <= max(asked, 0)
        assert abs(decision.assistance) <= options["limit"]


def test_switched_off_it_passes_the_command_and_still_reports(in_python, seen):
    on, off = in_python().step(seen[0], 9.0), in_python(enabled=False).step(seen[0], 9.0)
    assert repr(off) == repr(replace(on, assistance=9.0, reason=Reason.FILTER_OFF))


def test_a_restart_buys_no_room(make, kind, seen):
    """Each filter is asked for all that it gives, and the witness adds up what they all allow."""
    witness, worst = make(baseline="counterfactual", sample_time=0.05), 0.0
    applied = 0.0
    for tick in range(150):
        if tick % 50 == 0:
            flying = make(baseline="counterfactual", sample_time=0.05, mid_flight=tick > 0)
        now = replace(seen[0], time=tick * 0.05)
        worst = max(worst, used(witness.step(replace(now, applied=applied), 0.0)))
        applied = flying.step(now, 9.0).assistance
    assert 0.1 < worst <= 1 or kind["method"] in ONLY_FOR_COMPARISON


def test_a_caller_may_reuse_its_arrays(make, seen):
    reusing, fresh = make(), make()
    state, rho = np.empty(4), np.empty(3)
    for observation in seen[:5]:
        state[:], rho[:] = observation.plant_state, observation.reference
        reused = replace(observation, plant_state=state, reference=rho)
        assert repr(reusing.step(reused, 0.1)) == repr(fresh.step(observation, 0.1))
