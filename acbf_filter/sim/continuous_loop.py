"""The aircraft and the pilot in continuous time, to judge the filter by.

It takes nothing from the filter: neither its pilot model, nor its model of a delay, nor its way of
stepping either. Time is cut into fine steps, across which the loop is flown exactly. A delay is a
whole number of them, and a signal that is delayed, or comes from outside, runs straight across one.
What is not linear is a further input, which is held across a fine step.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, expm

from acbf_filter._build.compiling import compilable, compiled
from acbf_filter.aircraft.linear import Build
from acbf_filter.aircraft.signals import rounded_path
from acbf_filter.aircraft.stops import Stops, new_stops, take
from acbf_filter.from_scenario.actual import flown
from acbf_filter.from_scenario.aircraft import disturbance_entry, disturbance_table
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense, dot
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import actual_limb, actual_pilot, not_linear_by
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.task import corners, disturbance_start, sines
from acbf_filter.sim.pilot import draw, simulated_pilot
from acbf_filter.user_io.errors import ScenarioError

FINE = 16  # fine steps in a step
_NONE = np.empty((0, 0))


class OwnEffector(NamedTuple):
    """The automation's. Without one, `pushes` is empty."""

    pushes: Vector  # what a unit of assistance adds to the next row
    level: Vector  # takes a row to that of the `stops`
    stops: Stops
    fine_step: float


_NO_EFFECTOR = OwnEffector(np.empty(0), np.empty(0), new_stops(None), 0.0)


class Stepper(NamedTuple):
    """A *path* has a row for each fine step: z = (x_p, x_h), and each command before its delay.

    Any other signal has a row for each fine step too, and a column for each axis.
    """

    # It gives the next row from z, and each axis's delayed command now and next and its assistance.
    motion: Matrix
    pilot_delays: Vector
    plant_delay: int
    # The linear flight alone, to which a path adds, and the delayed commands in it.
    base: Matrix = _NONE
    sticks: Matrix = _NONE
    # Of a pilot who is not linear. The commands are then at unit gain, and `motion` ignores them.
    gains: Matrix = _NONE
    remnant: Matrix = _NONE
    dead_zone: float = 0.0
    stop: float = math.inf
    actuators: int = -1  # the place of the first in z, if they can saturate
    travel: float = math.inf
    stride: float = math.inf  # the furthest that one moves in a fine step
    effector: OwnEffector = _NO_EFFECTOR


def whole_fine_steps(delay: float, step: float) -> float:
    """The nearest delay that can be flown."""
    return round(round(delay / step * FINE) * step / FINE, 12)


@compilable
def fly_on(stepper: Stepper, path: Matrix, assistance: Matrix, first: int, last: int) -> bool:
    """From one row to a later one. It adds to what those rows hold, which is any other input.

    True if an actuator met a limit on the way.
    """
    motion, axes, saturated = stepper.motion, len(stepper.pilot_delays), False
    n = path.shape[1] - axes
    for now in range(first, last):
        sent = now - stepper.plant_delay
        for axis in range(axes):
            then, j = sent - int(stepper.pilot_delays[axis]), n + 3 * axis
            late = path[then, n + axis] if 0 <= then < now else 0.0
            late_next = path[then + 1, n + axis] if -1 <= then < now else 0.0
            held = assistance[sent, axis] if sent >= 0 else 0.0
            if len(stepper.effector.pushes):
                _push(stepper.effector, path, now, held)
                held = 0.0
            if len(stepper.gains) and sent >= 0:
                held += stick_at(stepper, path, sent, axis, 0.5)
            for i in range(n + axes):
                total = motion[i, j] * late + motion[i, j + 1] * late_next + motion[i, j + 2] * held
                for k in range(0 if axis else n):
                    total += motion[i, k] * path[now, k]
                path[now + 1, i] += total
        if stepper.actuators >= 0:
            saturated = _saturate(stepper, path, now) or saturated
    return saturated


@compilable
def _push(effector: OwnEffector, path: Matrix, now: int, assistance: float) -> None:
    effector.stops.level[0] = dot(effector.level, path[now])
    taken = take(effector.stops, assistance, effector.fine_step)
    for i in range(len(effector.pushes)):
        path[now + 1, i] += effector.pushes[i] * taken


@compilable
def _saturate(stepper: Stepper, path: Matrix, now: int) -> bool:
    """Adds the held input by which each actuator ends this fine step within its limits."""
    axes, met = len(stepper.pilot_delays), False
    for axis in range(axes):
        k, j = stepper.actuators + axis, path.shape[1] - axes + 3 * axis + 2
        was, free = stepper.base[now, k] + path[now, k], stepper.base[now + 1, k] + path[now + 1, k]
        low = max(was - stepper.stride, -stepper.travel)
        bound = min(max(free, low), was + stepper.stride, stepper.travel)
        if bound != free:
            met = True
            for i in range(path.shape[1]):
                path[now + 1, i] += stepper.motion[i, j] / stepper.motion[k, j] * (bound - free)
    return met


