"""The corridor: no gauge's departure may pass the wall, now or if the assistance then stops.

At each checkpoint a gauge will have departed by f + g y_a, where f is what the assistance so far
will still do. A tick may use only a share of the room that is left there:

    -share max(width + f, 0) <= g y_a <= share max(width - f, 0)

That g is for a hold of one step. If the clock jitters, the hold may last for any time up to two, so
the wall must hold for each g of those as well. That is an interval about zero. docs/extensions.md
shows why it holds the whole family.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.safety.datatypes.stacks import each_times, extremes
from acbf_filter.safety.methods.earned.proof.checkpoints import (
    BULGE,
    after_the_step,
    within_the_hold,
)
from acbf_filter.safety.model.sampled import LONGEST_HOLD, held_response, next_part, parts_of

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.gauge import Gauge
    from acbf_filter.safety.methods.earned.proof.proof import Proof

# The assistance is steered to this share of the wall. A peak that was between two checkpoints is
# then still inside the wall when it comes to one, and the assistance need not be cut.
STEERED_TO = 0.997
TINY = 1e-100  # counts as zero. Numbers that are nearly too small to store slow a processor down.


class Corridor(NamedTuple):
    """Each array has an index for the gauge, and it is the first but in `motion`."""

    motion: Matrix  # for each part of a step, takes (z, y_a) to the next z and the next departure
    ahead: Matrix  # takes z to f at each checkpoint, with the sign that makes g positive
    give: Matrix  # at each, share / |g|, or 1 / |g| of any other hold if that is less
    give_against: Matrix  # and the least 1 / |g| of the holds whose g has the other sign
    wall: float  # rad
    push: float  # the largest |g|
    spread: float  # the most by which the g of two holds differ
    slow: NDArray[np.int64] = np.zeros(0, np.int64)  # the gauges that may keep their swing


class Moving(Protocol):
    """Any gauges, with or without a wall."""

    @property
    def motion(self) -> Matrix: ...


class Gauges(NamedTuple):
    """A row for each gauge. They are changed in place."""

    state: Matrix  # z, and then the departure now
    spare: Matrix
    f: Matrix
    kept: Vector  # the width that a slow one has had, as far as it still swings


def design_corridor(
    proof: Proof, corridor: float, step: float, rate: float, true_time: bool = True
) -> Corridor:
    """The wall lies inside the `corridor` by all that the proof needs."""
    wall = corridor * (1 - BULGE) / proof.cover
    return _sampled(proof, step, -math.expm1(-rate * step), true_time)._replace(wall=wall)


@lru_cache(maxsize=16)
def _sampled(proof: Proof, step: float, share: float, true_time: bool) -> Corridor:
    later, steps = after_the_step(proof), LONGEST_HOLD if true_time else 1
    gauges = [gauge.whole() for gauge in proof.gauges]
    rows = [gauge.ahead(later) for gauge in gauges]
    peaks = [abs(row @ each.b).max() / (1 - BULGE) for each, row in zip(gauges, rows, strict=True)]
    kick = max(
        peak * _most_assistance(gauge, row, step, steps, share)
        for gauge, row, peak in zip(gauges, rows, peaks, strict=True)
    )
    times, n = within_the_hold(proof, step, kick, steps), max(len(gauge.b) for gauge in gauges)

    f = np.zeros((len(gauges), n, len(times) - 2 + len(later)))
    g, least, most = np.zeros((3, len(gauges), f.shape[2]))
    for j, gauge in enumerate(gauges):
        f[j, : len(gauge.b)], by_hold = _departures(gauge, rows[j], times)
        g[j] = by_hold[(len(times) - 1) // steps]
        if true_time:  # the hold may end at any time, also between two of those
            between = times[1] ** 2 / 8 * proof.speed * peaks[j]
            along = by_hold * np.copysign(1, g[j])
            least[j], most[j] = along.min(axis=0) - between, along.max(axis=0) + between
    return Corridor(
        motion=motion_of(gauges, step, true_time),
        ahead=dense(f * np.copysign(1, g)[:, None]),
        give=dense(share / np.maximum(np.maximum(abs(g), share * most), TINY)),
        give_against=dense(1 / np.maximum(-least, TINY)),
        wall=0.0,
        push=float(abs(g).max()),
        spread=float((most - least).max()),
    )


def motion_of(gauges: Sequence[Gauge], step: float, true_time: bool) -> Matrix:
    """As a Corridor has it. The gauges are whole."""
    parts = parts_of(step) if true_time else [step]
    n = max((len(gauge.b) for gauge in gauges), default=0)
    motion = np.zeros((len(parts), len(gauges), n + 1, n + 1))
    for j, gauge in enumerate(gauges):
        used = [*range(len(gauge.b)), n]  # the other states only pad it
        for level, time in enumerate(parts):
            response = held_response(gauge.a, gauge.b, time)
            motion[level, j][np.ix_(used, used)] = np.transpose([*response, gauge.c @ response])
    return motion


def _most_assistance(gauge: Gauge, rows: Matrix, step: float, steps: int, share: float) -> float:
    """That the rule admits, in walls. It can cross the corridor in the longest hold at most."""
    whole, rest = (held_response(gauge.a, gauge.b, n * step)[:, -1] for n in (steps, steps - 1))
    in_a_step, in_all = abs(rows @ (whole - rest)).max(), abs(rows @ whole).max()
    return float(2 / max(in_a_step / share, in_all))


def _departures(gauge: Gauge, rows: Matrix, times: Vector) -> tuple[Matrix, Matrix]:
    """At each checkpoint, what takes z to f, and g for a hold that ends at each of the `times`.

    The checkpoints are those `times` but for the two ends, and then the `rows`' from the last.
    """
    responses = np.array([held_response(gauge.a, gauge.b, time) for time in times])
    free, pushed = responses[:, :, :-1], responses[:, :, -1]
    # A hold is a step up, less a step that begins at its end.
    up, places = pushed @ gauge.c, np.arange(len(times))
    sooner = up - up[(places - places[:, None]).clip(min=0)]
    f = np.vstack((gauge.c @ free[1:-1], rows @ free[-1])).T
    return f, np.hstack((sooner[:, 1:-1], (pushed[-1] - pushed[::-1]) @ rows.T))


def new_gauges(corridor: Corridor) -> Gauges:
    state = np.zeros(corridor.motion.shape[1:3])
    return Gauges(state, state.copy(), np.zeros(corridor.give.shape), np.zeros(len(state)))


@compilable
def move_gauges(corridor: Moving, gauges: Gauges, assistance: float, steps: float = 1.0) -> None:
    state, spare = gauges.state, gauges.spare
    level, steps = next_part(steps)
    while level >= 0:
        for j in range(len(state)):
            state[j, -1] = assistance
        each_times(state, corridor.motion[level], spare)
        for j in range(len(state)):
            for i in range(state.shape[1]):
                state[j, i] = 0.0 if abs(spare[j, i]) < TINY else spare[j, i]
        level, steps = next_part(steps)


def coast_gauges(
    corridor: Moving, gauges: Gauges, assistance: float, held: float, idle: float
) -> None:
    """`held` steps of `assistance`, and then `idle` steps without, however many."""
    move_gauges(corridor, gauges, assistance, held)
    z, (whole, rest) = gauges.state[:, None, :-1], divmod(idle, 1)
    z[:] = z @ np.linalg.matrix_power(corridor.motion[0, :, :-1, :-1], max(int(whole) - 1, 0))
    move_gauges(corridor, gauges, 0.0, rest + min(whole, 1))  # which also gives the departure


def filled(corridor: Corridor, assistance: Vector, steps: int) -> tuple[Vector, NDArray[np.int64]]:
    """After each value is held for so many steps, the furthest departure to come, and whose it is.

    The departure is a share of the wall.
    """
    motion = corridor.motion[0].copy()
    motion[:, :, -1] = np.eye(motion.shape[1])[-1]  # the assistance stays
    motion, state = np.linalg.matrix_power(motion, steps), np.zeros(motion[:, :1].shape)
    shares, whose = np.zeros(len(assistance)), np.zeros(len(assistance), np.int64)
    for place, each in enumerate(assistance):
        state[:, 0, -1] = each
        state = state @ motion
        coming = abs(state[:, :, :-1] @ corridor.ahead).max(axis=(1, 2))
        shares[place], whose[place] = coming.max() / corridor.wall, coming.argmax()
    return shares, whose


@compilable
def corridor_interval(
    corridor: Corridor, gauges: Gauges, width: float, wall: float
) -> tuple[float, float, float]:
    """The least and the most assistance that the rule admits, and the largest departure to come."""
    now = 0.0
    for j in range(len(gauges.state)):
        departure = abs(float(gauges.state[j, -1]))
        if not departure < LARGEST_SIGNAL:  # NaN fails this too
            return 0.0, 0.0, math.inf
        now = max(now, departure)
    each_times(gauges.state, corridor.ahead, gauges.f)
    # Beyond a width that has shrunk, a gauge that rings would forbid assistance of either sign.
    for j in corridor.slow:
        one = slice(j, j + 1)
        _, _, swing = extremes(0.0, gauges.kept[one], gauges.f[one], corridor.give[one])
        gauges.kept[j] = max(width, min(gauges.kept[j], swing, STEERED_TO * wall))
    down, up, later = extremes(width, gauges.kept, gauges.f, corridor.give)
    if corridor.spread:
        most_up, most_down, _ = extremes(wall, gauges.kept, gauges.f, corridor.give_against)
        down, up = min(down, most_down), min(up, most_up)
    return -down if down > 0 else 0.0, up if up > 0 else 0.0, max(now, later)
