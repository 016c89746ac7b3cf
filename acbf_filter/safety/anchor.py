"""The filter's memory: the baseline, the envelope around it, and the deviation from it.

The earned method keeps its gauges and its budget here too.
"""

from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import (
    Outputs,
    Triple,
    Vector,
    assign,
    dot,
    each_row,
    plus,
    subtract,
)
from acbf_filter.safety.design import Design
from acbf_filter.safety.methods.earned.budget import Budget
from acbf_filter.safety.methods.earned.corridor import Gauges, coast_gauges, move_gauges, new_gauges
from acbf_filter.safety.methods.earned.method import Opening, earn
from acbf_filter.safety.methods.paper.envelope import Envelope, later_envelope
from acbf_filter.safety.methods.paper.mismatch import mismatch_bound
from acbf_filter.safety.methods.prior import later_offset
from acbf_filter.safety.model.baseline import coast, deviate, deviate_for, fly_alone
from acbf_filter.safety.model.coupled import outputs, recover_state
from acbf_filter.safety.model.workload import workload_sensitivity
from acbf_filter.safety.timing.differentiator import Parabola, refit
from acbf_filter.safety.timing.intake import Tick
from acbf_filter.safety.timing.timekeeper import is_whole

_REST = (0.0, 0.0, 0.0)


class States(NamedTuple):
    """The part of the memory that is in arrays, which are changed in place."""

    x: Vector
    baseline: Vector
    deviation: Vector  # e = x - baseline
    # e for the paper's continuous pilot, from the assistance and the times for which it stood
    true_deviation: Vector
    spare: Vector  # working space
    gauges: Gauges


class Anchor(NamedTuple):
    """The rest of the memory, which each tick makes anew."""

    rho: Triple = _REST
    y: Outputs = _REST
    y_baseline: Outputs = _REST
    envelope: Envelope = Envelope(0.0, 0.0)
    stick: Parabola = Parabola()  # the counterfactual baseline's fit to the pilot's command
    offset: float = 0.0  # the prior method's z
    budget: Budget = Budget()
    opening: Opening = Opening()


def new_states(design: Design) -> States:
    x, baseline, deviation, spare = (np.zeros(len(design.loop)) for _ in range(4))
    true_deviation = deviation.copy() if design.true_time else deviation
    return States(x, baseline, deviation, true_deviation, spare, new_gauges(design.corridor))


@compilable
def times_of(design: Design, tick: Tick) -> tuple[float, float]:
    """The steps for which the last assistance stood, and the steps since."""
    return (tick.held, tick.idle) if design.true_time else (1.0, tick.elapsed - 1.0)


@compilable
def is_steady(design: Design, tick: Tick) -> bool:
    """Whether the time since the last tick was whole steps, as it is for the sampled loop."""
    held, idle = times_of(design, tick)
    return is_whole(held + idle, tick.elapsed)


def coast_deviations(
    design: Design, states: States, tick: Tick, applied: tuple[float, ...]
) -> None:
    """Up to this tick, from the last. `applied` has each axis's assistance."""
    if is_steady(design, tick):
        coast(design.loop[None], states.deviation, applied, 1, tick.elapsed - 1)
    else:
        coast(design.parts, states.deviation, applied, tick.held, tick.idle)
    if design.true_time:
        coast(design.parts, states.true_deviation, applied, tick.held, tick.idle)


def cross_gap(design: Design, states: States, tick: Tick) -> None:
    """Carry the deviation and the gauges across the ticks that were lost."""
    coast_deviations(design, states, tick, (tick.applied,))
    if design.earned:
        coast_gauges(design.corridor, states.gauges, tick.applied, *times_of(design, tick))