@compilable
def stick_moved(stepper: Stepper, path: Matrix, now: int, axis: int) -> float:
    """What the path adds to the delayed command."""
    then = now - int(stepper.pilot_delays[axis])
    return float(path[then, axis - len(stepper.pilot_delays)]) if then >= 0 else 0.0


@compilable
def stick_at(stepper: Stepper, path: Matrix, now: int, axis: int, ahead: float) -> float:
    """A pilot who is not linear may be read some fine steps `ahead`, so that a hold adds no lag."""
    command = float(stepper.sticks[now, axis]) + stick_moved(stepper, path, now, axis)
    if not len(stepper.gains):
        return command
    if now:
        last = float(stepper.sticks[now - 1, axis]) + stick_moved(stepper, path, now - 1, axis)
        command += ahead * (command - last)
    command = float(stepper.gains[now, axis] * command + stepper.remnant[now, axis])
    return math.copysign(min(max(abs(command) - stepper.dead_zone, 0.0), stepper.stop), command)


class ContinuousLoop:
    """Of the linear aircraft that is really flown, and a simulated pilot on each of its `axes`.

    Without a delay, dz/dt = a z + b y_a + b_r r, and the pilots' commands are h z + d r. With a
    pilot who is not linear, the linear loop is that with hands off.
    """

    def __init__(self, scenario: Scenario, ticks: int, axes: Sequence[Scenario] = ()) -> None:
        made, report, _ = flown(scenario.plant)
        plant, self._actuator, self.axes = made.plant, made.actuator, axes or each_axis(scenario)
        if scenario.plant.model == "jsbsim":
            raise ScenarioError("plant.model", "the continuous loop flies only a linear aircraft")
        if made.actuator.can_saturate and made.actuator.bandwidth == math.inf:
            cause = "is needed for an actuator to saturate in the continuous loop"
            raise ScenarioError("plant.actuator.bandwidth", cause)
        self.fine_step, self._stops = scenario.step / FINE, new_stops(plant.effector)
        self.pilot_is_linear = not any(map(not_linear_by, self.axes))
        self.times = dense(self.fine_step * np.arange(FINE * ticks + 1))
        pilots = zip(*map(self._pilot, self.axes), strict=True)
        a_h, b_h, c_h, d_h = (block_diag(*each) for each in pilots)
        self.states, m, extra = len(plant.a), len(self.axes), len(a_h)
        c, self.d = np.pad(plant.outputs, ((0, 0), (0, extra))), d_h.diagonal()
        self.b = np.pad(plant.inputs, ((0, extra), (0, 0)))
        self.b_r = np.pad(b_h, ((self.states, 0), (0, 0)))
        self.h = np.pad(c_h, ((0, 0), (self.states, 0))) - d_h @ c
        self.a = block_diag(plant.a, a_h) - self.b_r @ c
        # These two take a row of a path to the outputs, and to the user's states of the model.
        self.outputs = dense(np.pad(c, ((0, 0), (0, m))))
        report = np.eye(self.states) if report is None else report
        self.report = dense(np.pad(report, ((0, 0), (0, extra + m))))

        delays = dense([round(each.pilot.actual.delay / self.fine_step) for each in self.axes])
        plant_delay = round(plant.delay / self.fine_step)
        at_once = self.b * (delays + plant_delay == 0) * self.pilot_is_linear
        self.a, self.b_r = self.a + at_once @ self.h, self.b_r + at_once * self.d
        push = np.pad(disturbance_entry(scenario.plant, scenario.disturbance, made), (0, extra))
        free, self._now, self._next = self._across_a_fine_step(np.c_[self.b, self.b_r, push])
        now, then = self._now[:, :m], self._next[:, :m]
        inputs = np.stack((now * self.pilot_is_linear, then * self.pilot_is_linear, now + then), -1)
        self._linear = Stepper(dense(np.c_[free, inputs.reshape(-1, 3 * m)]), delays, plant_delay)
        self._actuators = len(made.airframe.a)
        if plant.effector:
            self._linear = self._linear._replace(effector=self._own_effector(made))

    def _own_effector(self, made: Build) -> OwnEffector:
        """It has no limits yet. Its position is the plant's last state, behind any lagged rate."""
        plant = made.plant
        column = np.pad(plant.assist_inputs, ((0, len(self.a) - self.states), (0, 0)))
        _, now, then = self._across_a_fine_step(column)
        level, own = np.zeros(len(now)), slice(len(plant.bare.a), self.states)
        level[own] = [self._stops.lag, 1.0][2 - len(level[own]) :]
        return OwnEffector(dense((now + then)[:, 0]), level, new_stops(None), self.fine_step)

    def _pilot(self, axis: Scenario) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        from scipy.signal import tf2ss  # slow to import

        (gain, lead, lag, _), limb = actual_pilot(axis), actual_limb(axis)
        gain, below = gain if self.pilot_is_linear else 1.0, np.array([lag, 1.0])
        if limb.frequency:
            below = np.polymul(below, [limb.frequency**-2, 2 * limb.damping / limb.frequency, 1])
        a, b, c, d = tf2ss([lead, 1.0] if lead else [1.0], below)
        return a, b, gain * c, gain * d

    def _across_a_fine_step(self, inputs: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """What gives the next row from z, from the inputs now, and from the inputs then."""
        n, m = inputs.shape
        rates = np.zeros((n + 2 * m, n + 2 * m))
        rates[:n, : n + m] = np.c_[self.a, inputs] * self.fine_step
        rates[n : n + m, n + m :] = np.eye(m)
        rows = np.vstack((np.eye(n), self.h)) @ expm(rates)[:n]
        free, held, rising = np.split(rows, [n, n + m], axis=1)
        return free, held - rising, rising

    def target(self) -> Matrix:
        """With its first two derivatives, for one axis after another."""
        return dense(np.hstack([*map(self._target, self.axes)]))

    def _target(self, axis: Scenario) -> Matrix:
        (times, values), width = corners(axis), axis.reference.smoothing
        if len(times):
            return dense([rounded_path(times, values, width, each) for each in self.times.tolist()])
        return _waves(dense(sines(axis)).reshape(-1, 3), self.times)

    def stepper(self, target: Matrix) -> Stepper:
        """For a flight after the `target`, with all that is not linear."""
        remnant = dense(np.column_stack([*map(self._remnant, self.axes)]))
        added, target = remnant * self.pilot_is_linear, target[:, ::3]
        push = _waves(disturbance_table(self.axes[0])[:, :3], self.times)[:, 0]
        # A signal runs straight across a fine step, so half of a jump at its start centres it.
        push *= np.clip((self.times - disturbance_start(self.axes[0])) / self.fine_step + 0.5, 0, 1)
        inputs = np.c_[_delayed(added, self._linear.plant_delay), target, push]
        path = np.zeros((len(inputs), len(self._now)))
        path[1:] = inputs[:-1] @ self._now.T + inputs[1:] @ self._next.T
        path[:, len(self.a) :] += self.d * target
        fly_through(self._linear, path, np.zeros(remnant.shape))
        stepper = self._linear._replace(base=path, sticks=self.stick(path) + added)
        stepper = stepper._replace(effector=stepper.effector._replace(stops=self._stops))
        if not self.pilot_is_linear:
            actual = self.axes[0].pilot.actual
            gains = dense(np.column_stack([*map(self._gains, self.axes)]))
            stepper = stepper._replace(gains=gains, remnant=remnant, stop=actual.stop or math.inf)
            stepper = stepper._replace(dead_zone=float(actual.dead_zone))
        if self._actuator.can_saturate:
            _, travel, rate = self._actuator
            first = self._actuators
            stepper = stepper._replace(actuators=first, travel=travel, stride=rate * self.fine_step)
        return stepper

    def response(self, assistance: Matrix) -> Matrix:
        """The path of the linear loop's deviation, which adds to its flight alone."""
        path = np.zeros((len(assistance), len(self._now)))
        fly_through(self._linear, path, dense(assistance))
        return path

    def stick(self, path: Matrix) -> Matrix:
        both = zip(path[:, len(self.a) :].T, self._linear.pilot_delays, strict=True)
        return dense(np.column_stack([_delayed(each, int(delay)) for each, delay in both]))

    def _gains(self, axis: Scenario) -> Vector:
        actual = axis.pilot.actual
        changes = np.searchsorted(actual.gain_times, self.times, side="right")
        return dense([actual_pilot(axis).gain, *actual.gains])[changes]

    def _remnant(self, axis: Scenario) -> Vector:
        if not axis.pilot.actual.remnant:
            return np.zeros(len(self.times))
        remnant, ticks = simulated_pilot(axis).remnant, self.times[::FINE]
        return dense(np.interp(self.times, ticks, [draw(remnant)[0] for _ in ticks]))


def fly_through(stepper: Stepper, path: Matrix, assistance: Matrix) -> bool:
    """`fly_on` from the first row to the last."""
    arguments = stepper, path, assistance, 0, len(path) - 1
    return compiled(fly_on, "", *arguments)(*arguments)


def _delayed(signal: Matrix, fine_steps: int) -> Matrix:
    return np.concatenate((np.zeros((fine_steps, *signal.shape[1:])), signal))[: len(signal)]


def _waves(table: Matrix, times: Vector) -> Matrix:
    amplitude, frequency, phase = table.T
    sine, cosine = (wave(times[:, None] * frequency + phase) for wave in (np.sin, np.cos))
    rate, acceleration = amplitude * frequency, -amplitude * frequency**2
    return dense(np.c_[sine @ amplitude, cosine @ rate, sine @ acceleration])
