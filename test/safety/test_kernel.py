"""What the one kernel gives every filter, with any method and any number of axes."""

import math
import pickle
from copy import deepcopy
from decimal import Decimal
from fractions import Fraction

import control
import numpy as np
import pytest
import sympy
from any_plants import COUPLED, PITCH, at_trim
from rows import tick_with
from systems import only

from acbf_filter import Barrier, GeneralFilter, MultiAxisFilter, PilotModel, Reason, SafetyFilter
from acbf_filter._build import compiling
from acbf_filter.safety import kernel as kernel_module
from acbf_filter.safety import step
from acbf_filter.safety.datatypes.constraint import Interval, add_bounds
from acbf_filter.safety.datatypes.reasons import LIMIT, REASONS
from acbf_filter.safety.kernel import Kernel, is_compiled
from acbf_filter.safety.registry import METHODS

PILOT = PilotModel(2)
CURVED = [Barrier("b", "0.01 - e2", alpha=lambda b: 3 * b + b**3)]  # a lambda has no pickle
KINDS = {
    "paper": {},
    "prior": {"method": "state_anchored"},
    "earned": {"method": "earned", "family": only(PILOT)},
    "osqp": {"solver": "osqp", "true_time": False},
    "restarted": {"mid_flight": True, "unassisted_for": 1},
    "barriers": {"barriers": CURVED, "plant_delay": 0.05},
    "two axes": {"barriers": CURVED, "mid_flight": True, "unassisted_for": 1},
    "two axes by osqp": {"solver": "osqp"},
}


def made(kind, **more):
    options = {"sample_time": 0.02} | KINDS[kind] | more
    if kind.startswith("two"):
        return MultiAxisFilter(COUPLED, [PILOT, PILOT], **options)
    return SafetyFilter(PITCH, PILOT, baseline="counterfactual", **options)


def flown(safety_filter, ticks):
    """Each tick's decisions. Some ticks are lost, and some reports are in doubt."""
    found = []
    for tick in (each for each in ticks if each % 9 != 7):
        asked, signals = 0.5 * math.cos(tick / 3), {"reference": [0.1, 0, 0], "applied": 1e-3}
        if isinstance(safety_filter, MultiAxisFilter):
            found += safety_filter.step([at_trim(tick, 4, 0.02, **signals)] * 2, [asked, -asked])
        else:
            found.append(safety_filter.step(at_trim(tick, 2, 0.02, **signals), asked))
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_a_copy_goes_on_from_the_same_point_and_a_reset_goes_back_to_the_start(kind):
    original = made(kind)
    start = flown(original, range(12))
    copies = deepcopy(original), pickle.loads(pickle.dumps(original))
    rest = flown(original, range(12, 24))
    assert any(each.assistance for each in rest)
    for each in copies:  # which the original has not moved
        assert repr(flown(each, range(12, 24))) == repr(rest)
    for each in (original, *copies):
        each.reset()
        assert repr(flown(each, range(12))) == repr(start)


@pytest.mark.parametrize("solver", ["daqp", "osqp"])
def test_so_does_a_general_filter(solver):
    x, u = sympy.symbols("x u")
    wall = Barrier("wall", 1 - x, alpha=lambda b: 2 * b)
    cart = GeneralFilter(plant={x: u}, commands={u: 0}, barriers=[wall], limit=3, solver=solver)
    for each in (deepcopy(cart), pickle.loads(pickle.dumps(cart))):
        each.reset()
        assert each.step([0.75], [2.0]).assistance == pytest.approx([0.5])


@pytest.mark.parametrize("kind", KINDS)
def test_a_constraint_that_is_added_to_the_one_list_holds_on_every_axis(monkeypatch, kind):
    def add_bounds_and_one_more(qp, axis, bounds):
        add_bounds(qp, axis, bounds)
        add_bounds(qp, axis, Interval(-1e-4, 1e-4, LIMIT, LIMIT))

    monkeypatch.setattr(compiling, "_wanted", lambda: False)
    monkeypatch.setattr(step, "add_bounds", add_bounds_and_one_more)
    sizes = [abs(each.assistance) for each in flown(made(kind), range(6))]
    assert [max(sizes[::2]), max(sizes[1::2])] == pytest.approx([1e-4, 1e-4], rel=1e-3)


def test_two_axes_leave_room_for_an_earlier_filter():
    def first(**options):
        both = MultiAxisFilter(COUPLED, [PILOT, PILOT], sample_time=0.02, **options)
        return [each.assistance for each in both.step([at_trim(0, 4)] * 2, [0.4, 0.4])]

    assert first(mid_flight=True) == [0, 0]
    assert 0 < first(mid_flight=True, unassisted_for=1)[1] < first()[1]
    assert first(mid_flight=True, unassisted_for=1e3) == first(unassisted_for=0) == first()


