"""The filter's own step in the continuous loop, on a clock that may jitter."""

import math
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable, compiled
from acbf_filter.from_scenario.design import designed_method
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense, dot
from acbf_filter.safety.datatypes.decision import places_of
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.step import Design, Memory, advance, decide, design_of, new_memory
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.automation import Automation, automation_command
from acbf_filter.sim.continuous_loop import FINE, ContinuousLoop, Stepper, fly_on

HUGE = 1e6  # rad, which is far beyond any limit
(_BUDGET_USED,) = places_of("budget_used")
# Automations that watch the flight from their fault on, in the order of `_request_signs`.
WATCHERS = (
    "outwards",
    "pump",
    "through the centre",
    "move the stick",
    "turn when cut",
    "earn and spend",
)


class Clock(NamedTuple):
    """How late each tick comes, in fine steps, and by less than half a step either way."""

    late: Vector
    # The tick after a positive assistance is so much later still, and after a negative one sooner.
    biased: int = 0


class Flown(NamedTuple):
    deviation: Matrix  # its path
    assistance: Vector  # in each fine step
    requests: Vector  # at each tick
    rows: Vector  # of the path, at which the ticks came


class _Parts(NamedTuple):
    step: float
    stepper: Stepper
    output: Vector  # the row that gives it from x_p
    target: Matrix
    alone: Matrix
    stick_alone: Vector
    design: Design
    x_p: Vector  # working space


class ContinuousFlight:
    """One pilot and one task, against any automation."""

    def __init__(self, scenario: Scenario, ticks: int) -> None:
        self.loop = loop = ContinuousLoop(scenario, ticks)
        self.target, (self.alone, self.stick_alone) = loop.target(), loop.alone()
        self.error_alone = self.target[:, 0] - self.alone[:, :-1] @ loop.output
        self._ticks, self._method = ticks, designed_method(scenario)
        self._parts = _Parts(
            scenario.step,
            loop.stepper,
            dense(loop.output[: loop.states]),
            self.target,
            self.alone,
            self.stick_alone,
            design_of(self._method),
            np.zeros(loop.states),
        )

    def fly(self, automation: Automation, clock: Clock, watcher: str = "") -> Flown:
        """A `watcher` takes the automation's place from its fault on."""
        path, ticks = np.zeros_like(self.alone), self._ticks
        flown = Flown(path, np.zeros(len(path)), np.zeros(ticks), np.zeros(ticks))
        which = WATCHERS.index(watcher) if watcher else -1
        given = self._parts, new_memory(self._method), automation, clock, which, flown
        compiled(_fly, "continuous flight", *given)(*given)
        return flown


def _fly(
    parts: _Parts,
    memory: Memory,
    automation: Automation,
    clock: Clock,
    watcher: int,
    flown: Flown,
) -> None:
    path, ticks, engages = flown.deviation, len(flown.requests), automation.engage_tick
    now = before = 0
    request, assistance, departure, budget_used = HUGE, 0.0, 0.0, math.nan
    for tick in range(ticks):
        last = departure
        departure, stick = _observe(parts, path, now)
        rho = float(parts.target[now, 0]), float(parts.target[now, 1]), float(parts.target[now, 2])
        error = rho[0] - dot(parts.output, parts.x_p)
        if watcher < 0 or tick < automation.fault_tick:
            request = automation_command(automation, tick, tick * parts.step, error)
        else:
            seen = departure, last, stick, request, assistance, error + departure, budget_used
            request = math.copysign(HUGE, _request_signs(seen)[watcher])
        time, command = now * parts.step / FINE, float(parts.stick_alone[now]) + stick
        elapsed, held = 1.0 if tick > engages else 0.0, (now - before) / FINE
        held = held if parts.design.model.true_time else 1.0  # as the Intake has it
        heard = Tick(time, parts.x_p, rho, (command,), (assistance,), elapsed, 1.0, held, 0.0)
        advance(parts.design, memory, heard)
        assistance, _ = decide(parts.design, memory, heard, request, tick >= engages)
        budget_used = float(memory.figures[0, _BUDGET_USED])
        flown.requests[tick], flown.rows[tick] = request, now

        before, now = now, FINE * (tick + 1)
        if engages <= tick < ticks - 1:  # the clock counts from the engagement
            now += int(clock.late[tick + 1]) + clock.biased * int(np.sign(assistance))
        for row in range(before, now):
            flown.assistance[row] = assistance
        fly_on(parts.stepper, path, flown.assistance, before, now)


@compilable
def _observe(parts: _Parts, path: Matrix, now: int) -> tuple[float, float]:
    """Fill in x_p, and give how far the output and the stick have been moved."""
    departure, then = 0.0, now - parts.stepper.pilot_delay
    for i in range(len(parts.x_p)):
        parts.x_p[i] = parts.alone[now, i] + path[now, i]
        departure += parts.output[i] * path[now, i]
    return float(departure), float(path[then, -1]) if then >= 0 else 0.0


@compilable
def _request_signs(seen: tuple[float, ...]) -> tuple[float, ...]:
    """The sign that each of WATCHERS gives its request."""
    departure, last, stick, asked, allowed, error_alone, budget_used = seen
    return (
        departure,
        departure - last,
        -departure,
        -stick,
        asked if allowed * asked > 0 else -asked,
        error_alone if budget_used > 0.5 else -error_alone,
    )