@compilable
def move_anchor(design: Design, states: States, last: Anchor, tick: Tick) -> Anchor:
    """Bring the memory up to this tick. After lost ticks, `cross_gap` must come first."""
    move_baseline(design, states, last, tick)
    y, y_baseline, stick = pilot_outputs(design, states, last, tick)
    envelope = move_envelope(design, last.envelope, y if design.prior else y_baseline, tick)
    offset = 0.0
    if design.prior and tick.elapsed > 0:
        push = workload_sensitivity(plus(last.y, y), design.barriers.push) / 2 * tick.applied
        idle = idle_decay(design, tick.elapsed)
        offset = later_offset(last.offset, push, design.gamma, design.kept) * idle
    budget, opening = last.budget, last.opening
    if design.earned:
        if tick.elapsed == 1:
            held, idle = times_of(design, tick)
            move_gauges(design.corridor, states.gauges, tick.applied, held)
            move_gauges(design.corridor, states.gauges, 0.0, idle)
        error = tick.rho[0] - dot(design.readout.c, states.x)
        in_transit = dot(design.readout.in_transit, states.deviation)
        budget, opening = earn(
            design.corridor, design.tariff, states.gauges, budget, tick, error, in_transit
        )
    return Anchor(tick.rho, y, y_baseline, envelope, stick, offset, budget, opening)


@compilable
def move_envelope(design: Design, last: Envelope, y_baseline: Outputs, tick: Tick) -> Envelope:
    heading = mismatch_bound(design.barriers.mismatch, y_baseline) / design.gamma  # M / gamma
    if tick.elapsed == 0:
        return Envelope(half_width=heading, heading=heading)  # as at t0
    if not is_steady(design, tick):
        return later_envelope(last, heading, float(design.kept ** (tick.held + tick.idle)))
    return later_envelope(last, heading, design.kept * idle_decay(design, tick.elapsed))


@compilable
def idle_decay(design: Design, elapsed: int) -> float:
    """Across the ticks that were lost."""
    return 1.0 if elapsed == 1 else float(design.kept ** (elapsed - 1.0))


@compilable
def move_baseline(design: Design, states: States, last: Anchor, tick: Tick) -> None:
    """Measure x, and split it into the baseline and the deviation."""
    x, baseline, e = states.x, states.baseline, states.deviation
    recover_state(design.readout, tick.x_p, tick.rho[0], tick.pilot_command, x)
    if tick.elapsed == 1 and design.true_time:
        deviate_in_time(design, states.true_deviation, tick, states.spare)
    if tick.elapsed == 0:
        # Until the engagement the flight is its own baseline.
        assign(baseline, x)
        subtract(x, baseline, e)
    elif tick.elapsed > 1:
        # The reference of the lost ticks is not known, but the deviation has coasted without it.
        subtract(x, e, baseline)
    elif not is_steady(design, tick):
        # The sampled loop flies only whole steps.
        deviate_in_time(design, e, tick, states.spare)
        subtract(x, e, baseline)
    elif design.counterfactual:
        # The baseline is the actual flight, less what the applied assistance did to it.
        deviate(design.loop, e, (tick.applied,), states.spare)
        subtract(x, e, baseline)
    else:
        # As in the paper, the model flies the reference. So whatever the real pilot does
        # differently counts as deviation.
        fly_alone(design.loop, baseline, last.rho, tick.rho, states.spare)
        subtract(x, baseline, e)


@compilable
def deviate_in_time(design: Design, e: Vector, tick: Tick, spare: Vector) -> None:
    deviate_for(design.parts, e, (tick.applied,), tick.held, spare)
    deviate_for(design.parts, e, (0.0,), tick.idle, spare)


@compilable
def pilot_outputs(
    design: Design, states: States, last: Anchor, tick: Tick
) -> tuple[Outputs, Outputs, Parabola]:
    """y of the flight, y of the baseline, and the fit to the stick."""
    if not design.counterfactual:
        y = outputs(design.readout, states.x, tick.rho)
        return y, outputs(design.readout, states.baseline, tick.rho), last.stick
    felt = each_row(design.readout.s, states.deviation)
    y_baseline, stick = stick_alone(design, last.stick, tick, felt[0])
    return plus(y_baseline, felt), y_baseline, stick


@compilable
def stick_alone(design: Design, last: Parabola, tick: Tick, felt: float) -> tuple[Triple, Parabola]:
    """y of the baseline on one axis, from the stick less what is `felt` of the assistance.

    The derivatives of S e are known, so only the rest is filtered. The mismatch bound holds for
    any y, so zero stays admissible for any pilot.
    """
    alone = tick.pilot_command - felt
    stick = refit(last, tick.time, alone, design.stick_bandwidth)
    return (alone, stick.rate, stick.acceleration), stick
