"""The point that barriers of the user's own see, against equations that are written out here."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from rows import rows_of, tick_with
from scipy.linalg import expm

from acbf_filter import Barrier, DesignError, PilotModel
from acbf_filter.safety.datatypes.constraint import Interval, new_constraints
from acbf_filter.safety.datatypes.reasons import LIMIT, OUTSIDE_SAFE_SET
from acbf_filter.safety.general.loop import Loop
from acbf_filter.safety.general.own_barriers import OwnBarriers
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant

STEP = 0.02
LAG = Plant(np.array([[-1.0]]), np.ones(1), np.ones(1))
TWO = Plant(np.array([[-1, 0.3], [0.2, -2]]), np.array([[1, 0.2], [-0.1, 1]]), np.eye(2))
CLIMBING = Plant(np.array([[-1.0, 0], [1, 0]]), np.array([1.0, 0]), np.array([1.0, 0]))


def generator(system):
    """The rates of (x, e, the signals, y_a) on two axes, with parabolas and held assistance."""
    a, b, n = system.a, system.inputs, len(system.a)
    n_x, signals = (n, 2) if system.has_papers_pilot else (2, 4)
    sizes = np.cumsum([n_x, n, 3 * signals, 2])
    x, e, rho, y_a = np.split(np.eye(sizes[-1]), sizes[:-1])
    if system.has_papers_pilot:
        of_x = a @ x + b @ y_a + system.references @ rho[[0, 3]]
    else:
        of_x = TWO.a @ x + TWO.b @ (rho[[6, 9]] + system.s[[0, 3]] @ e + y_a)
    of_rho = np.kron(np.eye(signals), np.eye(3, k=1)) @ rho
    return np.vstack((of_x, a @ e + b @ y_a, of_rho, 0 * y_a))


@pytest.mark.parametrize("limb", [None, 3])
def test_on_two_axes_the_point_moves_as_the_loops_equations_say(limb):
    system = CoupledSystem(TWO, *(PilotModel(gain, limb_frequency=limb) for gain in (1, 2)))
    loop, rates, t = Loop(system, STEP), generator(system), 0.01
    np.testing.assert_allclose(loop.rates(), rates[: sum(loop.sizes[:2])], atol=1e-12)
    continuous, sampled = loop.ahead(t)
    # A parabola is taken as the ramp of the same area, which leaves an error of the order of t^4.
    np.testing.assert_allclose(continuous, expm(rates * t)[:-2], rtol=0, atol=t**4 / 5)
    np.testing.assert_allclose(sampled, continuous, rtol=0, atol=5 * t**2)


def test_a_state_that_drifts_is_not_steadied():
    of_height = Loop(CoupledSystem(CLIMBING, PilotModel(1)), STEP).rates()[1]
    assert of_height.tolist() == np.eye(len(of_height))[0].tolist()


def flight(system, x=0.0, e=0.0):
    n = len(system.a)
    signals = {"rho": np.array([1.0, 2, 4]), "y_baseline": np.array([5.0, 6, 7])}
    return SimpleNamespace(x=np.full(n, x), deviation=np.full(n, e), **signals)


def lagged(x, *commands):
    """Of dx/dt = u - x, after the commands within a delay of 2.25 steps. The oldest is first."""
    for command, t in zip(commands, (STEP / 4, STEP, STEP), strict=True):
        x = command + (x - command) * np.exp(-t)
    return x


def test_behind_a_delay_the_state_is_flown_on_and_the_deviation_is_taken_from_before():
    delay = 2.25 * STEP
    system = CoupledSystem(replace(LAG, delay=delay), PilotModel(1))
    loop, n = Loop(system, STEP), len(system.a)
    target = [1 + 2 * delay + 2 * delay**2, 2 + 4 * delay, 4]
    # In each step the command was the mean of the stick at its ends, plus what was applied.
    for elapsed, stick, applied, e, on_their_way, e_then in [
        (0, 2, 0, 4, (2, 2, 2), 4),
        (1, 4, 10, 8, (2, 2, 13), 4),
        (1, 8, 20, 16, (2, 13, 26), 4),
        (1, 2, 30, 32, (13, 26, 35), 7),
        (2, 6, 40, 64, (35, 44, 4), 28),  # one tick was lost
        (9, 8, 50, 128, (7, 7, 7), 128),
    ]:
        tick = tick_with(elapsed=elapsed, pilot_command=(stick,), applied=(applied,))
        now, later = loop.observe(flight(system, 0.5, e), tick)
        assert now == pytest.approx([0.5, *[e_then] * n, 1, 2, 4, 5, 6, 7])
        assert later == pytest.approx([lagged(0.5, *on_their_way), *[e] * n, *target, 5, 6, 7])


def own(system, formula, **changes):
    """Beside a method that has no more than they read."""
    tuning = {"sample_time": STEP, "sample_guard": False, "true_time": False} | changes
    method = SimpleNamespace(system=system, tuning=SimpleNamespace(**tuning), checkpoints=1)
    return OwnBarriers(method, [Barrier("b", formula, 2)])


def test_behind_a_delay_a_barrier_is_reported_now_and_kept_at_the_commands_arrival():
    system = CoupledSystem(replace(LAG, delay=2.25 * STEP), PilotModel(1))
    barriers, qp = own(system, "9 - x1"), new_constraints(1, 1)
    assert barriers.observe(flight(system, 0.5), tick_with(pilot_command=(3,))) == {"b": 8.5}
    barriers.constrain(qp, [0.0])
    x = lagged(0.5, 3, 3, 3)
    assert rows_of(qp)[0][:2] == pytest.approx((x - 5 + 2 * (9 - x), -1))


def test_a_barrier_that_cannot_be_computed_leaves_only_zero_even_to_a_command_that_helps():
    system = CoupledSystem(LAG, PilotModel(1))
    barriers, qp = own(system, "log(r - 9) - x1"), new_constraints(1, 1)
    barriers.observe(flight(system), tick_with())
    barriers.constrain(qp, [-1.0])
    assert rows_of(qp) == [(-1, 0, OUTSIDE_SAFE_SET)]


@pytest.mark.parametrize(("true_time", "steps"), [(False, 1), (True, 2)])
def test_the_guard_looks_one_step_ahead_and_two_if_the_next_tick_may_be_late(true_time, steps):
    system = CoupledSystem(LAG, PilotModel(1))
    barriers = own(system, "0.01 - e1", sample_guard=True, true_time=true_time)
    barriers.observe(flight(system), tick_with())
    most = barriers.guard(Interval(-9, 9, LIMIT, LIMIT), (1.0,), 9).upper
    assert most == pytest.approx(0.01 / (steps * STEP), rel=0.05)


def test_the_names_of_a_second_axis_end_in_its_number():
    with pytest.raises(DesignError) as refusal:
        own(CoupledSystem(TWO, PilotModel(1), PilotModel(1)), "pitch")
    states = "x1, x2, xh, xh2, e1, e2, eh, eh2"
    targets = "r, r_rate, r_acceleration, r2, r2_rate, r2_acceleration"
    assert refusal.value.cause == f"uses pitch, but may use only {states}, {targets}"


def test_the_deviation_of_a_state_that_drifts_is_refused():
    with pytest.raises(DesignError, match=r"^barrier b: cannot use e2, because that state drifts"):
        own(CoupledSystem(CLIMBING, PilotModel(1)), "1 - e1 - e2")
