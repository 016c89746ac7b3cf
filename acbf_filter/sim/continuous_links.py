"""The filter in a continuous flight, and the ways in which its answers reach the aircraft."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from acbf_filter._build.compiling import compilable, compiled
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import designed_method
from acbf_filter.from_scenario.inline import make_inline_filter, timing_of
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.decision import Decision, Observation, places_of
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.inline.filter import AxisSample, Sample
from acbf_filter.safety.kernel import Kernel
from acbf_filter.safety.step import Design, Memory, advance, decide
from acbf_filter.scenario.derived import engage_tick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.continuous_loop import FINE, Stepper, fly_on

(_BUDGET_USED,) = places_of("budget_used")
# What may befall a tick. At a restart the filter dies, and the next observation finds a new one.
LOST, BROKEN, UNANSWERED, RESTART = "lost", "broken", "unanswered", "restart"


class Told(NamedTuple):
    """What the filter is told at a tick. It is changed in place."""

    x_p: Vector  # in the model's own coordinates
    rho: Vector
    sticks: Vector


class Flown(NamedTuple):
    """Its signals have a column for each axis."""

    deviation: Matrix  # its path
    assistance: Matrix  # that the aircraft got in each fine step
    # These have a row for each tick.
    requests: Matrix
    answers: Matrix
    budget_used: Matrix
    rows: Vector  # of the path, at which the ticks came
    saturated: bool = False  # in this flight, or in the pilot's own


class Link(Protocol):
    """It serves one flight."""

    def assist(self, told: Told, flown: Flown, tick: int) -> None:
        """Fill in the tick's answers."""

    def carry(self, stepper: Stepper, flown: Flown, tick: int, last: int) -> bool:
        """Fly from that tick to the row of the next, as `fly_on` does."""


class Direct(NamedTuple):
    """The step alone, on one axis, with every answer applied at once. The flight is compiled."""

    design: Design
    memory: Memory
    step: float
    engages: int

    @compilable
    def assist(self, told: Told, flown: Flown, tick: int) -> None:
        now, before = flown.rows[tick], flown.rows[max(tick - 1, 0)]
        applied = float(flown.answers[tick - 1, 0]) if tick else 0.0
        rho = float(told.rho[0]), float(told.rho[1]), float(told.rho[2])
        time, elapsed = float(now) * self.step / FINE, 1.0 if tick > self.engages else 0.0
        # As the Intake has it.
        held = float(now - before) / FINE if self.design.model.true_time else 1.0
        stick, request = float(told.sticks[0]), float(flown.requests[tick, 0])
        heard = Tick(time, told.x_p, rho, (stick,), (applied,), elapsed, 1.0, held, 0.0)
        advance(self.design, self.memory, heard)
        answer, _ = decide(self.design, self.memory, heard, request, tick >= self.engages)
        flown.answers[tick, 0] = answer
        flown.budget_used[tick, 0] = self.memory.figures[0, _BUDGET_USED]

    @compilable
    def carry(self, stepper: Stepper, flown: Flown, tick: int, last: int) -> bool:
        first = int(flown.rows[tick])
        for row in range(first, last):
            flown.assistance[row, 0] = flown.answers[tick, 0]
        return fly_on(stepper, flown.deviation, flown.assistance, first, last)


class _FromPython:
    def __init__(self, scenario: Scenario) -> None:
        self._fine_step, self._to_user = scenario.step / FINE, make_plant(scenario.plant).to_user
        self._fly_on: Callable[..., bool] | None = None

    def _note(self, flown: Flown, tick: int, decisions: Sequence[Decision]) -> None:
        flown.answers[tick] = [each.assistance for each in decisions]
        flown.budget_used[tick] = [each.budget_used for each in decisions]

    def _fly(self, stepper: Stepper, flown: Flown, tick: int, last: int) -> bool:
        arguments = stepper, flown.deviation, flown.assistance, int(flown.rows[tick]), last
        self._fly_on = self._fly_on or compiled(fly_on, "", *arguments)
        return self._fly_on(*arguments)


