"""The stick as the budget's witness, so that the filter reads no sensor and no target.

A pilot whose stick is y_h would have used y_h + d alone, where d is their relief. So the squared
stick that is saved is 2 y_h d + d^2, just as the squared error is 2 e theta + theta^2, and the same
budget and accounts keep it. Both are divided by the model pilot's stick for a unit of error, so
that the budget still opens a width of the output.
"""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.methods.earned.corridor import Gauges, motion_of

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.gauge import Gauge
    from acbf_filter.safety.methods.earned.proof.reliefs import Reliefs

# The accounts also pay for a relief of this share of the most that the assistance can give. Pilots
# differ most in what quick assistance does to them, though it hardly relieves the model pilot.
FLOOR = 0.4


class Stick(NamedTuple):
    """With the error as the witness it has no gauges."""

    motion: Matrix  # of the reliefs' gauges, as a Corridor's
    scale: float  # the output's unit for one of the stick
    floor: float  # for a unit of assistance, and in the output's unit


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


def new_reliefs(stick: Stick) -> Gauges:
    state = np.zeros(stick.motion.shape[1:3])
    return Gauges(state, state.copy(), np.zeros((0, 0)))
