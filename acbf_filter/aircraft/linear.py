"""A linear aircraft from tick to tick, with its delay, its actuators and its disturbance.

Assistance is held across a tick, and the pilot's command and the disturbance go on at their rates.
That is flown exactly, whatever the delay, until an actuator meets a limit.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.aircraft.actuator import Actuator
from acbf_filter.aircraft.signals import disturbance_at
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, assign, dense, row
from acbf_filter.safety.model.effector import Effector
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import ramp_response

_LONGEST_PIECE = 0.001  # s, over which an actuator is either at a limit or not


class Build(NamedTuple):
    """How a plant is put together. All of it is in the plant's own coordinates."""

    airframe: Plant  # from the surfaces' positions, with no inner loop
    actuator: Actuator
    gain: Matrix  # of the inner loop
    plant: (
        Plant  # the whole, as the pilot flies it. Any actuators' positions follow the airframe's.
    )

    def with_effector(self, effector: Effector | None) -> "Build":
        """Its states come last, and the inner loop does not read them."""
        plant = self.plant.with_effector(effector)
        gain = np.pad(self.gain, ((0, 0), (0, len(plant.a) - len(self.plant.a))))
        return self._replace(gain=gain, plant=plant)


class LinearAircraft(NamedTuple):
    """Each matrix acts on z: the state, each input, any disturbance, and their rates.

    There is an input for each axis, and one more if the assistance has an effector of its own.
    """

    step: float
    outputs: Matrix  # for each axis, its output and the rate of that
    # A tick is flown in pieces. Each has a row of these: the ticks by which its command is late,
    # how old that command is at its start, its start within this tick, and its length.
    pieces: Matrix
    responses: Matrix  # the rows of one piece after another's
    stopped: Matrix  # the same for the airframe alone, with the surfaces as its inputs
    gain: Matrix  # it has no rows if no actuator can saturate
    actuator: Actuator
    actuators: int  # the place of the first in the state
    sines: Matrix  # of the disturbance
    # These change in place.
    z: Vector
    x_p: Vector  # a view of z's first part
    spare: Vector
    past: Matrix  # a ring with each input's command and rate
    surfaces: Matrix  # each one's position, and the next


def linear_aircraft(build: Build, step: float, entries: Matrix) -> LinearAircraft:
    """For `from_trim`. A column of `entries` is what any disturbance adds to each state's rate."""
    plant, airframe = build.plant, build.airframe
    n, m = plant.inputs.shape
    own = plant.assist_inputs[:, : bool(plant.assist)]
    inputs, extra = np.hstack((plant.inputs, own, entries)), n - len(airframe.a)
    pieces = _pieces(plant.delay, step, _LONGEST_PIECE if build.actuator.can_saturate else step)
    bare = (
        np.pad(airframe.a, (0, extra)) + plant.a * (np.arange(n) >= len(plant.bare.a)),
        np.hstack((np.pad(airframe.inputs, ((0, extra), (0, 0))), own, entries)),
    )
    responses, stopped = (
        dense(np.vstack([ramp_response(a, b, length) for *_, length in pieces]))
        for a, b in ((plant.a, inputs), bare)
    )
    rates = plant.outputs @ np.hstack((plant.a, inputs))
    outputs = np.stack((np.pad(plant.outputs, ((0, 0), (0, inputs.shape[1]))), rates), axis=1)
    z = np.zeros(responses.shape[1])
    return LinearAircraft(
        step,
        dense(np.pad(outputs.reshape(2 * m, -1), ((0, 0), (0, inputs.shape[1])))),
        pieces,
        responses,
        stopped,
        dense(build.gain[: m * build.actuator.can_saturate]),
        build.actuator,
        len(airframe.a),
        np.empty((0, 3)),
        z,
        z[:n],
        np.zeros(n),
        np.zeros((int(pieces[0, 0]) + 1, 2 * (m + own.shape[1]))),
        np.zeros((m, 2)),
    )


def from_trim(aircraft: LinearAircraft, sines: Matrix) -> LinearAircraft:
    """For a new flight, with the sines of its disturbance."""
    changing = aircraft.z, aircraft.spare, aircraft.past, aircraft.surfaces
    z, spare, past, surfaces = (np.zeros(each.shape) for each in changing)
    return aircraft._replace(
        sines=sines, z=z, x_p=z[: len(aircraft.x_p)], spare=spare, past=past, surfaces=surfaces
    )