def test_the_prior_method_flies_two_axes():
    method = made("two axes by osqp")._kernel.method
    prior = Kernel(METHODS["state_anchored"](method.system, method.tuning, method.keep))
    decisions = prior.step([at_trim(0, 4)] * 2, [0.1, -9.0], True)
    assert [(each.assistance, each.reason) for each in decisions] == [
        (0.1, Reason.PASSED),
        (-0.436, Reason.LIMIT),
    ]


def test_a_filter_that_has_been_made_is_quick_to_make_again():
    assert is_compiled(made("paper")._kernel.method)


def test_the_step_of_a_compiled_flight_decides_as_the_kernel_does():
    kernel, seen = made("paper")._kernel, at_trim(0, 2, pilot_command=0.01)
    design, memory = step.design_of(kernel.method), step.new_memory(kernel.method)
    tick = tick_with(x_p=np.zeros(2), pilot_command=(0.01,), elapsed=0.0)
    step.advance(design, memory, tick)
    (expected,) = kernel.step([seen], [9.0], True)
    assert step.decide(design, memory, tick, 9.0, True) == (
        expected.assistance,
        REASONS.index(expected.reason),
    )
    assert memory.figures[0, [step.ASSISTANCE, step.NOMINAL]].tolist() == [expected.assistance, 9]


@pytest.mark.parametrize(
    ("kind", "calls"),
    [("paper", ["_whole_step"]), ("osqp", ["_pose", "_along"]), ("two axes", ["_pose", "_along"])],
)
def test_the_compiler_is_shown_the_very_types_that_a_step_passes(monkeypatch, kind, calls):
    """Compiled code does not look at its arguments' types, so a wrong one would crash it."""
    shown, asked, ran = {}, {}, []

    def pretend(function, name, *example):
        shown[function.__name__] = name, compiling._types(example)

        def checked(*given):
            ran.append(function.__name__)
            assert compiling._types(given) == compiling._types(example)
            return function(*given)

        return checked

    def is_ready(function, *example):
        asked[function.__name__] = compiling._types(example)
        return True

    monkeypatch.setattr(kernel_module, "compiled", pretend)
    monkeypatch.setattr(kernel_module, "boxed", lambda box: compiling.Box(*box))
    monkeypatch.setattr(kernel_module, "is_ready", is_ready)
    safety_filter = made(kind, mid_flight=False)
    flown(pickle.loads(pickle.dumps(safety_filter)), range(2))
    assert ran == 2 * calls
    assert [name for name, _ in shown.values()] == ["filter", ""][: len(calls)]
    assert is_compiled(safety_filter._kernel.method)
    assert asked == {name: types for name, (_, types) in shown.items()}
    assert is_compiled(safety_filter._kernel.method, has_barriers=True)
    assert {"_pose", "_along"} <= asked.keys()

    monkeypatch.setattr(kernel_module, "boxed", lambda box: box)  # as when Numba gives up
    flown(made(kind), range(2))
    assert ran == 2 * calls


def test_the_qp_has_room_for_any_number_of_barriers():
    many = [Barrier(str(k), f"{k + 1} - e2") for k in range(33)]
    safety_filter = made("paper", barriers=many, sample_guard=False)
    assert len(flown(safety_filter, [0])[0].barriers) == 33


def test_each_axis_has_its_own_doubt():
    kernel = made("two axes by osqp")._kernel
    for ledger in kernel.ledgers:
        ledger.settle(0.0, doubt=1e-3)
    shares = [each.taken(time_passes=False) for each in kernel.ledgers]
    assert shares == pytest.approx([1e-3 * each for each in kernel.method.decay.per_tick])
    assert shares[0] != pytest.approx(shares[1])


@pytest.mark.parametrize(
    ("axes", "solver", "library"),
    [
        (1, "closed_form", None),
        (1, "osqp", "osqp"),
        (2, "closed_form", "daqp"),
        (2, "osqp", "osqp"),
    ],
)
def test_the_solver_is_the_one_that_was_asked_for(axes, solver, library):
    found = made("paper" if axes == 1 else "two axes by osqp", solver=solver)._kernel._solver
    assert (found and found._library) == library


@pytest.mark.filterwarnings("ignore:the plant has a feedthrough")
@pytest.mark.parametrize("half", [Fraction(1, 2), Decimal("0.5"), np.longdouble(0.5)])
@pytest.mark.parametrize("feedthrough", [0, 0.1])
def test_a_state_of_mixed_kinds_of_number_is_read_as_floats(half, feedthrough):
    plant = control.ss(PITCH.A, PITCH.B, [[1, 1]], feedthrough)
    safety_filter = SafetyFilter(plant, PILOT, sample_time=0.01)
    decision = safety_filter.step(at_trim(0, 2, plant_state=[0.1, half]), 0.0)
    assert decision.output_baseline == pytest.approx(0.6)
