"""An ordinary tick passes the Intake by, and no decision shows it."""

import math
import random
from array import array
from dataclasses import replace

import numpy as np
import pytest
from observations import at_trim, f16_filter, unassisted

from acbf_filter import Reason
from acbf_filter.safety import filter as filter_module
from acbf_filter.safety.filter import ledger_of

SLIPS = [
    {"applied": 0.0},
    {"applied": 1e-3},
    {"applied": math.nan},
    {"applied": 1e40},
    {"applied": "none"},
    {"time": None},
    {"time": math.inf},
    {"pilot_command": 2e30},
    {"pilot_command": 9e29},
    {"pilot_command": [0.0, 0.0]},
    {"reference": [0.1, 0, 0]},
    {"reference": [0.1, 0.0]},
    {"reference": [0.1, "0", 0.0]},
    {"reference": {0.1, 0.2, 0.3}},
    {"reference": {0.0: 0.1, 1.0: 0.2, 2.0: 0.3}},
    {"reference": b"abc"},
    {"reference": None},
    {"reference": np.array(0.1)},
    {"reference": np.zeros((3, 1))},
    {"plant_state": [0.0, math.nan, 0.0, 0.0]},
    {"plant_state": [0.0, 1e300, -1e300, 0.0]},
    {"plant_state": [0.0] * 5},
]


def filter_with(monkeypatch, *, shortcut):
    monkeypatch.setattr(filter_module, "can_compile", lambda: shortcut)
    return f16_filter()


def admissions(monkeypatch, safety_filter):
    """A list that gains each observation that reaches the Intake."""
    seen, admit = [], safety_filter._intake.admit
    monkeypatch.setattr(safety_filter._intake, "admit", lambda x, y: seen.append(x) or admit(x, y))
    return seen


@pytest.mark.parametrize("kind", [list, tuple, np.array, lambda x: array("d", x)])
def test_only_the_first_two_ticks_of_a_steady_flight_need_the_intake(monkeypatch, kind):
    quick, plain = (filter_with(monkeypatch, shortcut=each) for each in (True, False))
    admitted = admissions(monkeypatch, quick)
    for each in unassisted()[:20]:
        seen = replace(each, plant_state=kind(each.plant_state), reference=kind(each.reference))
        assert repr(quick.step(seen, 0.3)) == repr(plain.step(seen, 0.3))
    assert len(admitted) == 2


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_a_steady_flight_is_answered_as_the_intake_answers_it(monkeypatch, slip):
    quick, plain = (filter_with(monkeypatch, shortcut=each) for each in (True, False))
    for tick, each in enumerate(unassisted()[:12]):
        seen = replace(each, **slip) if tick == 5 else each
        assert repr(quick.step(seen, 0.3)) == repr(plain.step(seen, 0.3))


@pytest.mark.parametrize("seed", range(8))
def test_a_flight_with_late_lost_and_doubted_ticks_is_decided_alike(monkeypatch, seed):
    quick, plain = (filter_with(monkeypatch, shortcut=each) for each in (True, False))
    admitted, draw, time = admissions(monkeypatch, quick), random.Random(seed), 0.0
    for tick in range(150):
        time += draw.choice([0.0, -0.03, 0.02, 0.0101, 0.5]) if draw.random() < 0.08 else 0.01
        seen = at_trim(time, applied=draw.choice([None, 0.0, 1e-3]) if tick > 90 else None)
        nominal, engaged = draw.choice([0.3, -0.3, 1, None]), draw.random() < 0.9
        if draw.random() < 0.1:
            for each in (quick, plain):
                ledger_of(each).settle(2e-3, doubt=1e-3 * (tick > 130))
        first, second = (each.step(seen, nominal, engaged=engaged) for each in (quick, plain))
        assert repr(first) == repr(second)
    assert 10 < len(admitted) < 140


def test_a_clock_that_drifts_within_the_tolerance_is_still_counted_from_t0(monkeypatch):
    quick, plain = (filter_with(monkeypatch, shortcut=each) for each in (True, False))
    reasons = set()
    for tick in range(560):
        seen = at_trim(tick * 0.01 * (1 - 9.5e-4))
        decision = quick.step(seen, 0.0)
        assert repr(decision) == repr(plain.step(seen, 0.0))
        reasons.add(decision.reason)
    assert reasons == {Reason.PASSED, Reason.REPEATED}
