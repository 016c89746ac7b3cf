"""SafetyFilter's own arguments and refusals. What every method promises is in test_promises.py."""

import math
from dataclasses import replace
from inspect import signature

import pytest
from observations import assert_zero, at_trim, f16_filter, pitched_up, unassisted

from acbf_filter import MultiAxisFilter, Reason, SafetyFilter
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.solvers.osqp_solver import OsqpSolver


def first_decisions(**options):
    safety_filter = f16_filter(**options)
    return [
        safety_filter.step(seen, 5.0 * (-1) ** (n // 30)) for n, seen in enumerate(unassisted())
    ]


def test_the_defaults_are_the_papers_design_with_the_guard():
    papers = {"eta": 0.08, "gamma": 5, "gamma3": 10, "limit": 0.436, "solver": "closed_form"}
    ours = {"enabled": True, "sample_guard": True, "pilot_priority": False, "mid_flight": False}
    assert first_decisions() == first_decisions(**papers, **ours, baseline="model")
    estimated = {"baseline": "counterfactual"}
    assert first_decisions(**estimated) == first_decisions(
        **estimated, **papers, stick_bandwidth=20
    )
    assert f16_filter(limit=99).step(at_trim(), 99).reason is not Reason.PASSED
    assert f16_filter(limit=99, sample_guard=False).step(at_trim(), 99).reason is Reason.PASSED


@pytest.mark.parametrize(("rest", "share"), [({}, 0), ({"unassisted_for": 20}, 0.83)])
def test_in_mid_flight_the_tube_is_what_the_earlier_filter_has_left_of_it(rest, share):
    def room(**options):
        return f16_filter(limit=99, gamma=0.01, **options).step(at_trim(), 99).assistance

    assert room(mid_flight=True, **rest) / room() == pytest.approx(share, rel=0.01)


@pytest.mark.parametrize(
    ("enabled", "engaged", "nominal", "expected"),
    [
        (True, True, 0.1, (0, Reason.INVALID_OBSERVATION)),
        (True, True, math.inf, (0, Reason.INVALID_OBSERVATION)),
        (True, False, 0.1, (0, Reason.DISENGAGED)),
        (False, True, 0.1, (0.1, Reason.FILTER_OFF)),
        (False, False, 0.1, (0, Reason.DISENGAGED)),
    ],
)
def test_a_bad_observation_is_the_reason_unless_it_changes_nothing(
    enabled, engaged, nominal, expected
):
    decision = f16_filter(enabled=enabled).step(at_trim(math.nan), nominal, engaged=engaged)
    assert (decision.assistance, decision.reason, decision.nominal) == (*expected, nominal)
    assert math.isnan(decision.b3)


@pytest.mark.parametrize(("enabled", "reason"), [(True, "wrong_step"), (False, "disengaged")])
def test_a_wrong_step_is_told_before_engagement_if_the_filter_is_on(enabled, reason):
    safety_filter = f16_filter(enabled=enabled)
    decisions = [safety_filter.step(at_trim(t), 0.1, engaged=False) for t in (0, 0.02, 0.04)]
    assert_zero(decisions[-1], reason)


@pytest.mark.parametrize(
    ("nominal", "found", "taken"), [(0.01, 1, 0.01), (0.01, -1, 0), (-0.01, 1, 0)]
)
def test_osqp_can_only_take_from_the_exact_answer(monkeypatch, nominal, found, taken):
    monkeypatch.setattr(OsqpSolver, "solve", lambda *_: [found])
    exact = f16_filter().step(unassisted()[0], nominal)
    decision = f16_filter(solver="osqp").step(unassisted()[0], nominal)
    assert decision == replace(exact, assistance=taken)


def test_osqp_is_not_asked_when_the_filter_is_off_or_the_answer_is_zero(monkeypatch):
    monkeypatch.setattr(OsqpSolver, "solve", lambda *_: None)
    assert f16_filter(solver="osqp", enabled=False).step(at_trim(), 9).assistance == 9
    assert_zero(f16_filter(solver="osqp").step(at_trim(), 0), Reason.PASSED)


@pytest.mark.parametrize("guard", [True, False])
@pytest.mark.parametrize("angle", [0.3, 0.0165])  # the paper's rows admit zero at the second
def test_outside_the_safe_set_the_filter_commands_nothing(angle, guard):
    seen, safety_filter = unassisted(), f16_filter(sample_guard=guard)
    safety_filter.step(seen[0], 0)
    decision = safety_filter.step(pitched_up(seen[1], angle), 0.1)
    assert decision.b3 < 0
    assert_zero(decision, Reason.OUTSIDE_SAFE_SET)
    assert safety_filter.step(seen[2], 0.01).reason is Reason.PASSED


def test_the_baseline_starts_at_engagement_and_disengaging_does_not_reset_it():
    seen, safety_filter = unassisted(), f16_filter()
    safety_filter.step(pitched_up(seen[0], 0.3), 0.1, engaged=False)
    assert safety_filter.step(seen[1], 0).b3 == 0.08**2
    disengaged = safety_filter.step(pitched_up(seen[2], 0.01), 0.1, engaged=False)
    assert_zero(disengaged, Reason.DISENGAGED)
    assert safety_filter.step(pitched_up(seen[3], 0.01), 0).b3 < 0.9 * 0.08**2


@pytest.mark.parametrize("result", [None, [math.nan]])
def test_a_solver_failure_gives_zero(monkeypatch, result):
    seen, safety_filter = unassisted(), f16_filter(solver="osqp")
    with monkeypatch.context() as patch:
        patch.setattr(OsqpSolver, "solve", lambda *_: result)
        assert_zero(safety_filter.step(seen[0], 0.1), Reason.SOLVER_FAILED)
    assert safety_filter.step(seen[1], 0.01).assistance == pytest.approx(0.01)


def test_an_argument_has_one_default_wherever_it_is_taken():
    one, *others = (signature(x).parameters for x in (SafetyFilter, MultiAxisFilter, Tuning))
    for other in others:
        shared = [*one.keys() & other.keys()]
        assert len(shared) > 10
        assert [one[name].default for name in shared] == [other[name].default for name in shared]
