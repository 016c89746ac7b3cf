"""The mathematics of one step, from a tick that can be believed to the assistance."""

from typing import NamedTuple

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.anchor import Anchor, States, move_anchor
from acbf_filter.safety.datatypes.arrays import dot
from acbf_filter.safety.design import Design
from acbf_filter.safety.qp import admissible, barrier_values, choose
from acbf_filter.safety.timing.intake import Tick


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
    corridor_used: float
    corridor_open: float
    budget_used: float


@compilable
def take_step(
    design: Design, states: States, last: Anchor, tick: Tick, nominal: float, engaged: bool
) -> tuple[Anchor, Verdict]:
    """Move the baseline and the envelope on, and decide."""
    anchor = move_anchor(design, states, last, tick)
    return anchor, decide(design, states, anchor, tick, nominal, engaged)


@compilable
def decide(
    design: Design, states: States, anchor: Anchor, tick: Tick, nominal: float, engaged: bool
) -> Verdict:
    """Evaluate the barriers, and solve the QP. It changes nothing."""
    values = barrier_values(design, states.deviation, anchor)
    allowed = admissible(design, states, anchor, tick, values)
    assistance, reason = choose(allowed, nominal, engaged, design.enabled)
    return Verdict(
        assistance=assistance,
        reason=reason,
        nominal=nominal,
        admissible_lower=allowed.lower,
        admissible_upper=allowed.upper,
        workload=values.workload,
        workload_baseline=values.workload_baseline,
        workload_lower=values.workload_lower,
        workload_upper=values.workload_upper,
        output_baseline=dot(design.readout.c, states.baseline)
        + dot(design.readout.in_transit, states.deviation),
        b1=values.b1,
        b2=values.b2,
        b3=values.b3,
        corridor_used=anchor.opening.corridor_used,
        corridor_open=anchor.opening.corridor_open,
        budget_used=anchor.opening.budget_used,
    )
