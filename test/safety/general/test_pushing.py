"""Where zero assistance is not safe: the default, which adds nothing, and a filter that pushes."""

import math
from functools import cache

import numpy as np
import pytest
import sympy

from acbf_filter import Barrier, DesignError, GeneralFilter, Reason

x, y, u, v = sympy.symbols("x y u v")
NEEDED = -4 / 1.8


@cache
def car(**options):
    """x is the gap and y the speed. At (38, 20) anything from -4 to NEEDED is safe."""
    barriers = [Barrier("headway", x - 1.8 * y, alpha=1)]
    return GeneralFilter(
        plant={x: 14 - y, y: u}, commands={u: 0}, barriers=barriers, limit=4, **options
    )


def point(*functions, drift=(0, 0), limit=4, **options):
    barriers = [Barrier(f"b{index}", each, 1) for index, each in enumerate(functions)]
    commands = dict(zip((u, v), drift, strict=True))
    return GeneralFilter(
        plant={x: u, y: v}, commands=commands, barriers=barriers, limit=limit, **options
    )


def told(decision):
    return pytest.approx(decision.assistance.tolist()), decision.reason, decision.safe


@pytest.mark.parametrize(
    ("nominal", "assistance", "reason", "safe"),
    [
        (-3, -3, Reason.PASSED, True),
        (-9, -4, Reason.LIMIT, True),
        (-1, -1, Reason.RESTORING, False),
        (0, 0, Reason.OUTSIDE_SAFE_SET, False),
        (2, 0, Reason.OUTSIDE_SAFE_SET, False),
        (math.nan, 0, Reason.INVALID_COMMAND, False),
    ],
)
def test_by_default_a_safe_request_passes_and_nothing_is_added(nominal, assistance, reason, safe):
    assert told(car().step([38, 20], [nominal])) == ([assistance], reason, safe)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solver", ["daqp", "osqp"])
@pytest.mark.parametrize(
    ("state", "nominal", "assistance", "reason", "safe"),
    [
        ([38, 20], -3, -3, Reason.PASSED, True),
        ([38, 20], -9, -4, Reason.LIMIT, True),
        ([38, 20], -1, NEEDED, Reason.PUSHED, True),
        ([38, 20], 0, NEEDED, Reason.PUSHED, True),
        ([38, 20], 1e300, NEEDED, Reason.PUSHED, True),
        ([38, 20], math.nan, 0, Reason.INVALID_COMMAND, False),
        ([43.8, 20], 2, 1, Reason.BARRIER, True),
        ([24.2, 14], 0, -1 / 1.8, Reason.PUSHED, False),  # already too near
        ([55, 30], 2, -4, Reason.INFEASIBLE, False),
        ([-1e300, 30], 2, -4, Reason.INFEASIBLE, False),
    ],
)
def test_a_filter_that_may_push_gives_what_is_needed_or_says_that_nothing_is_enough(
    solver, state, nominal, assistance, reason, safe
):
    decision = car(push=True, solver=solver).step(state, [nominal])
    assert told(decision) == ([assistance], reason, safe)


def test_pushing_keeps_the_headway_that_the_default_reports_as_lost():
    least = {}
    for push in (True, False):
        state, decisions = np.array([60.0, 20]), []
        for _ in range(500):
            decisions.append(car(push=push).step(state, [0]))
            state += 0.02 * np.array([14 - state[1], *decisions[-1].assistance])
        least[push] = min(each.barriers["headway"] for each in decisions)
        assert all(each.safe for each in decisions) is push
    assert least[False] < -30
    assert 0 <= least[True] < 0.01


def test_by_default_an_input_that_harms_is_cut_back_and_none_is_added():
    # Zero is unsafe, since b0 needs u + v <= -1. At the origin b1 needs v - u <= 6.
    plane = point(-x - y, 6 + x - y, drift=(0.5, 0.5))
    assert told(plane.step([0, 0], [-3, 2.5])) == ([-3, 2], Reason.BARRIER, True)
    assert told(plane.step([0, 0], [-0.5, 0.25])) == ([-0.5, 0], Reason.RESTORING, False)
    # The nearest point of b1 would need some v, which nobody asked for.
    assert told(plane.step([-1.5, 1.5], [-4, 0])) == ([-3, 0], Reason.BARRIER, True)


def test_a_helpful_request_that_another_barrier_blocks_is_not_called_restoring():
    decision = point(-1 - x, x).step([0, 0], [-2, 0])
    assert told(decision) == ([0, 0], Reason.OUTSIDE_SAFE_SET, False)
    assert decision.active == ("b0", "b1")


@pytest.mark.parametrize("push", [False, True])
def test_a_decision_is_safe_just_when_every_row_holds_and_the_default_never_adds(push):
    rng, slopes = np.random.default_rng(0), np.array([[-1, -1], [1, -2], [0, 1]])
    plane = point(*(1 + slopes @ [x, y]), drift=(1.5, 0.5), limit=[1, 2], push=push)
    reasons = set()
    for state, nominal in rng.normal(size=(300, 2, 2)) * [[0.7], [2]]:
        decision, values = plane.step(state, nominal), 1 + slopes @ state
        offsets, found = values + slopes @ [1.5, 0.5], decision.assistance
        slack = offsets + slopes @ found
        assert decision.safe == (min(*values, *slack) >= -1e-9)
        assert (slack >= np.minimum(offsets, 0) - 1e-9).all()
        assert (abs(found) <= [1, 2]).all()
        if not push and min(*values, *offsets) < 0:
            assert ((found * nominal >= 0) & (abs(found) <= abs(nominal))).all()
        reasons.add(decision.reason)
    short = {Reason.PUSHED, Reason.INFEASIBLE} if push else {Reason.RESTORING}
    assert reasons >= {Reason.PASSED, Reason.BARRIER, *short}


@pytest.mark.parametrize("solver", ["daqp", "osqp"])
def test_barriers_in_conflict_are_reported_and_another_is_still_kept(solver):
    decision = point(-1 - x, x, -2 - y, push=True, solver=solver).step([0, 0], [3, 3])
    assert told(decision) == ([0, -2], Reason.INFEASIBLE, False)


def test_a_limit_far_beyond_the_need_hides_no_shortfall():
    decision = point(-1e-3 - x, x, -2 - y, limit=1e12, push=True).step([0, 0], [0, 0])
    assert told(decision) == ([0, -2], Reason.INFEASIBLE, False)


def test_the_checker_asks_a_filter_that_pushes_only_for_some_admissible_assistance():
    slow, fast = ({x: (0, 99), y: (0, top)} for top in (21, 22))
    assert car().check(slow).barrier == "headway"
    assert car(push=True).check(slow) is None
    found = car(push=True).check(fast)
    assert 0 > found.margin == pytest.approx(14 - found.point[y] + 1.8 * 4 + found.value)
    assert car(push=True).step([*found.point.values()], [0]).reason is Reason.INFEASIBLE


def test_the_checker_finds_barriers_that_can_each_be_kept_but_not_together():
    def check(*functions):
        pushed = point(*functions, drift=(1, 0), limit=[0.1, 2], push=True)
        return pushed, pushed.check({x: (-2, 2), y: (-2, 2)}, samples=200)

    assert check(1 - x - y, 1 + x)[1] is None
    wedge, found = check(1 - x - y, 1 - x + y)
    assert found.margin < 0 <= found.value
    assert wedge.step([*found.point.values()], [0, 0]).reason is Reason.INFEASIBLE


def test_only_true_or_false_decides_whether_it_pushes():
    with pytest.raises(DesignError, match="push: must be True or False, not 'no'"):
        car(push="no")
