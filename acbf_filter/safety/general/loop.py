"""The pilot and the plant as barriers of the user's own see them: a point, and how it moves.

A point is x, e, and three derivatives of each signal. With the paper's pilot, x includes the
pilot's state, and the signals are the targets. A delay or a limb hides that state. Then x is the
plant's alone, and the baseline's stick is one more signal, which the filter has estimated.

Assistance cannot change what a plant's delay already holds. So the point is that of the time when
this tick's command arrives, as e is: a Smith predictor flies x on through the commands on the way.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.model.baseline import FlightState
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import held_response, loop_tick, ramp_response


class Loop:
    def __init__(self, given: CoupledSystem, step: float) -> None:
        """In the user's own states, none of which is steadied."""
        plant = replace(given.unsteadied.as_given(), delay=given.plant.delay)
        system = self.system = CoupledSystem(plant, *given.pilots, as_it_is=True)
        (n, m), n_p, self._step = system.inputs.shape, len(plant.a), step
        self._to_user = block_diag(given.plant.to_user, np.eye(n - n_p))
        self.sizes = (n, n, 3 * m) if system.has_papers_pilot else (n_p, n, 6 * m)
        size = sum(self.sizes)
        # The rows that pick each part out of (point, y_a).
        self._x, self._e, self._signals, self._y_a = np.split(
            np.eye(size + m), np.cumsum(self.sizes)
        )
        self._ticks_held = math.ceil(plant.delay / step)
        self._to_arrival = self._predictor()
        self.reset()

    def reset(self) -> None:
        self._commands: deque[Vector] = deque(maxlen=self._ticks_held)  # the newest is the first
        self._deviations: deque[Vector] = deque(maxlen=self._ticks_held + 1)  # and here the last
        self._stick = np.empty(0)

    def rates(self) -> Matrix:
        """The matrix that takes (point, y_a) to the rates of x and e."""
        system, plant, (targets, sticks) = self.system, self.system.plant, self._by_kind(0)
        of_e = system.a @ self._e + system.inputs @ self._y_a
        if system.has_papers_pilot:
            of_x = system.a @ self._x + system.inputs @ self._y_a + system.references @ targets
        else:
            of_x = plant.a @ self._x + plant.inputs @ (sticks + system.s[::3] @ self._e + self._y_a)
        return np.vstack((of_x, of_e))

    def ahead(self, t: float) -> list[Matrix]:
        """The matrices that take (point, y_a) to the point after t, with the assistance held.

        As in the paper's guard there is one for the continuous pilot, and one for the sampled.
        """
        system, plant, x, e, y_a = self.system, self.system.plant, self._x, self._e, self._y_a
        (r, stick), (rate, stick_rate), (bend, stick_bend) = map(self._by_kind, range(3))
        signals, n_p = self._signals_after(t), len(plant.a)
        held, sampled = held_response(system.a, system.inputs, t), loop_tick(system, t)
        later_e = [each[:, : held.shape[1]] @ np.vstack((e, y_a)) for each in (held, sampled)]
        if system.has_papers_pilot:
            task = ramp_response(system.a, system.references, t)[:, len(x) :]
            later_x = [
                held @ np.vstack((x, y_a)) + task @ np.vstack((r, rate + t / 3 * bend)),
                sampled @ np.vstack((x, y_a, r, rate, signals[::3])),
            ]
        else:
            alone = np.vstack((x - e[:n_p], stick, stick_rate + t / 3 * stick_bend))
            later_x = [ramp_response(plant.a, plant.inputs, t) @ alone + d[:n_p] for d in later_e]
        return [np.vstack((*pair, signals)) for pair in zip(later_x, later_e, strict=True)]

    def observe(self, flight: FlightState, tick: Tick) -> tuple[Vector, Vector]:
        """The point now, and when this tick's command arrives. Without a delay they are one."""
        x, e = self._to_user @ flight.x, self._to_user @ flight.deviation
        if self.system.has_papers_pilot:
            now = np.concatenate((x, e, flight.rho))
        else:
            now = np.concatenate((x[: self.sizes[0]], e, flight.rho, flight.y_baseline))
        if not self._ticks_held:
            return now, now
        self._remember(tick, e)
        later = self._to_arrival @ np.concatenate((now, *self._commands))
        first, before, after = self.sizes[0], self._deviations[0], self._deviations[1]
        share = self._ticks_held - self.system.plant.delay / self._step
        now[first : first + len(e)] = before + share * (after - before)
        return now, later

    def _remember(self, tick: Tick, e: Vector) -> None:
        """Through ticks that were lost, and before the first, the stick is taken as steady."""
        stick = np.array(tick.pilot_command)
        mean, self._stick = (stick + self._stick) / 2 if self._commands else stick, stick
        missed = (
            int(min(tick.elapsed - 1, self._ticks_held)) if self._commands else self._ticks_held
        )
        self._commands.extendleft([mean + tick.applied, *[mean] * missed])
        self._deviations.extend([e] * (1 + max(missed, 0)))

    def _predictor(self) -> Matrix:
        """It takes the point and the commands on their way to the point at their arrival."""
        plant, (n_x, _, _), size = self.system.plant, self.sizes, sum(self.sizes)
        if not self._ticks_held:
            return np.eye(size)
        times = np.minimum(self._step * np.arange(self._ticks_held + 1), plant.delay)
        responses = np.array([held_response(plant.a, plant.inputs, t) for t in times])
        pushes = np.hstack([*np.diff(responses[:, :, n_x:], axis=0)])
        targets, m = self._signals_after(plant.delay), plant.axes
        free = responses[-1, :, :n_x] @ self._x, self._e, targets[: 3 * m], self._signals[3 * m :]
        return np.hstack((np.vstack(free)[:, :size], np.pad(pushes, ((0, size - n_x), (0, 0)))))

    def _by_kind(self, derivative: int) -> tuple[Matrix, Matrix]:
        """The rows that pick it out of each target, and out of each stick if they are signals."""
        rows, m = self._signals[derivative::3], self.system.plant.axes
        return rows[:m], rows[m:]

    def _signals_after(self, t: float) -> Matrix:
        parabola = np.array([[1, t, t * t / 2], [0, 1, t], [0, 0, 1]])
        return np.kron(np.eye(len(self._signals) // 3), parabola) @ self._signals