def _pieces(delay: float, step: float, longest: float) -> Matrix:
    """A delay that is no whole number of ticks makes the command change within a tick."""
    whole, part = divmod(round(delay / step, 9), 1)
    pieces = []
    for late, age, start, end in ((whole + 1, 1 - part, 0, part), (whole, 0, part, 1)):
        edges = np.linspace(0, end - start, math.ceil((end - start) * step / longest - 1e-9) + 1)
        pieces += [
            (late, step * (age + t), step * (start + t), step * (u - t)) for t, u in pairwise(edges)
        ]
    return dense(pieces)


@compilable
def aircraft_output(aircraft: LinearAircraft, axis: int) -> tuple[float, float]:
    """y_p, and its rate under the input that has acted until now."""
    return row(aircraft.outputs, 2 * axis, aircraft.z), row(
        aircraft.outputs, 2 * axis + 1, aircraft.z
    )


@compilable
def command_axis(
    aircraft: LinearAircraft, tick: int, axis: int, command: float, rate: float, assistance: float
) -> None:
    """For `advance` to fly on."""
    now = tick % len(aircraft.past)
    if aircraft.past.shape[1] > 2 * len(aircraft.surfaces):
        aircraft.past[now, -2] = assistance
    else:
        command += assistance
    aircraft.past[now, 2 * axis], aircraft.past[now, 2 * axis + 1] = command, rate


@compilable
def advance(aircraft: LinearAircraft, tick: int) -> bool:
    """To the next tick. True if an actuator met a limit on the way."""
    z, pieces, past, n = aircraft.z, aircraft.pieces, aircraft.past, len(aircraft.x_p)
    m, count, saturated = past.shape[1] // 2, (len(z) - n) // 2, False
    push, push_rate, _ = disturbance_at(aircraft.sines, tick * aircraft.step)
    for piece in range(len(pieces)):
        sent, length = (tick - int(pieces[piece, 0])) % len(past), float(pieces[piece, 3])
        for axis in range(m):
            z[n + count + axis] = past[sent, 2 * axis + 1]
            z[n + axis] = past[sent, 2 * axis] + pieces[piece, 1] * past[sent, 2 * axis + 1]
        if count > m:
            z[n + m], z[n + count + m] = push + pieces[piece, 2] * push_rate, push_rate
        if len(aircraft.gain) and _meets_a_limit(aircraft, length):
            saturated = True
            _fly_at_the_limit(aircraft, piece, length)
        else:
            _fly(aircraft.responses, piece, z, aircraft.spare)
        for each in range(n, n + count):
            z[each] += length * z[each + count]
    return saturated


@compilable
def _fly(responses: Matrix, piece: int, z: Vector, spare: Vector) -> None:
    n = len(spare)
    for i in range(n):
        free = driven = 0.0
        for k in range(n):
            free += responses[piece * n + i, k] * z[k]
        for k in range(n, len(z)):
            driven += responses[piece * n + i, k] * z[k]
        spare[i] = free + driven
    assign(z, spare)


@compilable
def _meets_a_limit(aircraft: LinearAircraft, length: float) -> bool:
    """It also finds where each surface is, and where it will be at the piece's end."""
    (bandwidth, limit, rate), surfaces, x_p = aircraft.actuator, aircraft.surfaces, aircraft.x_p
    n, m, met = len(x_p), len(surfaces), False
    for axis in range(m):
        now = float(x_p[aircraft.actuators + axis] if bandwidth < math.inf else surfaces[axis, 1])
        demand = aircraft.z[n + axis] - row(aircraft.gain, axis, x_p)
        free = now - math.expm1(-bandwidth * length) * (demand - now)
        bound = min(max(free, now - rate * length, -limit), now + rate * length, limit)
        surfaces[axis, 0], surfaces[axis, 1] = now, bound
        met = met or bound != free
    return met


@compilable
def _fly_at_the_limit(aircraft: LinearAircraft, piece: int, length: float) -> None:
    """Each surface moves in a straight line, and the airframe follows it."""
    z, surfaces, n = aircraft.z, aircraft.surfaces, len(aircraft.x_p)
    m, count = len(surfaces), (len(z) - n) // 2
    for axis in range(m):
        z[n + axis] = surfaces[axis, 0]
        z[n + count + axis] = (surfaces[axis, 1] - surfaces[axis, 0]) / length
    _fly(aircraft.stopped, piece, z, aircraft.spare)
    if aircraft.actuator.bandwidth < math.inf:
        for axis in range(m):
            z[aircraft.actuators + axis] = surfaces[axis, 1]
