"""The corridor: no gauge's departure may pass the wall, now or if the assistance then stops.

At each checkpoint a gauge will have departed by f + g y_a, where f is what the assistance so far
will still do. A tick may use only a share of the room that is left there:

    -share max(width + f, 0) <= g y_a <= share max(width - f, 0)

That is an interval around zero. docs/proof.md shows why it holds the whole family.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.basics.arrays import Matrix, dense
from acbf_filter.safety.basics.numbers import LARGEST_SIGNAL
from acbf_filter.safety.basics.stacks import each_times, extremes
from acbf_filter.safety.family.checkpoints import BULGE, after_the_step, within_the_step
from acbf_filter.safety.model.sampled import ramp_response

if TYPE_CHECKING:
    from acbf_filter.safety.family.proof import Proof

# The assistance is steered to this share of the wall. A peak that was between two checkpoints is
# then still inside the wall when it comes to one, and the assistance need not be cut.
STEERED_TO = 0.997
_TINY = 1e-100  # counts as zero. Numbers that are nearly too small to store slow a processor down.


class Corridor(NamedTuple):
    """Each array's first index is the gauge."""

    motion: Matrix  # takes (z, y_a) to the next z and the next departure
    ahead: Matrix  # takes z to f at each checkpoint, with the sign that makes g positive
    give: Matrix  # share / |g| at each
    wall: float  # rad
    push: float  # the largest |g|


class Gauges(NamedTuple):
    """A row for each gauge. They are changed in place."""

    state: Matrix  # z, and then the departure now
    spare: Matrix
    f: Matrix


def no_corridor() -> Corridor:
    return Corridor(np.empty((0, 0, 0)), np.empty((0, 0, 0)), np.empty((0, 0)), 0.0, 0.0)


def design_corridor(proof: Proof, corridor: float, step: float, rate: float) -> Corridor:
    """The wall lies inside the `corridor` by all that the proof needs."""
    wall = corridor * (1 - BULGE) / proof.cover
    return _sampled(proof, step, -math.expm1(-rate * step))._replace(wall=wall)


@lru_cache(maxsize=16)
def _sampled(proof: Proof, step: float, share: float) -> Corridor:
    later, gauges = after_the_step(proof), proof.gauges
    rows = [gauge.ahead(later) for gauge in gauges]
    motions = [ramp_response(gauge.a, gauge.b, step)[:, :-1] for gauge in gauges]
    # The rule itself limits the assistance, to 2 share wall / |g| for the largest g.
    kick = max(
        2 * share * abs(row @ gauge.b).max() / (1 - BULGE) / abs(row @ motion[:, -1]).max()
        for gauge, row, motion in zip(gauges, rows, motions, strict=True)
    )
    sooner, n = within_the_step(proof, step, kick), max(len(gauge.b) for gauge in gauges)

    motion = np.zeros((len(gauges), n + 1, n + 1))
    paths = np.zeros((len(gauges), n + 1, len(sooner) + len(later)))  # (z, y_a) to f + g y_a
    for j, gauge in enumerate(gauges):
        used = [*range(len(gauge.b)), n]  # the other states only pad it
        held = [gauge.c @ ramp_response(gauge.a, gauge.b, time)[:, :-1] for time in sooner]
        paths[j, used] = np.transpose([*held, *(rows[j] @ motions[j])])
        motion[j][np.ix_(used, used)] = np.transpose([*motions[j], gauge.c @ motions[j]])
    f, g = paths[:, :n], paths[:, n]
    ahead, give = f * np.copysign(1, g)[:, None], share / np.maximum(abs(g), _TINY)
    return Corridor(motion, dense(ahead), dense(give), 0.0, float(abs(g).max()))


def new_gauges(corridor: Corridor) -> Gauges:
    state = np.zeros(corridor.motion.shape[:2])
    return Gauges(state, state.copy(), np.zeros(corridor.give.shape))


@compilable
def move_gauges(corridor: Corridor, gauges: Gauges, assistance: float) -> None:
    """By one tick."""
    state, spare = gauges.state, gauges.spare
    for j in range(len(state)):
        state[j, -1] = assistance
    each_times(state, corridor.motion, spare)
    for j in range(len(state)):
        for i in range(state.shape[1]):
            state[j, i] = 0.0 if abs(spare[j, i]) < _TINY else spare[j, i]


def coast_gauges(corridor: Corridor, gauges: Gauges, assistance: float, ticks: int) -> None:
    """One tick of `assistance`, and the rest of `ticks` without. There are two at least."""
    move_gauges(corridor, gauges, assistance)
    z = gauges.state[:, None, :-1]
    z[:] = z @ np.linalg.matrix_power(corridor.motion[:, :-1, :-1], ticks - 2)
    move_gauges(corridor, gauges, 0.0)


@compilable
def survey(corridor: Corridor, gauges: Gauges, width: float) -> tuple[float, float, float]:
    """The least and the most assistance that the rule admits, and the largest departure to come."""
    now = 0.0
    for j in range(len(gauges.state)):
        departure = abs(float(gauges.state[j, -1]))
        if not departure < LARGEST_SIGNAL:  # NaN fails this too
            return 0.0, 0.0, math.inf
        now = max(now, departure)
    each_times(gauges.state, corridor.ahead, gauges.f)
    down, up, later = extremes(width, gauges.f, corridor.give)
    return -down if down > 0 else 0.0, up if up > 0 else 0.0, max(now, later)
