"""One tick of the paper's method and of the prior one, against their equations."""

from types import SimpleNamespace

import control
import numpy as np
import pytest
from any_plants import COUPLED, PITCH
from rows import rows_of, tick_with
from scipy.linalg import eigh, expm, matrix_balance, sqrtm

from acbf_filter import Decision, DesignError, PilotModel, Reason
from acbf_filter.safety.datatypes.constraint import UNBOUNDED, new_constraints, only_zero
from acbf_filter.safety.datatypes.decision import ENVELOPE_FIGURES, FIGURES, places_of
from acbf_filter.safety.datatypes.reasons import (
    DEVIATION_TUBE,
    OUTSIDE_SAFE_SET,
    WORKLOAD_LOWER,
    WORKLOAD_UPPER,
)
from acbf_filter.safety.methods.paper.guard import checkpoint_count, never_rising
from acbf_filter.safety.methods.paper.method import PilotAnchored
from acbf_filter.safety.methods.paper.qp import mismatch_bound
from acbf_filter.safety.methods.prior.method import StateAnchored
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import loop_tick

STEP, ETA, GAMMA, GAMMA3 = 0.02, 0.3, 4.0, 7.0
LAGS = control.ss([[-1, 0.3], [0.2, -2]], [[2, 0.5], [-0.25, 3]], np.eye(2), 0)
SLOW = control.ss(-0.5, 0.5, 1, 0)  # which needs only one checkpoint in a step
ROWS = WORKLOAD_LOWER, WORKLOAD_UPPER, DEVIATION_TUBE


def method_for(plant=LAGS, kind=PilotAnchored, **settings):
    system = CoupledSystem(Plant.of(plant), *[PilotModel(2)] * plant.ninputs)
    tuning = Tuning(sample_time=STEP, eta=ETA, gamma=GAMMA, gamma3=GAMMA3, **settings)
    return kind(system, tuning, None)


def deviation(method, share, rng):
    e = method.tube.inverse_root @ rng.normal(size=len(method.system.a))
    return e * ETA * np.sqrt(share / (e @ method.tube.gramian @ e))


def flight_of(method, seed=0):
    rng = np.random.default_rng(seed)
    e, true_e = (deviation(method, 0.3, rng) for _ in range(2))
    alone = rng.normal(size=len(method.system.s))
    y = alone + method.system.s @ e
    return SimpleNamespace(deviation=e, true_deviation=true_e, y_baseline=alone, y=y)


def constrained(method, own, flight):
    axes = method.system.plant.axes
    qp, figures = new_constraints(4, axes), np.zeros((axes, len(FIGURES)))
    method.constants.constrain(own, flight, tick_with(), qp, figures)
    return rows_of(qp), figures[0, [*places_of(*ENVELOPE_FIGURES)]]


def workload(y):
    return y[::3] @ y[::3] + y[1::3] @ y[1::3]


def workload_slopes(system, y):
    return 2 * (y[::3] @ system.s[::3] + y[1::3] @ system.s[1::3]) @ system.inputs


def evolution(y):
    """L_0 w_p + gamma w_p."""
    return 2 * y[1::3] @ (y[::3] + y[2::3]) + GAMMA * workload(y)


def most_mismatch(method, y):
    """The largest linear term in the tube, plus the largest quadratic one."""
    s, w = method.system.s, method.tube.gramian
    linear = np.array([evolution(y + x) - evolution(y - x) for x in s.T]) / 2
    square = np.array([[evolution(x + z) - evolution(x - z) for x in s.T] for z in s.T]) / 4
    reach = np.sqrt(linear @ np.linalg.solve(w, linear))
    return ETA * reach + ETA**2 * abs(eigh(square, w)[0]).max()


def test_the_rows_and_the_figures_are_the_papers_on_two_axes():
    method = method_for()
    system, w, flight = method.system, method.tube.gramian, flight_of(method)
    e, y, alone = flight.deviation, flight.y, flight.y_baseline
    rows, figures = constrained(method, np.array([5.0, 9]), flight)
    most, delta, b3 = most_mismatch(method, alone), evolution(y) - evolution(alone), 0.7 * ETA**2
    centre, push = workload(alone), workload_slopes(system, y)
    excess = workload(y) - centre
    assert figures == pytest.approx([centre - 5, centre + 5, 5 + excess, 5 - excess, b3])
    offsets, slopes, reasons = zip(*rows, strict=True)
    drift = sum((system.s @ e) ** 2)
    assert offsets == pytest.approx([most + delta, most - delta, drift + GAMMA3 * b3])
    assert np.array(slopes) == pytest.approx(np.array([push, -push, -2 * e @ w @ system.inputs]))
    assert reasons == ROWS
    at_rest = np.zeros(6)
    assert mismatch_bound(method.barriers, at_rest) == pytest.approx(most_mismatch(method, at_rest))


