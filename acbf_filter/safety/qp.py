"""The paper's QP, whole. At each tick the filter solves

    minimise    |y_a - nominal|^2
    subject to  M + Delta + L_ga w_p y_a >= 0                  b_1, the envelope's lower edge
                M - Delta - L_ga w_p y_a >= 0                  b_2, its upper edge
                |S e|^2 + gamma_3 b_3 + L_ga b_3 y_a >= 0      b_3, the tube
                |y_a| <= limit                                 Y_a

Each row is L_0 b + alpha(b) + L_ga b y_a >= 0, as Theorem 1 and Lemma 1 work it out. In the safe
set zero meets them all. The rows are the same for any number of axes. With one, the solution is the
command clamped to an interval around zero, and with more it is a projection: see multi_axis.py.
`constraints` adds the rows that are ours and not the paper's. The earned method puts its own, from
earned.py, in the place of the first three.
"""

import math
from typing import NamedTuple

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.anchor import Anchor, States
from acbf_filter.safety.constraints.priority import priority_rows
from acbf_filter.safety.constraints.rate import rate_rows
from acbf_filter.safety.datatypes.arrays import Outputs, Vector, each_row, plus
from acbf_filter.safety.datatypes.constraint import Constraint, Interval, always, only_zero
from acbf_filter.safety.datatypes.reasons import (
    DEVIATION_TUBE,
    DISENGAGED,
    FILTER_OFF,
    INVALID_COMMAND,
    OUTSIDE_SAFE_SET,
    WORKLOAD_LOWER,
    WORKLOAD_UPPER,
)
from acbf_filter.safety.design import Barriers, Design
from acbf_filter.safety.methods.earned.method import earned_rows
from acbf_filter.safety.methods.earned.proof.checkpoints import BULGE
from acbf_filter.safety.methods.paper.guard import guard_rows
from acbf_filter.safety.methods.paper.mismatch import mismatch_between, mismatch_bound
from acbf_filter.safety.methods.paper.tube import tube_barrier, tube_sensitivity
from acbf_filter.safety.model.workload import workload, workload_sensitivity
from acbf_filter.safety.solvers.clamp import admissible_interval, nearest
from acbf_filter.safety.timing.intake import Tick

TOLERANCE = 1e-3  # the share of its range by which a barrier may be below zero and still count


class BarrierValues(NamedTuple):
    """The three barriers at a tick, and the workloads that the first two are made of."""

    workload: float  # w_p
    workload_baseline: float
    workload_lower: float  # w_L
    workload_upper: float  # w_U
    b1: float
    b2: float
    b3: float


@compilable
def barrier_values(design: Design, e: Vector, anchor: Anchor) -> BarrierValues:
    """b_1 = w_p - w_L, b_2 = w_U - w_p and b_3 = eta^2 - e' W e."""
    actual, baseline = workload(anchor.y), workload(anchor.y_baseline)
    if design.earned:  # it keeps none of them
        return BarrierValues(actual, baseline, math.nan, math.nan, math.nan, math.nan, math.nan)
    centre = actual - anchor.offset if design.prior else baseline
    lower, upper = centre - anchor.envelope.half_width, centre + anchor.envelope.half_width
    return BarrierValues(
        workload=actual,
        workload_baseline=baseline,
        workload_lower=lower,
        workload_upper=upper,
        b1=actual - lower,
        b2=upper - actual,
        b3=tube_barrier(design.barriers.tube, e),
    )


@compilable
def in_safe_set(design: Design, values: BarrierValues, anchor: Anchor) -> bool:
    """Whether the method's barriers hold. The prior method has no safe set to leave."""
    if design.earned:
        return anchor.opening.corridor_used * (1 - BULGE) <= 1
    eta, half_width = design.barriers.tube.radius, anchor.envelope.half_width
    # An estimated y does not follow the model, so b_1 and b_2 may dip with nothing amiss.
    in_envelope = design.counterfactual or min(values.b1, values.b2) >= -TOLERANCE * half_width
    return design.prior or (in_envelope and values.b3 >= -TOLERANCE * eta * eta)


@compilable
def workload_rows(barriers: Barriers, y: Outputs, y_baseline: Outputs) -> tuple[Constraint, ...]:
    """The rows of b_1 and b_2. The envelope's own state has cancelled from them (Theorem 1)."""
    bound = mismatch_bound(barriers.mismatch, y_baseline)  # M
    delta = mismatch_between(barriers.mismatch, y, y_baseline)
    slope = workload_sensitivity(y, barriers.push)  # L_ga w_p
    return (
        Constraint(offset=bound + delta, slope=slope, reason=WORKLOAD_LOWER),
        Constraint(offset=bound - delta, slope=-slope, reason=WORKLOAD_UPPER),
    )


@compilable
def tube_rows(barriers: Barriers, e: Vector) -> tuple[Constraint, ...]:
    """The row of b_3."""
    tube, felt = barriers.tube, each_row(barriers.s, e)
    drift = 0.0  # L_0 b_3 (Lemma 1)
    for each in felt:
        drift += each * each
    offset = drift + tube.rate * tube_barrier(tube, e)
    return (Constraint(offset=offset, slope=tube_sensitivity(tube, e), reason=DEVIATION_TUBE),)


@compilable
def paper_rows(barriers: Barriers, e: Vector, y_baseline: Outputs) -> tuple[Constraint, ...]:
    """The paper's three rows, for a flight that is `e` away from its baseline."""
    y = plus(y_baseline, each_row(barriers.s, e))
    return workload_rows(barriers, y, y_baseline) + tube_rows(barriers, e)


@compilable
def prior_rows(barriers: Barriers, y: Outputs) -> tuple[Constraint, ...]:
    """The prior method takes the flight for its own baseline, and has no tube."""
    no_tube = (always(),)
    return workload_rows(barriers, y, y) + no_tube


@compilable
def method_rows(design: Design, e: Vector, anchor: Anchor) -> tuple[Constraint, ...]:
    if design.earned:
        return earned_rows(anchor.opening)
    if design.prior:
        return prior_rows(design.barriers, anchor.y)
    return paper_rows(design.barriers, e, anchor.y_baseline)


@compilable
def constraints(
    design: Design, states: States, anchor: Anchor, tick: Tick
) -> tuple[Constraint, ...]:
    """Every row of the QP. A new constraint is a function that gives its rows, and a line here.

    It must admit zero in the safe set, and give as many rows when it is off as when it is on.
    """
    e, radius = states.deviation, tick.room * design.barriers.tube.radius
    return (
        method_rows(design, e, anchor)
        + priority_rows(design.pilot_priority, tick.pilot_command)
        + guard_rows(
            design.guard, e, states.true_deviation, anchor.y_baseline, anchor.envelope, radius
        )
        + rate_rows(design.growth, tick.applied, tick.elapsed)
    )


@compilable
def admissible(
    design: Design, states: States, anchor: Anchor, tick: Tick, values: BarrierValues
) -> Interval:
    """The assistance that meets every row and lies in Y_a. Outside the safe set it is zero."""
    if not in_safe_set(design, values, anchor):
        return only_zero(OUTSIDE_SAFE_SET)
    return admissible_interval(constraints(design, states, anchor, tick), design.limit)


@compilable
def choose(allowed: Interval, nominal: float, engaged: bool, enabled: bool) -> tuple[float, int]:
    """The assistance, and the code of its reason. The last line is the QP's solution y_a*."""
    if not engaged:
        return 0.0, DISENGAGED
    if not math.isfinite(nominal):
        return 0.0, INVALID_COMMAND
    if not enabled:
        return nominal, FILTER_OFF
    return nearest(allowed, nominal)
