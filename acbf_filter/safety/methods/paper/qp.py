"""The paper's QP, whole. At each tick the filter solves

    minimise    |y_a - nominal|^2
    subject to  M + Delta + L_ga w_p y_a >= 0                  b_1, the envelope's lower edge
                M - Delta - L_ga w_p y_a >= 0                  b_2, its upper edge
                |S e|^2 + gamma_3 b_3 + L_ga b_3 y_a >= 0      b_3, the tube
                |y_a| <= limit                                 Y_a

Each row is L_0 b + alpha(b) + L_ga b y_a >= 0, as Theorem 1 and Lemma 1 work it out. In the safe
set zero meets them all. The rows are the same for any number of axes.
"""

import math
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, column, dense, quadratic, row
from acbf_filter.safety.datatypes.constraint import Constraints, add_row
from acbf_filter.safety.datatypes.reasons import DEVIATION_TUBE, WORKLOAD_LOWER, WORKLOAD_UPPER
from acbf_filter.safety.datatypes.tick import Tick, is_steady
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.baseline import workload
from acbf_filter.safety.model.coupled import CoupledSystem

# As forms in the outputs y = (y_0, y_1, y_2) of an axis.
WORKLOAD = np.diag([1.0, 1.0, 0.0])  # w_p = y_0^2 + y_1^2
DRIFT = np.array([[0.0, 1, 0], [1, 0, 1], [0, 1, 0]])  # L_0 w_p = 2 y_0 y_1 + 2 y_1 y_2
HALF_WIDTH, HEADING = 0, 1  # of an envelope: m, and the M / gamma that it tends to


class Barriers(NamedTuple):
    """The constants of the three barriers.

    L_0 w_p + gamma w_p is the form y' F y. In those terms the paper's vectors a_i are the rows of
    F S, and its Q_sym is S' F S (Lemma 3).
    """

    s: Matrix  # S
    form: Matrix  # F
    p_g: Matrix
    rho_q: float
    # L_ga w_p = y' push, where push is (2 H B, 2 H A B, 0). The first is zero from relative degree
    # two, and both are from three.
    push: Matrix
    gramian: Matrix  # W
    pull: Matrix  # L_ga b_3 = e' pull, where pull is -2 W B
    eta: float
    gamma: float
    gamma3: float
    kept: float  # exp(-gamma sample_time)


def design_barriers(
    system: CoupledSystem, tube: Tube, gamma: float, gamma3: float, step: float
) -> Barriers:
    each_axis, reach = np.eye(system.plant.axes), system.s @ tube.inverse_root
    form = np.kron(each_axis, DRIFT + gamma * WORKLOAD)
    return Barriers(
        s=dense(system.s),
        form=dense(form),
        p_g=dense((form @ reach) @ (form @ reach).T),
        rho_q=float(abs(np.linalg.eigvalsh(reach.T @ form @ reach)).max()),
        push=dense(2 * np.kron(each_axis, WORKLOAD) @ (system.s @ system.inputs)),
        gramian=dense(tube.gramian),
        pull=dense(-2 * tube.gramian @ system.inputs),
        eta=tube.radius,
        gamma=gamma,
        gamma3=gamma3,
        kept=math.exp(-gamma * step),
    )


@compilable
def mismatch_between(barriers: Barriers, y: Vector, y_baseline: Vector) -> float:
    """Delta: how far the workload's evolution is from the baseline's."""
    return quadratic(barriers.form, y) - quadratic(barriers.form, y_baseline)


@compilable
def mismatch_bound(barriers: Barriers, y_baseline: Vector) -> float:
    """M = 2 eta sqrt(y' P_g y) + eta^2 rho_Q bounds Delta anywhere in the tube (Proposition 1)."""
    eta, length = barriers.eta, math.sqrt(max(quadratic(barriers.p_g, y_baseline), 0.0))
    return 2 * eta * length + eta * eta * barriers.rho_q


@compilable
def move_envelope(barriers: Barriers, envelope: Vector, y_baseline: Vector, tick: Tick) -> None:
    """w_L, w_U = the baseline's workload -+ m, with dm/dt = -gamma m + M and m(t0) = M / gamma.

    These are the paper's two equations less the baseline's own workload. Only the baseline's M
    enters, so no automation can move the envelope.
    """
    heading = mismatch_bound(barriers, y_baseline) / barriers.gamma
    steps = tick.elapsed if is_steady(tick) else tick.held + tick.idle
    kept = barriers.kept if steps == 1 else barriers.kept**steps
    envelope[HALF_WIDTH] = later_half_width(envelope, heading, kept) if tick.elapsed else heading
    envelope[HEADING] = heading


@compilable
def later_half_width(envelope: Vector, heading: float, kept: float) -> float:
    """m after a time t, over which M is taken at its mean. `kept` is exp(-gamma t).

    With `heading` zero it is the narrowest that it can be, whatever the reference does.
    """
    settled = (envelope[HEADING] + heading) / 2
    return float(settled + (envelope[HALF_WIDTH] - settled) * kept)


@compilable
def barrier_values(
    barriers: Barriers, envelope: Vector, centre: float, y: Vector, e: Vector
) -> tuple[float, float, float, float, float]:
    """w_L, w_U, b_1 = w_p - w_L, b_2 = w_U - w_p and b_3 = eta^2 - e' W e."""
    actual, half_width = workload(y), float(envelope[HALF_WIDTH])
    lower, upper = centre - half_width, centre + half_width
    b3 = barriers.eta * barriers.eta - quadratic(barriers.gramian, e)
    return lower, upper, actual - lower, upper - actual, b3


@compilable
def add_workload_rows(barriers: Barriers, y: Vector, y_baseline: Vector, qp: Constraints) -> None:
    """The rows of b_1 and b_2. The envelope's own state has cancelled from them (Theorem 1)."""
    bound, delta = mismatch_bound(barriers, y_baseline), mismatch_between(barriers, y, y_baseline)
    lower = add_row(qp, bound + delta, WORKLOAD_LOWER)
    upper = add_row(qp, bound - delta, WORKLOAD_UPPER)
    for axis in range(qp.slopes.shape[1]):
        slope = column(barriers.push, axis, y)  # L_ga w_p
        qp.slopes[lower, axis], qp.slopes[upper, axis] = slope, -slope


@compilable
def add_tube_row(barriers: Barriers, e: Vector, b3: float, qp: Constraints) -> None:
    drift = 0.0  # L_0 b_3 = |S e|^2 (Lemma 1)
    for index in range(len(barriers.s)):
        felt = row(barriers.s, index, e)
        drift += felt * felt
    place = add_row(qp, drift + barriers.gamma3 * b3, DEVIATION_TUBE)
    for axis in range(qp.slopes.shape[1]):
        qp.slopes[place, axis] = column(barriers.pull, axis, e)  # L_ga b_3