@pytest.mark.parametrize(
    ("elapsed", "held", "idle", "steps"),
    [(0, 0, 0, np.inf), (1, 1.0005, 0, 1), (2, 1, 1, 2), (1, 0.5, 0.25, 0.75)],
)
def test_the_envelope_tends_to_the_mean_of_its_headings_for_the_time_that_passed(
    elapsed, held, idle, steps
):
    method = method_for(sample_guard=False)
    flight, own = flight_of(method), method.new_memory()
    own += [5, 30]
    method.constants.advance(own, flight, tick_with(elapsed=elapsed, held=held, idle=idle))
    heading = most_mismatch(method, flight.y_baseline) / GAMMA
    mean = (30 + heading) / 2 if elapsed else heading
    assert own == pytest.approx([mean + (5 - mean) * np.exp(-GAMMA * STEP * steps), heading])


@pytest.mark.parametrize("baseline", ["model", "counterfactual"])
def test_the_safe_set_is_left_a_thousandth_past_a_barrier_but_not_for_an_estimate(baseline):
    method, rng = method_for(PITCH, baseline=baseline), np.random.default_rng(0)

    def is_outside(envelope, tube):
        y, alone = np.array([np.sqrt(1 + envelope / 2), 0, 0]), np.array([1.0, 0, 0])
        flight = SimpleNamespace(y=y, y_baseline=alone, deviation=deviation(method, tube, rng))
        return constrained(method, np.array([0.5, 9]), flight)[0][-1].reason == OUTSIDE_SAFE_SET

    assert not is_outside(1.0009, 1.0009)
    assert not is_outside(-1.0009, 0)
    assert is_outside(0, 1.0011)
    assert is_outside(1.0011, 0) == is_outside(-1.0011, 0) == (baseline == "model")


def least_margins(method, flight, envelope, radius, assistance):
    """Of each barrier over the checkpoints, as docs/extensions.md describes them."""
    system, w, (n, m) = method.system, method.tube.gramian, method.system.inputs.shape
    count = checkpoint_count(system, method.tube, STEP)
    times = STEP / count * np.arange(1, count * (1 + method.tuning.true_time) + 1)
    held = np.block([[system.a, system.inputs], [np.zeros((m, n + m))]])
    sampled = [loop_tick(system, t)[:, : n + m] for t in times[:count]]
    forms = [w] * (count - 1) + [never_rising(w, [each[:, :n] for each in sampled])]
    points = [(t, expm(held * t)[:n], w, flight.true_deviation) for t in times]
    points += zip(times[:count], sampled, forms, [flight.deviation] * count, strict=True)
    found = []
    for t, path, form, e in points:
        free, later = path[:, :n] @ e, path @ [*e, *assistance]
        alone = flight.y_baseline.reshape(m, 3) @ expm(np.eye(3, k=-1) * t)
        excess = workload(alone.ravel() + system.s @ later) - workload(alone.ravel())
        room = envelope[1] / 2 + (envelope[0] - envelope[1] / 2) * np.exp(-GAMMA * t)
        share = 1 if system.is_papers or t > 1.001 * STEP else 1 - np.exp(-GAMMA3 * STEP)
        used = (later @ form @ later - free @ form @ free) / share + free @ form @ free
        found.append([1 + excess / room, 1 - excess / room, 1 - 1e-9 - used / radius**2])
    return dict(zip(ROWS, np.min(found, axis=0), strict=True))


@pytest.mark.parametrize("true_time", [False, True])
@pytest.mark.parametrize(
    ("plant", "direction"), [(LAGS, (0.7, -0.4)), (PITCH, (0.7,)), (SLOW, (0.7,))]
)
def test_the_guard_ends_where_a_barrier_has_used_its_share(plant, direction, true_time):
    method, named = method_for(plant, true_time=true_time), set()
    assert method.checkpoints == checkpoint_count(method.system, method.tube, STEP)
    for seed, half_width in enumerate([0.05, 0.05, 0.05, 50, 50]):
        flight, envelope = flight_of(method, seed), np.array([half_width, 0.04])
        flight.deviation *= half_width / 50
        flight.true_deviation *= half_width / 50
        flight.y_baseline *= 5
        interval = method.constants.guard(envelope, flight, tick_with(room=0.8), direction)
        for end, reason in zip(interval[:2], interval[2:], strict=True):
            least = least_margins(method, flight, envelope, 0.8 * ETA, np.multiply(end, direction))
            assert least[reason] == min(least.values()) == pytest.approx(0, abs=1e-10)
            named.add(reason)
    assert named == {*ROWS}


