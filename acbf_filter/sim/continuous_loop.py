"""The aircraft and the pilot in continuous time, to judge the filter by.

It takes nothing from the filter: neither its pilot model, nor its model of a delay, nor its way of
stepping either. Time is cut into fine steps, across which the loop is flown exactly. A delay is a
whole number of them, and a signal that is delayed, or comes from outside, runs straight across one.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from acbf_filter._build.compiling import compilable, compiled
from acbf_filter.from_scenario.aircraft import disturbance_entry, disturbance_table, make_plant
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.scenario.derived import actual_limb, actual_pilot
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.task import sines
from acbf_filter.sim.pilot import draw, simulated_pilot

FINE = 16  # fine steps in a step


class Stepper(NamedTuple):
    """A *path* has a row for each fine step: z = (x_p, x_h), and the command before its delay."""

    motion: Matrix  # gives the next row from z, the delayed command now and next, and assistance
    pilot_delay: int
    plant_delay: int


def whole_fine_steps(delay: float, step: float) -> float:
    """The nearest delay that can be flown."""
    return round(round(delay / step * FINE) * step / FINE, 12)


@compilable
def fly_on(stepper: Stepper, path: Matrix, assistance: Vector, first: int, last: int) -> None:
    """From one row to a later one. It adds to what those rows hold, which is any other input."""
    motion, n = stepper.motion, path.shape[1] - 1
    delay = stepper.pilot_delay + stepper.plant_delay
    for now in range(first, last):
        late = path[now - delay, n] if 0 < delay <= now else 0.0
        late_next = path[now + 1 - delay, n] if 0 < delay <= now + 1 else 0.0
        held = assistance[now - stepper.plant_delay] if now >= stepper.plant_delay else 0.0
        for i in range(n + 1):
            total = motion[i, n] * late + motion[i, n + 1] * late_next + motion[i, n + 2] * held
            for k in range(n):
                total += motion[i, k] * path[now, k]
            path[now + 1, i] += total


class ContinuousLoop:
    """Of a linear aircraft with one axis and no saturation, and the scenario's simulated pilot.

    Without a delay, dz/dt = a z + b y_a + b_r r, and the pilot's command is h z + d r.
    """

    def __init__(self, scenario: Scenario, ticks: int) -> None:
        from scipy.signal import tf2ss  # slow to import

        self._scenario, plant = scenario, make_plant(scenario.plant)
        self.fine_step = scenario.step / FINE
        self.times = dense(self.fine_step * np.arange(FINE * ticks + 1))
        (gain, lead, lag, _), limb = actual_pilot(scenario), actual_limb(scenario)
        below = np.array([lag, 1.0])
        if limb.frequency:
            below = np.polymul(below, [limb.frequency**-2, 2 * limb.damping / limb.frequency, 1])
        a_h, b_h, c_h, d_h = tf2ss([lead, 1.0] if lead else [1.0], below)
        self.states, extra = len(plant.a), len(a_h)
        self.b, self.output = np.pad(plant.b, (0, extra)), np.pad(plant.c, (0, extra))
        self.d, self.b_r = gain * d_h.item(), np.pad(b_h[:, 0], (self.states, 0))
        self.h = np.pad(gain * c_h[0], (self.states, 0)) - self.d * self.output
        self.a = np.pad(plant.a, (0, extra)) - np.outer(self.b_r, self.output)
        self.a[self.states :, self.states :] = a_h
        delays = [round(x / self.fine_step) for x in (scenario.pilot.actual.delay, plant.delay)]
        if not any(delays):
            self.a, self.b_r = self.a + np.outer(self.b, self.h), self.b_r + self.d * self.b
        push = np.pad(disturbance_entry(scenario.plant, scenario.disturbance), (0, extra))
        free, self._now, self._next = self._across_a_fine_step(np.c_[self.b, self.b_r, push])
        now, then = self._now[:, 0], self._next[:, 0]
        self.stepper = Stepper(dense(np.c_[free, now, then, now + then]), *delays)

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
        """With its first two derivatives."""
        return _waves(dense(sines(self._scenario)), self.times)

    def alone(self) -> tuple[Matrix, Vector]:
        """The path of the pilot's own flight, and the stick in it."""
        target, remnant = self.target()[:, 0], self._remnant()
        push = _waves(disturbance_table(self._scenario), self.times)[:, 0]
        inputs = np.c_[_delayed(remnant, self.stepper.plant_delay), target, push]
        path = np.zeros((len(inputs), len(self._now)))
        path[1:] = inputs[:-1] @ self._now.T + inputs[1:] @ self._next.T
        path[:, -1] += self.d * target
        self._fly(path, np.zeros(len(path)))
        return path, self.stick(path) + remnant

    def response(self, assistance: Vector) -> Matrix:
        """The path of the deviation. The loop is linear, so that adds to the flight alone."""
        path = np.zeros((len(assistance), len(self._now)))
        self._fly(path, assistance)
        return path

    def stick(self, path: Matrix) -> Vector:
        return _delayed(path[:, -1], self.stepper.pilot_delay)

    def _fly(self, path: Matrix, assistance: Vector) -> None:
        arguments = self.stepper, path, assistance, 0, len(path) - 1
        compiled(fly_on, "", *arguments)(*arguments)

    def _remnant(self) -> Vector:
        if not self._scenario.pilot.actual.remnant:
            return np.zeros(len(self.times))
        remnant, ticks = simulated_pilot(self._scenario).remnant, self.times[::FINE]
        return dense(np.interp(self.times, ticks, [draw(remnant)[0] for _ in ticks]))


def _delayed(signal: Vector, fine_steps: int) -> Vector:
    return np.concatenate((np.zeros(fine_steps), signal))[: len(signal)]


def _waves(table: Matrix, times: Vector) -> Matrix:
    amplitude, frequency, phase = table.T
    sine, cosine = (wave(times[:, None] * frequency + phase) for wave in (np.sin, np.cos))
    rate, acceleration = amplitude * frequency, -amplitude * frequency**2
    return dense(np.c_[sine @ amplitude, cosine @ rate, sine @ acceleration])
