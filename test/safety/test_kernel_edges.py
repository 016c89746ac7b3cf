"""The kernel's own decisions, on integrators, where the answer can be worked out by hand."""

import math
import pickle
from functools import cache

import control
import pytest
from any_plants import at_trim

from acbf_filter import Barrier, MultiAxisFilter, PilotModel, Reason
from acbf_filter.safety import step
from acbf_filter.safety.kernel import Kernel
from acbf_filter.safety.solvers.within_request import WithinRequest

INTEGRATOR = control.ss(0, 1, 1, 0)


@cache
def method_of(axes, **options):
    """Only the method is kept, so each test has a new kernel."""
    plant, pilots = control.append(*[INTEGRATOR] * axes), [PilotModel()] * axes
    return MultiAxisFilter(plant, pilots, sample_time=0.01, **options)._kernel.method


def answers(kernel, tick, nominal, engaged=True, **signals):
    seen = [at_trim(tick, len(nominal), **signals)] * len(nominal)
    return [(each.assistance, each.reason) for each in kernel.step(seen, nominal, engaged)]


@pytest.mark.parametrize(
    ("enabled", "engaged", "broken", "wrong_step"),
    [
        (True, True, (0, Reason.INVALID_OBSERVATION), (0, Reason.WRONG_STEP)),
        (True, False, (0, Reason.DISENGAGED), (0, Reason.WRONG_STEP)),
        (False, True, (0.1, Reason.FILTER_OFF), (0.1, Reason.FILTER_OFF)),
        (False, False, (0, Reason.DISENGAGED), (0, Reason.DISENGAGED)),
    ],
)
def test_a_refusal_is_told_only_where_it_matters(enabled, engaged, broken, wrong_step):
    kernel = Kernel(method_of(1, enabled=enabled))
    assert answers(kernel, 0, [0.1], engaged, reference=[]) == [broken]
    answers(kernel, 2, [0.1], engaged)
    assert answers(kernel, 4, [0.1], engaged) == [wrong_step]


@pytest.mark.parametrize(
    ("enabled", "engaged", "answer"),
    [(True, False, (0, Reason.DISENGAGED)), (False, True, (9, Reason.FILTER_OFF))],
)
def test_no_qp_is_solved_whose_answer_is_not_wanted(monkeypatch, enabled, engaged, answer):
    monkeypatch.delattr(WithinRequest, "solve")
    assert answers(Kernel(method_of(2, enabled=enabled)), 0, [9, 9], engaged) == [answer] * 2


def test_a_request_that_is_shortened_to_nothing_has_no_sign():
    found = answers(Kernel(method_of(2), unassisted_for=0), 0, [-0.1, -0.1])
    assert [(each, math.copysign(1, each)) for each, _ in found] == [(0, 1)] * 2


def test_the_assistance_grows_from_what_was_applied_a_tick_ago():
    kernel = Kernel(method_of(1, actuator_rate=1.0))
    found = [answers(kernel, tick, [0.3])[0] for tick in range(3)]
    assert found == [(pytest.approx(each), Reason.ACTUATOR_RATE) for each in (0.01, 0.02, 0.03)]


def test_a_barrier_is_kept_for_the_longest_hold():
    kernel = Kernel(method_of(1), [Barrier("near", "0.002 - e1", 1e3)])
    assert answers(kernel, 0, [0.4]) == [(pytest.approx(0.002 / 0.02, rel=0.05), Reason.BARRIER)]


@pytest.mark.parametrize("axes", [1, 2])
def test_a_request_that_restores_a_broken_barrier_passes(axes):
    kernel = Kernel(method_of(axes, sample_guard=False), [Barrier("above", "x1 - 1")])
    assert answers(kernel, 0, [0.01] * axes)[0] == (0.01, Reason.RESTORING)


def test_what_leaves_only_zero_before_the_barriers_are_asked_is_the_reason():
    method = method_of(1, pilot_priority=True, sample_guard=False)
    kernel = Kernel(method, [Barrier("above", "x1 - 1")])
    assert answers(kernel, 0, [-0.01]) == [(0, Reason.PILOT_PRIORITY)]


def test_the_qp_has_room_for_32_rows_an_axis_and_for_each_barrier():
    method = method_of(2, sample_guard=False)
    memories = [Kernel(method, each).memory for each in ([], [Barrier("b", "1 - x1")])]
    assert [len(each.qp.offsets) for each in (*memories, step.new_memory(method))] == [64, 65, 64]
    assert math.isnan(memories[0].figures[0, 0])


def test_each_tick_writes_the_rows_anew_from_the_first():
    kernel = Kernel(method_of(1))
    kernel.memory.qp.offsets[:] = -1
    assert answers(kernel, 0, [0.01]) == [(0.01, Reason.PASSED)]


@pytest.mark.parametrize(("true_time", "held"), [(True, 1.25), (False, 1)])
def test_the_tuning_says_whether_a_hold_follows_the_clock(true_time, held):
    intake = Kernel(method_of(1, true_time=true_time))._intake
    ticks = [intake.admit([at_trim(tick, 1)], engaged=True) for tick in (0, 1.25)]
    assert ticks[1].held == pytest.approx(held)


def test_a_copy_takes_nothing_that_was_compiled():
    kernel = Kernel(method_of(1))
    kernel._box = kernel._compiled = lambda: "this has no pickle either"
    assert answers(pickle.loads(pickle.dumps(kernel)), 0, [0.01]) == [(0.01, Reason.PASSED)]


def test_a_request_that_is_no_number_counts_as_none_for_the_other_axis():
    kernel, asked = Kernel(method_of(2)), []
    solve = kernel._solver.solve
    kernel._solver.solve = lambda qp, wanted: asked.append(wanted) or solve(qp, wanted)
    made = kernel.step([at_trim(0, 2)] * 2, [math.inf, 0.01], True)
    assert asked == [[0, 0.01]]
    assert [(x.assistance, x.nominal) for x in made] == [(0, math.inf), (0.01, 0.01)]


def test_one_lost_tick_is_a_gap_that_the_method_crosses(monkeypatch):
    kernel, crossed = Kernel(method_of(1)), []
    monkeypatch.setattr(kernel.method, "cross_gap", lambda own, tick: crossed.append(tick.elapsed))
    seen = at_trim(0, 1), at_trim(1, 1), at_trim(2, 1, reference=[]), at_trim(3, 1)
    made = [kernel.step([each], [0.01], True)[0] for each in seen]
    assert (crossed, made[-1].barriers) == ([2], {})


def test_behind_a_delay_a_barrier_counts_the_stick_that_is_on_its_way():
    def reason(stick):
        kernel = Kernel(method_of(1, plant_delay=0.02), [Barrier("low", "0.01 - x1")])
        return answers(kernel, 0, [0.001], pilot_command=stick)[0][1]

    assert (reason(-1), reason(1)) == (Reason.PASSED, Reason.OUTSIDE_SAFE_SET)
