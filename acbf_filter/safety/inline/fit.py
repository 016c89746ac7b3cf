"""Whether the measured motion is that of the model. Only a reset's bound rests on this."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.inline.real_time import RealTimeFactor
from acbf_filter.safety.model.frame import Mask
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import held_response

_WINDOW = 0.4  # s, over which the model is flown from a measured state
_KEPT = 0.9  # of the sums, from one window to the next
_ENOUGH = 5  # windows
_LEAST_MOTION = 1e-3  # rad: the least RMS motion of an output in a window that says anything
_EXPLAINED = 0.9  # the share of the commands' seeming effect that one factor must explain
_JUMP = 5.0  # times as fast as a state has lately moved, and as the model moves it
_SPEED_MEMORY = 2.0  # s
_NOTABLE = 0.2  # of a state's size


class Tolerance(NamedTuple):
    share: float  # of a state's motion, in RMS, that the model may leave unexplained
    least: float  # and the range of the factor on the commands' effect
    most: float


CALM = Tolerance(0.5, 0.5, 2.0)
DISTURBED = Tolerance(0.75, -math.inf, 5.0)  # a pilot who cancels a gust seems to have no effect


class Misfit(NamedTuple):
    state: int  # the one that fits worst
    share: float  # of its motion, in RMS, that the model does not explain
    factor: float | None  # how many times the commands' effect it shows, if that is the cause


class ModelFit:
    """It flies the plant's model on the commands, and compares that with the measured states.

    The model's own values stand in for the states that are not `measured`. A state is judged
    only while the axis that moves it most is in motion, since at rest it shows only noise.
    """

    def __init__(
        self, plant: Plant, step: float, measured: Sequence[bool], tolerance: Tolerance
    ) -> None:
        self._tolerance = tolerance
        given = plant.given or plant
        inputs = np.hstack((given.inputs, given.assist_inputs[:, : bool(plant.assist)]))
        tick = held_response(given.a, inputs, step)
        (self._motion, self._push), self._c = np.hsplit(tick, [len(tick)]), given.outputs
        self._measured = np.flatnonzero(measured)
        self._judged = np.flatnonzero(np.logical_and(measured, ~given.drifting()[: len(measured)]))
        effects = held_response(given.a, given.b, _WINDOW)[self._judged, len(tick) :]
        self._main_axis = abs(effects).argmax(axis=1)
        self._commands = deque([[0.0] * inputs.shape[1]], maxlen=round(plant.delay / step) + 1)
        self._window, self._step = math.ceil(_WINDOW / step), step
        self._start = np.zeros(len(tick))
        self._paths = np.zeros((len(tick), 2))  # from the start, and from the commands
        self._ticks, self._windows = -1, 0
        self._sums, self._mean_squares = np.zeros((4, len(tick))), np.zeros(plant.axes)
        self._speeds = np.zeros(len(self._measured))
        self.misfit: Misfit | None = None
        self.real_time_factor = RealTimeFactor(plant, measured)

    def add(self, state: Sequence[float], commands: list[float]) -> None:
        """The next tick's state, and each axis's whole command since the last.

        With an effector, the commands are the stick's and then the assistance.
        """
        self._commands.append(commands)
        self._paths = self._motion @ self._paths
        self._paths[:, 1] += self._push @ self._commands[0]
        self._ticks += 1
        if self._ticks in (0, self._window):
            now = self._filled(state)
            if self._ticks:
                self._compare(now - self._start, self._paths[:, 0] - self._start, self._paths[:, 1])
            self._start, self._paths, self._ticks = now, np.outer(now, [1.0, 0.0]), 0

    def interrupt(self) -> None:
        """The next state does not follow on from the last."""
        self._ticks = -1
        self.real_time_factor.interrupt()

    def jumps(
        self, before: Sequence[float], after: Sequence[float], gap: float, pushes: list[float]
    ) -> bool:
        """Whether the state moved as only a reset moves it, in `gap` s of such commands."""
        x, ticks = self._filled(before), max(gap / self._step, 1.0)
        modelled = abs(self._motion @ x - x) + abs(self._push) @ np.resize(
            pushes, len(self._push.T)
        )
        moved, x = abs(self._filled(after) - x)[self._measured], x[self._measured]
        usual = np.maximum(self._speeds, modelled[self._measured])
        sudden, notable = moved > _JUMP * usual * ticks, moved > _NOTABLE * abs(x)
        if (sudden & notable).any() and self._speeds.any():
            self._speeds[:] = 0.0  # or a motion that is merely faster would always count as a jump
            return True
        kept = math.exp(-ticks * self._step / _SPEED_MEMORY)
        self._speeds = np.maximum(kept * self._speeds, moved / ticks)
        return False

    def _filled(self, state: Sequence[float]) -> Vector:
        x: Vector = self._paths.sum(axis=1)
        x[self._measured] = np.take(state, self._measured)
        return x

    def _compare(self, moved: Vector, free: Vector, forced: Vector) -> None:
        shown = moved - free  # the commands' effect, as the measurements have it
        parts = np.array([moved, free, forced])
        sums = shown * shown, shown * forced, forced * forced, (parts * parts).sum(axis=0)
        self._sums = _KEPT * self._sums + sums
        squares = ((parts @ self._c.T) ** 2).sum(axis=0)
        self._mean_squares += (1 - _KEPT) * (squares - self._mean_squares)
        self._windows += 1
        moving = self._mean_squares > _LEAST_MOTION * _LEAST_MOTION
        if self._windows >= _ENOUGH and moving.any():
            self.misfit = self._worst(moving[self._main_axis])

    def _worst(self, moving: Mask) -> Misfit | None:
        shown, both, forced, size = self._sums[:, self._judged] + np.finfo(float).tiny
        shares, factors = np.sqrt(abs(shown - 2 * both + forced) / size), both / forced
        allowed, least, most = self._tolerance
        explained = factors * both > _EXPLAINED * shown
        scaled = explained & ((factors < least) | (factors > most))
        if not (wrong := moving & (scaled | (shares > allowed))).any():
            return None
        i = int(np.where(wrong, shares, 0).argmax())
        factor = float(factors[i]) if explained[i] else None
        return Misfit(int(self._judged[i]), float(shares[i]), factor)
