"""The decision at one tick, from the anchor and the automation's command."""

import math
from typing import Any, NamedTuple

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.anchor import Anchor, States
from acbf_filter.safety.barriers.prior import prior_rows
from acbf_filter.safety.barriers.priority import priority_interval
from acbf_filter.safety.barriers.rows import barrier_rows, tube_barrier
from acbf_filter.safety.basics.arrays import Vector, dot
from acbf_filter.safety.basics.decision import (
    DISENGAGED,
    FILTER_OFF,
    INVALID_COMMAND,
    LIMIT,
    OUTSIDE_SAFE_SET,
    REASONS,
    Decision,
)
from acbf_filter.safety.design import Design
from acbf_filter.safety.model.workload import workload
from acbf_filter.safety.sampling.guard import guarded_interval
from acbf_filter.safety.solvers.clamp import (
    Constraint,
    Interval,
    admissible_interval,
    as_constraints,
    nearest,
    only_zero,
)

TOLERANCE = 1e-3  # the share of its range by which a barrier may be below zero and still count
ROWS = 7  # of the QP


class Verdict(NamedTuple):
    """The fields of a Decision, with the reason as its code."""

    assistance: float
    reason: int
    nominal: float
    admissible_lower: float
    admissible_upper: float
    workload: float
    workload_baseline: float
    workload_lower: float
    workload_upper: float
    output_baseline: float
    b1: float
    b2: float
    b3: float


def as_decision(verdict: tuple[Any, ...]) -> Decision:
    """Decision's own constructor would take as long as all the rest of a step."""
    decision = object.__new__(Decision)
    own = decision.__dict__
    (
        own["assistance"],
        code,
        own["nominal"],
        own["admissible_lower"],
        own["admissible_upper"],
        own["workload"],
        own["workload_baseline"],
        own["workload_lower"],
        own["workload_upper"],
        own["output_baseline"],
        own["b1"],
        own["b2"],
        own["b3"],
    ) = verdict
    own["reason"], own["barriers"] = REASONS[code], {}
    return decision


@compilable
def decide(
    design: Design,
    states: States,
    anchor: Anchor,
    pilot_command: float,
    nominal: float,
    engaged: bool,
    room: float,
) -> Verdict:
    """`room` is the share of the tube's radius that may be used."""
    actual, baseline = workload(anchor.y), workload(anchor.y_baseline)
    centre = actual - anchor.offset if design.prior else baseline
    half_width, eta = anchor.envelope.half_width, design.barriers.eta
    lower, upper = centre - half_width, centre + half_width
    b1, b2, b3 = actual - lower, upper - actual, tube_barrier(design.barriers, states.deviation)

    # An estimated y does not follow the model, so b_1 and b_2 may dip with nothing amiss.
    in_envelope = design.counterfactual or min(b1, b2) >= -TOLERANCE * half_width
    interval = only_zero(OUTSIDE_SAFE_SET)
    if design.prior or (in_envelope and b3 >= -TOLERANCE * eta * eta):
        rows = constraints(design, states.deviation, anchor, pilot_command, room)
        interval = admissible_interval(rows, design.limit)
    assistance, reason = choose(interval, nominal, engaged, design.enabled)
    output = dot(design.readout.c, states.baseline)
    ends, workloads = (interval.lower, interval.upper), (actual, baseline, lower, upper)
    return Verdict(assistance, reason, nominal, *ends, *workloads, output, b1, b2, b3)


@compilable
def constraints(
    design: Design, e: Vector, anchor: Anchor, pilot_command: float, room: float
) -> tuple[Constraint, ...]:
    """The QP's rows. Those that the design lacks are always met."""
    if design.prior:
        first, second, third = prior_rows(design.barriers, anchor.y)
    else:
        first, second, third = barrier_rows(design.barriers, e, anchor.y_baseline)
    anything = Interval(-math.inf, math.inf, LIMIT, LIMIT)
    along = as_constraints(priority_interval(pilot_command) if design.pilot_priority else anything)
    radius = room * design.barriers.eta
    held = as_constraints(
        guarded_interval(design.guard, anything, e, anchor.y_baseline, anchor.envelope, radius)
    )
    return first, second, third, along[0], along[1], held[0], held[1]


@compilable
def choose(interval: Interval, nominal: float, engaged: bool, enabled: bool) -> tuple[float, int]:
    """The assistance and its reason."""
    if not engaged:
        return 0.0, DISENGAGED
    if not math.isfinite(nominal):
        return 0.0, INVALID_COMMAND
    if not enabled:
        return nominal, FILTER_OFF
    return nearest(interval, nominal)
