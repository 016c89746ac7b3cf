"""The mathematics of one step, for any method and any number of axes.

    advance    the baseline and the method's memory move on to this tick
    constrain  the QP gets its rows
    along      what the rows and the method's guard leave of a line
    choose     the assistance and its reason

With one axis the line is that axis, and the QP's solution is a clamp. With more, kernel.py first
projects the request onto the rows, and the line runs from zero to that point.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.constraints.priority import priority_bounds
from acbf_filter.safety.constraints.rate import rate_bounds
from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis
from acbf_filter.safety.datatypes.constraint import (
    Constraints,
    Interval,
    add_bounds,
    new_constraints,
)
from acbf_filter.safety.datatypes.decision import FIGURES, places_of, report
from acbf_filter.safety.datatypes.reasons import DISENGAGED, FILTER_OFF, INVALID_COMMAND
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.method import Constants, Method
from acbf_filter.safety.model.baseline import (
    FlightState,
    Model,
    baseline_output,
    move_baseline,
    new_flight_state,
    workload,
)
from acbf_filter.safety.solvers.clamp import admissible_interval, nearest

_MOST_ROWS = 32  # for each axis, beside those of the user's own barriers
ADMISSIBLE = places_of("admissible_lower", "admissible_upper")
_WORKLOADS = places_of("workload", "workload_baseline")
ASSISTANCE, NOMINAL, _OUTPUT_BASELINE = places_of("assistance", "nominal", "output_baseline")


class Design(NamedTuple):
    """All that is worked out before a flight."""

    model: Model
    method: Constants
    limit: float  # Y_a = [-limit, limit]
    growth: float  # the most by which the assistance may grow in a tick
    enabled: bool
    pilot_priority: bool


class Memory(NamedTuple):
    """All that changes in a flight. It is arrays alone, so it can be copied."""

    flight: FlightState
    own: Any  # the method's
    qp: Constraints
    figures: Matrix  # a row of FIGURES for each axis


def design_of(method: Method) -> Design:
    tuning = method.tuning
    growth = (tuning.actuator_rate or math.inf) * tuning.sample_time
    return Design(
        method.model, method.constants, tuning.limit, growth, tuning.enabled, tuning.pilot_priority
    )


def new_memory(method: Method, own_barriers: int = 0) -> Memory:
    axes = method.system.plant.axes
    qp = new_constraints(_MOST_ROWS * axes + own_barriers, axes)
    figures = np.full((axes, len(FIGURES)), math.nan)
    return Memory(new_flight_state(method.model), method.new_memory(), qp, figures)


@compilable
def advance(design: Design, memory: Memory, tick: Tick) -> None:
    move_baseline(design.model, memory.flight, tick)
    design.method.advance(memory.own, memory.flight, tick)


@compilable
def constrain(design: Design, memory: Memory, tick: Tick) -> None:
    """The one list of constraints. A new one is a line here, and must admit zero."""
    flight, qp, figures = memory.flight, memory.qp, memory.figures
    qp.size[0] = 0
    design.method.constrain(memory.own, flight, tick, qp, figures)
    for axis in range(len(tick.applied)):
        if design.pilot_priority:
            add_bounds(qp, axis, priority_bounds(tick.pilot_command[axis]))
        add_bounds(qp, axis, rate_bounds(design.growth, tick.applied[axis], tick.elapsed))
        figures[axis, _OUTPUT_BASELINE] = baseline_output(design.model, flight, axis)
    report(figures, _WORKLOADS, (workload(flight.y), workload(flight.y_baseline)))


@compilable
def along(design: Design, memory: Memory, tick: Tick, direction: PerAxis) -> Interval:
    """The admissible multiples of `direction`. With several axes it must meet the rows already."""
    guarded = design.method.guard(memory.own, memory.flight, tick, direction)
    if len(direction) > 1:
        return guarded
    add_bounds(memory.qp, 0, guarded)
    return admissible_interval(memory.qp, design.limit)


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


@compilable
def decide(
    design: Design, memory: Memory, tick: Tick, nominal: float, engaged: bool
) -> tuple[float, int]:
    """All that follows `advance`, if the QP is a clamp and so needs no Python."""
    constrain(design, memory, tick)
    allowed = along(design, memory, tick, (1.0,))
    assistance, reason = choose(allowed, nominal, engaged, design.enabled)
    report(memory.figures, ADMISSIBLE, (allowed.lower, allowed.upper))
    memory.figures[0, ASSISTANCE], memory.figures[0, NOMINAL] = assistance, nominal
    return assistance, reason
