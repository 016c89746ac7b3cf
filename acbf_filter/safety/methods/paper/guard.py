"""The sample guard: what the barriers need beyond the paper's QP, once its answer is held.

docs/extensions.md gives the argument.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis, Vector, dense, quadratic, row
from acbf_filter.safety.datatypes.constraint import UNBOUNDED, Interval, only_zero
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.reasons import DEVIATION_TUBE, WORKLOAD_LOWER, WORKLOAD_UPPER
from acbf_filter.safety.methods.paper.qp import later_half_width
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.baseline import FlightState
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import LONGEST_HOLD, held_response, loop_tick
from acbf_filter.safety.solvers.clamp import around_zero

BULGE = 5e-4  # the share of eta^2 by which e' W e may rise between two checkpoints
MOST_CHECKPOINTS = 200
INSIDE = 1 - 1e-9  # keeps rounding from taking b_3 below zero


class Guard(NamedTuple):
    """The checkpoints of the coming answer.

    A checkpoint's deviation is linear in the assistance, so each barrier is a quadratic in
    it. The deviation is predicted twice: for the paper's continuous pilot, for as long as the
    answer may stand, and for the sampled loop that is simulated, over one step.
    """

    continuous: int  # how many of them, which come first, are for the continuous pilot
    gramian: Matrix  # W, for the check that this pilot is in the tube now
    times: Vector
    kept: Vector  # exp(-gamma t)
    share: Vector  # of the tube's room that may be used by then
    energy: Matrix  # for each, the form in e that gives e' W e there, without assistance
    # For each, three rows over (e, y_a) for each axis: half the slope of e' W e in that axis's y_a,
    # and the changes in the pilot's command and in its rate.
    terms: Matrix


def no_guard() -> Guard:
    vector, matrix = np.empty(0), np.empty((0, 0))
    return Guard(0, matrix, vector, vector, vector, matrix, matrix)


def design_guard(system: CoupledSystem, tube: Tube, tuning: Tuning) -> Guard:
    step = tuning.sample_time
    (n, m), count = system.inputs.shape, checkpoint_count(system, tube, step)
    held = count * LONGEST_HOLD if tuning.true_time else count
    times = [step * (index + 1) / count for index in range(held)]
    # Each of these takes (e, y_a) to the deviation at a checkpoint.
    exact = [held_response(system.a, system.b, t) for t in times]
    sampled = [loop_tick(system, t)[:, : n + m] for t in times[:count]]
    paths = np.array(exact + sampled)

    weights = [tube.gramian] * (len(paths) - 1)
    weights.append(never_rising(tube.gramian, [path[:, :n] for path in sampled]))
    energy = paths.transpose(0, 2, 1) @ np.array(weights) @ paths
    terms = np.stack((energy[:, n:], system.s[::3] @ paths, system.s[1::3] @ paths), axis=2)
    twice = dense(times + times[:count])
    # Away from the paper's case, the assistance chatters if a tick may use all of the room.
    share = np.full(len(paths), 1.0 if system.is_papers else -math.expm1(-tuning.gamma3 * step))
    share[count:held] = 1.0  # which are reached only if the next tick is late
    return Guard(
        continuous=held,
        gramian=dense(tube.gramian * tuning.true_time),
        times=twice,
        kept=np.exp(-tuning.gamma * twice),
        share=share,
        energy=dense(energy[:, :n, :n].reshape(-1, n)),
        terms=dense(terms.reshape(-1, n + m)),
    )


@compilable
def guarded(
    guard: Guard, flight: FlightState, envelope: Vector, radius: float, direction: PerAxis
) -> Interval:
    """The multiples of `direction` that keep every barrier at each checkpoint.

    Zero needs no check.
    """
    within, y = UNBOUNDED, flight.y_baseline
    if guard.continuous and quadratic(guard.gramian, flight.true_deviation) > radius * radius:
        within = only_zero(DEVIATION_TUBE)  # a tick that jitters may fall on a bulge
    n, terms, wall = len(flight.deviation), guard.terms, radius * radius * INSIDE
    for point in range(len(guard.times)):
        e = flight.true_deviation if point < guard.continuous else flight.deviation
        t = float(guard.times[point])
        cross = square = excess = slope = curvature = 0.0
        for axis in range(len(direction)):
            own = 3 * (len(direction) * point + axis)
            cross += direction[axis] * row(terms, own, e)
            square += direction[axis] * _along(terms, own, n, direction)
            # The pilot's command and rate will be the baseline's plus s + g y_a.
            s_0, g_0 = row(terms, own + 1, e), _along(terms, own + 1, n, direction)
            s_1, g_1 = row(terms, own + 2, e), _along(terms, own + 2, n, direction)
            y_0, y_1, y_2 = float(y[3 * axis]), float(y[3 * axis + 1]), float(y[3 * axis + 2])
            command, rate = y_0 + t * (y_1 + t * y_2 / 2), y_1 + t * y_2
            excess += s_0 * (2 * command + s_0) + s_1 * (2 * rate + s_1)
            slope += g_0 * (command + s_0) + g_1 * (rate + s_1)
            curvature += g_0 * g_0 + g_1 * g_1
        room = later_half_width(envelope, 0.0, float(guard.kept[point]))
        left = float(guard.share[point]) * (wall - quadratic(guard.energy, e, n * point))
        within = around_zero(within, room + excess, slope, curvature, WORKLOAD_LOWER)
        within = around_zero(within, room - excess, -slope, -curvature, WORKLOAD_UPPER)
        within = around_zero(within, left, -cross, -square, DEVIATION_TUBE)
    return within


@compilable
def _along(terms: Matrix, index: int, n: int, direction: PerAxis) -> float:
    """The part of a row that the assistance gives."""
    total = 0.0
    for axis in range(len(direction)):
        total += terms[index, n + axis] * direction[axis]
    return float(total)


def checkpoint_count(system: CoupledSystem, tube: Tube, step: float) -> int:
    """Over `gap` seconds of any held assistance, e' W e bulges by at most (gap |A|_W / 4)^2."""
    longest_gap = 4 * math.sqrt(BULGE) / tube.gain(system.a)
    if step > MOST_CHECKPOINTS * longest_gap:
        raise DesignError(
            "sample_time",
            f"this plant and pilot are too fast for the sample guard at {step:g} s: "
            f"it can cover {MOST_CHECKPOINTS * longest_gap:.2g} s",
        )
    return math.ceil(step / longest_gap)


def never_rising(w: Matrix, free_paths: list[Matrix]) -> Matrix:
    """A form whose value now bounds e' W e for as long as the sampled loop flies unassisted.

    Lemma 1 says that of W itself in continuous time, but sampling can add a little energy.
    This is W plus all that it can add. `free_paths` end with the whole step.
    """
    _, (scale, _) = scipy.linalg.matrix_balance(
        free_paths[-1] - np.eye(len(w)), permute=False, separate=True
    )
    units = np.outer(scale, scale)  # so that a state's unit does not weigh in what is added
    added = np.zeros_like(w)
    for path in free_paths:
        values, vectors = np.linalg.eigh((path.T @ w @ path - w - added) * units)
        added += (vectors * values.clip(min=0)) @ vectors.T / units
    balanced = free_paths[-1] * scale / scale[:, None]
    in_all: Matrix = (
        scipy.linalg.solve_discrete_lyapunov(balanced.T, added * units, method="bilinear") / units
    )
    return w + in_all
