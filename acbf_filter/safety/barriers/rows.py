"""The three barriers, as constraints on the assistance."""

from typing import NamedTuple

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.barriers.mismatch import (
    Mismatch,
    design_mismatch,
    mismatch_between,
    mismatch_bound,
)
from acbf_filter.safety.barriers.tube import Tube
from acbf_filter.safety.basics.arrays import (
    Matrix,
    Triple,
    Vector,
    dense,
    dot,
    plus,
    quadratic,
    three_rows,
)
from acbf_filter.safety.basics.decision import DEVIATION_TUBE, WORKLOAD_LOWER, WORKLOAD_UPPER
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.workload import workload_sensitivity
from acbf_filter.safety.solvers.clamp import Constraint


class Barriers(NamedTuple):
    s: Matrix
    hab: float
    mismatch: Mismatch
    gramian: Matrix  # W
    pull: Vector  # -2 W B, so that L_ga b_3 = pull e
    eta: float
    gamma3: float


def design_barriers(system: CoupledSystem, tube: Tube, gamma: float, gamma3: float) -> Barriers:
    mismatch, w = design_mismatch(system, tube, gamma), dense(tube.gramian)
    return Barriers(system.s, system.hab, mismatch, w, -2 * w @ system.b, tube.radius, gamma3)


@compilable
def tube_barrier(barriers: Barriers, e: Vector) -> float:
    """b_3 = eta^2 - e' W e."""
    return barriers.eta * barriers.eta - quadratic(barriers.gramian, e)


@compilable
def workload_rows(bound: float, delta: float, slope: float) -> tuple[Constraint, Constraint]:
    """|Delta + L_ga w_p y_a| <= M. The envelope's own state has cancelled (Theorem 1)."""
    return (
        Constraint(bound + delta, slope, WORKLOAD_LOWER),
        Constraint(bound - delta, -slope, WORKLOAD_UPPER),
    )


@compilable
def barrier_rows(
    barriers: Barriers, e: Vector, y_baseline: Triple
) -> tuple[Constraint, Constraint, Constraint]:
    """L_0 b + alpha(b) + L_ga b y_a >= 0 for b_1, b_2 and b_3, at the deviation e."""
    felt = three_rows(barriers.s, e)
    y = plus(y_baseline, felt)
    lower, upper = workload_rows(
        mismatch_bound(barriers.mismatch, y_baseline),
        mismatch_between(barriers.mismatch, y, y_baseline),
        workload_sensitivity(y[1], barriers.hab),
    )
    drift = felt[0] * felt[0] + felt[1] * felt[1] + felt[2] * felt[2]  # L_0 b_3 (Lemma 1)
    offset = drift + barriers.gamma3 * tube_barrier(barriers, e)
    return lower, upper, Constraint(offset, dot(barriers.pull, e), DEVIATION_TUBE)