class InTicks(_FromPython):
    """The whole filter. A tick with one of the `mishaps` is flown with no assistance."""

    def __init__(self, scenario: Scenario, mishaps: Mapping[int, str] | None = None) -> None:
        super().__init__(scenario)
        self._method, self._mishaps = designed_method(scenario), mishaps or {}
        self._kernel: Kernel | None = Kernel(self._method)
        self._engages, self._assisted_until = engage_tick(scenario), -math.inf
        self._applied = [0.0] * scenario.plant.axes  # of the last answer

    def assist(self, told: Told, flown: Flown, tick: int) -> None:
        mishap, time = self._mishaps.get(tick), float(flown.rows[tick]) * self._fine_step
        if mishap == RESTART:
            self._kernel = None
        if mishap in (RESTART, LOST):
            return
        if not self._kernel:
            idle = time - self._assisted_until
            self._kernel = Kernel(self._method, (), idle if idle < math.inf else None)
            self._applied = [0.0] * len(self._applied)
        state = (self._to_user @ told.x_p * (math.nan if mishap == BROKEN else 1.0)).tolist()
        signals = told.rho.reshape(-1, 3).tolist(), told.sticks.tolist(), self._applied
        seen = [
            Observation(time=time, plant_state=state, reference=r, pilot_command=y, applied=last)
            for r, y, last in zip(*signals, strict=True)
        ]
        decisions = self._kernel.step(seen, flown.requests[tick].tolist(), tick >= self._engages)
        self._note(flown, tick, decisions)
        self._applied = [0.0 if mishap == UNANSWERED else each.assistance for each in decisions]

    def carry(self, stepper: Stepper, flown: Flown, tick: int, last: int) -> bool:
        if self._mishaps.get(tick) != UNANSWERED and flown.answers[tick].any():
            flown.assistance[int(flown.rows[tick]) : last] = flown.answers[tick]
            self._assisted_until = last * self._fine_step
        return self._fly(stepper, flown, tick, last)


class Inline(_FromPython):
    """The inline filter, which gets no state at the ticks that are `lost`.

    `lateness` takes a change of the answer to the share of the stated latency that it is late by.
    """

    def __init__(
        self, scenario: Scenario, lateness: Callable[[float], float], lost: Sequence[bool]
    ) -> None:
        super().__init__(scenario)
        self._filter, self._lateness, self._lost = make_inline_filter(scenario), lateness, lost
        _, latency, hold, _ = timing_of(scenario)
        self._latency, self._hold = (int(x / self._fine_step + 1e-9) for x in (latency, hold))
        self._expires = math.inf  # the row at which the node sends zero

    def assist(self, told: Told, flown: Flown, tick: int) -> None:
        if self._lost[tick]:
            return
        now, state = int(flown.rows[tick]), (self._to_user @ told.x_p).tolist()
        signals = np.c_[told.rho[::3], told.rho[1::3], told.sticks, flown.requests[tick]].tolist()
        axes = [AxisSample(*each) for each in signals]
        self._send(flown, now, Sample(now * self._fine_step, None, False, axes, state))
        self._note(flown, tick, self._filter.review())
        self._expires = now + self._hold

    def carry(self, stepper: Stepper, flown: Flown, tick: int, last: int) -> bool:
        if (now := self._expires) < last:
            self._send(flown, int(now), Sample(now * self._fine_step, Reason.NO_STATE))
            self._filter.review()
            self._expires = math.inf
        return self._fly(stepper, flown, tick, last)

    def _send(self, flown: Flown, now: int, sample: Sample) -> None:
        """The aircraft keeps the newest answer that it has, so one that is overtaken is lost."""
        before, answer = self._filter.sent, self._filter.answer(sample)
        for axis, (old, new) in enumerate(zip(before, answer, strict=True)):
            if new != old:
                arrives = now + round(self._latency * self._lateness(new - old))
                flown.assistance[arrives:, axis] = new