@pytest.mark.parametrize("true_time", [False, True])
def test_in_true_time_a_flight_that_is_past_the_wall_gets_zero_even_on_its_way_in(true_time):
    method = method_for(true_time=true_time)
    flight, envelope = flight_of(method), np.full(2, 50.0)
    assert method.constants.checkpoints.gramian == pytest.approx(true_time * method.tube.gramian)
    for share, refused in ((0.9999, False), (1.0001, true_time)):
        flight.true_deviation = deviation(method, share, np.random.default_rng(1))
        interval = method.constants.guard(envelope, flight, tick_with(), (1.0, 0.0))
        assert (interval == only_zero(DEVIATION_TUBE)) == refused


def test_the_guards_form_is_w_plus_every_ticks_gain_of_energy_in_balanced_units():
    w, step = np.diag([1.0, 900]), np.array([[-0.05, 8], [-0.002, -0.1]])
    paths = [np.array([[1.2, 0], [0.01, 0.3]]), np.array([[0.2, 1], [0, 1.1]]), np.eye(2) + step]
    _, units = matrix_balance(step, permute=False)
    back, added = np.linalg.inv(units), np.zeros((2, 2))
    for path in paths:
        gain = units @ (path.T @ w @ path - w - added) @ units
        added += back @ (gain + sqrtm(gain @ gain)) @ back / 2  # its positive part
    expected = w.copy()
    for _ in range(400):
        expected, added = expected + added, paths[-1].T @ added @ paths[-1]
    assert never_rising(w, paths) == pytest.approx(expected)


def test_without_the_guard_nothing_is_checked():
    method = method_for(sample_guard=False)
    assert method.checkpoints == 0
    assert method.constants.guard(np.ones(2), flight_of(method), tick_with(), (1, 0)) == UNBOUNDED


def test_a_step_that_needs_more_than_two_hundred_checkpoints_is_refused():
    system, tube = (
        SimpleNamespace(a=None),
        SimpleNamespace(gain=lambda _: 4 * np.sqrt(5e-4) / 0.00622),
    )
    with pytest.raises(DesignError) as caught:
        checkpoint_count(system, tube, 1.245)
    assert str(caught.value) == (
        "sample_time: this plant and pilot are too fast for the sample guard at 1.245 s: it can "
        "cover 1.2 s"
    )


def test_the_decay_is_the_tubes_at_the_tunings_step():
    method = method_for(COUPLED)
    b = method.system.inputs
    shares = np.sqrt(np.diag(b.T @ method.tube.gramian @ b)) / ETA
    assert method.decay.per_hold == pytest.approx(2 * STEP * shares)


def test_in_a_wider_tube_b3_gains_the_difference_of_the_squared_radii():
    decision = Decision(assistance=0, reason=Reason.LIMIT, nominal=0, b3=0.01)
    assert method_for().in_wider_room(decision, 0.6).b3 == pytest.approx(0.01 + 0.25 - 0.09)


@pytest.mark.parametrize(("elapsed", "left"), [(0, 0), (1, 1), (3, np.exp(-2 * GAMMA * STEP))])
def test_the_prior_envelope_is_centred_on_the_workload_less_the_faded_push(elapsed, left):
    method = method_for(kind=StateAnchored)
    system, own, flight = method.system, method.new_memory(), flight_of(method)
    before, applied, y = flight_of(method, 1).y, (0.7, -0.4), flight.y
    assert [each.tolist() for each in own] == [[0, 0], [0], [0] * 6]
    own.y[:], own.offset[:] = before, 0.5
    method.constants.advance(own, flight, tick_with(elapsed=elapsed, applied=applied))
    settled = workload_slopes(system, (before + y) / 2) @ applied / GAMMA
    z, most = left * (settled + (0.5 - settled) * np.exp(-GAMMA * STEP)), most_mismatch(method, y)
    assert [*own.offset, own.envelope[1], *own.y] == pytest.approx([z, most / GAMMA, *y])

    rows, figures = constrained(method, own, flight)
    centre, m = workload(y) - z, own.envelope[0]
    assert figures == pytest.approx([centre - m, centre + m, m + z, m - z, 0.7 * ETA**2])
    assert [each.offset for each in rows] == pytest.approx([most, most])
    assert method.constants.guard(own, flight, tick_with(), applied) == UNBOUNDED
