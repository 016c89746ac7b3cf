"""The C decides as the Python does, on any design and whatever comes in."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from any_plants import PITCH, at_trim
from generated import DESIGNS, EARNED, PILOT, STICK, InC, designed, hostile_flight
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import designs, only

from acbf_filter import DesignError, Reason, SafetyFilter
from acbf_filter.codegen.source import figures_of
from acbf_filter.codegen.tables import tables_of

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _uncompiled(monkeypatch):
    """Each shape of a filter would take longer to compile than to fly."""
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")


def assert_the_same(safety_filter, seeds, ticks=240):
    """It returns how often each reason was given."""
    kernel, reasons = safety_filter._kernel, Counter()
    limit, names = kernel.method.tuning.limit, figures_of(kernel.method)
    for seed in seeds:
        safety_filter.reset()
        in_c = InC(safety_filter)
        for seen, request, engaged, wanted in hostile_flight(kernel, seed, ticks):
            found = in_c.step(seen, request, engaged=engaged)
            assert abs(found.assistance - wanted.assistance) <= 1e-9 * limit, seen
            assert found.reason == wanted.reason, seen
            figures = [[getattr(each, name) for name in names] for each in (found, wanted)]
            assert figures[0] == pytest.approx(figures[1], rel=1e-7, abs=1e-9, nan_ok=True), seen
            reasons[found.reason.value] += 1
    return reasons


@pytest.mark.parametrize("name", DESIGNS)
def test_each_kind_of_design_decides_the_same(name):
    reasons = assert_the_same(designed(name), range(3))
    assert {*DESIGNS[name].reasons.split(), "invalid_observation", "disengaged"} <= {*reasons}


def test_those_designs_have_every_part_of_the_tables():
    def table(name, key):
        groups = tables_of(designed(name)._kernel.method).groups
        return next(each[key] for each in groups.values() if key in each)

    assert table("slow gauges", "SLOW").any()
    assert table("slow gauges", "CHARGES_OWN")
    assert table("one account", "IN_TRANSIT").any()
    assert table("earned, delay", "DELAYED")
    assert table("height", "LASTS")
    assert not np.allclose(table("coordinates", "FROM_USER"), np.eye(2))


@pytest.mark.parametrize("earned", [False, True])
@settings(max_examples=8)
@given(
    design=designs(),
    seed=st.integers(0, 2**32),
    options=st.fixed_dictionaries(
        {
            "sample_time": st.sampled_from([0.02, 0.05, 1 / 60]),
            "limit": st.sampled_from([0.436, 0.01, 50]),
            "baseline": st.sampled_from(["model", "counterfactual"]),
            "pilot_priority": st.booleans(),
            "mid_flight": st.booleans(),
            "unassisted_for": st.floats(0, 5),
        }
    ),
)
def test_so_does_a_random_design(earned, design, seed, options):
    own = {"eta": design.eta, "gamma": design.gamma, "gamma3": design.gamma3}
    if earned:
        own |= {"method": "earned", "family": only(design.pilot), "corridor": design.eta / 4}
    try:
        safety_filter = SafetyFilter(design.plant, design.pilot, **own, **options)
    except DesignError:
        return  # as when the sampled loop is unstable
    assert_the_same(safety_filter, [seed])


@pytest.mark.parametrize(
    "options", [{"baseline": "counterfactual"}, EARNED], ids=["tube", "earned"]
)
@pytest.mark.parametrize("seconds", [0, 0.049, 0.05, 3, 12, 1e4, 1e300, math.inf])
def test_a_restart_leaves_the_same_room_however_long_ago_it_was(options, seconds):
    restart = {"mid_flight": True, "unassisted_for": seconds}
    safety_filter = SafetyFilter(PITCH, PILOT, sample_time=0.05, **options, **restart)
    in_c = InC(safety_filter)
    for tick in range(8):
        seen = at_trim(tick, 2, 0.05, reference=[0.3, 0, 0], pilot_command=0.2)
        wanted = safety_filter.step(seen, 9.0).assistance
        assert in_c.step(seen, 9.0).assistance == pytest.approx(wanted, abs=1e-10)


@pytest.mark.parametrize("seconds", [math.nan, -1.0, -math.inf])
def test_a_restart_at_a_time_that_makes_no_sense_was_just_now(seconds):
    in_c = InC(SafetyFilter(PITCH, PILOT, sample_time=0.05))
    in_c.restart(seconds)
    assert in_c.step(at_trim(0, 2), 9.0).assistance == 0


@pytest.mark.parametrize("why", ["lost", "disengaged"])
def test_assistance_that_was_never_allowed_is_counted_if_it_is_reported(why):
    """As when a rig holds its last answer through a tick that got zero."""
    options = {"sample_time": 0.05, "baseline": "counterfactual"}
    witness = SafetyFilter(PITCH, PILOT, **options)
    in_c = InC(witness)
    for tick in range(5):
        seen = at_trim(tick, 2, 0.05, applied=0.01 if tick else None)
        told = replace(seen, pilot_command=math.nan) if why == "lost" and 0 < tick < 4 else seen
        found, wanted = in_c.step(told, 0.0, engaged=why == "lost"), witness.step(seen, 0.0)
    assert found.b3 == pytest.approx(wanted.b3, abs=1e-15)
    assert wanted.b3 < 0.99 * 0.08**2


def test_with_the_stick_as_witness_no_state_and_no_target_is_read():
    safety_filter = SafetyFilter(PITCH, PILOT, sample_time=0.05, **STICK)
    blind, seeing = InC(safety_filter), InC(safety_filter)
    for tick in range(20):
        seen = at_trim(tick, 2, 0.05, pilot_command=0.1)
        unseen = replace(seen, plant_state=[np.nan] * 2, reference=[np.inf] * 3)
        decision = blind.step(unseen, 0.1)
        assert repr(decision) == repr(seeing.step(seen, 0.1))
    assert decision.assistance > 0
    assert decision.reason is not Reason.INVALID_OBSERVATION
