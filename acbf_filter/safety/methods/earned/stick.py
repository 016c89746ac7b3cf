"""The stick as the budget's witness, so that the filter reads no sensor and no target.

A pilot whose stick is y_h would have used y_h + d alone, where d is their relief. So the squared
stick that is saved is 2 y_h d + d^2, just as the squared error is 2 e theta + theta^2, and the same
budget and accounts keep it. Both are divided by the model pilot's stick for a unit of error, so
that the budget still opens a width of the output.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.earned.budget import BudgetConstants
from acbf_filter.safety.methods.earned.corridor import Gauges, motion_of, move_gauges

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.gauge import Gauge
    from acbf_filter.safety.methods.earned.proof.reliefs import Reliefs

# The accounts also pay for a relief of this share of the most that the assistance can give. Pilots
# differ most in what quick assistance does to them, though it hardly relieves the model pilot.
FLOOR = 0.4
# A stick at rest looks like that of a pilot whose work is all done for them. So the corridor is
# never wider than this many times the RMS of the stick, taken over a response time.
WIDTH_PER_STICK = 10.0
# Of the usual advance, and of the harm to come that is set aside. A pilot's remnant makes the stick
# overstate the error, and assistance that happens to cancel it look like help.
LENT, CAUTION = 0.75, 3.0


class Stick(NamedTuple):
    """With the error as the witness it has no gauges."""

    motion: Matrix  # of the reliefs' gauges, as a Corridor's
    scale: float  # the output's unit for one of the stick
    floor: float  # for a unit of assistance, and in the output's unit


class StickMemory(NamedTuple):
    """It is changed in place."""

    reliefs: Gauges
    square: Vector  # the running mean of the stick's, in the output's unit


def scaled_gauge(reliefs: Reliefs, gauge: Gauge) -> Gauge:
    per_error = reliefs.stick_per_error
    return gauge._replace(c=gauge.c / per_error, final=gauge.final / per_error)


@lru_cache(maxsize=16)
def design_stick(reliefs: Reliefs | None, step: float, true_time: bool) -> Stick:
    if reliefs is None:
        return Stick(motion_of([], step, true_time), 0.0, 0.0)
    scale = 1 / reliefs.stick_per_error
    gauges = [scaled_gauge(reliefs, gauge).whole() for gauge in reliefs.gauges]
    return Stick(motion_of(gauges, step, true_time), scale, FLOOR * scale * reliefs.peak)


def new_stick_memory(stick: Stick) -> StickMemory:
    state = np.zeros(stick.motion.shape[1:3])
    return StickMemory(Gauges(state, state.copy(), np.zeros((0, 0)), np.zeros(0)), np.zeros(1))


@compilable
def watch_stick(
    stick: Stick, own: StickMemory, budget: BudgetConstants, tick: Tick, axis: int
) -> None:
    """Move on to this tick. After lost ticks the reliefs have crossed the gap already."""
    if tick.elapsed == 1:
        move_gauges(stick, own.reliefs, tick.applied[axis], tick.held)
        move_gauges(stick, own.reliefs, 0.0, tick.idle)
    now = stick.scale * tick.pilot_command[axis]
    kept = math.exp(-budget.step / budget.response_time)
    own.square[0] = kept * own.square[0] + (1 - kept) * now * now


@compilable
def share_in_use(own: StickMemory, width: float) -> float:
    """Of a width, as far as the stick shows that somebody is flying."""
    widest = WIDTH_PER_STICK * math.sqrt(own.square[0])
    return widest / width if widest < width else 1.0
