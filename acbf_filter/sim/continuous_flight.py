"""The filter and an automation in the continuous loop, on a clock that may jitter."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable, compiled
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import designed_method
from acbf_filter.from_scenario.sensors import Sensors, draw_errors, make_sensors
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense, row
from acbf_filter.safety.step import design_of, new_memory
from acbf_filter.scenario.derived import can_saturate, engage_tick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import AUTOMATION, FILTER
from acbf_filter.scenario.sections.plant_matrices import unlike_its_model
from acbf_filter.sim.automation import Automation, automation_command
from acbf_filter.sim.continuous_links import Direct, Flown, InTicks, Link, Told
from acbf_filter.sim.continuous_loop import (
    FINE,
    ContinuousLoop,
    Stepper,
    fly_through,
    stick_at,
    stick_moved,
)

HUGE = 1e6  # rad, which is far beyond any limit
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


class _Parts(NamedTuple):
    step: float
    stepper: Stepper
    target: Matrix
    outputs: Matrix  # from a row of a path
    own: Matrix  # what the pilot's own flight adds to the outputs of the linear one
    # These give the model's x_p from the aircraft's, unless it is the model, and from the user's.
    to_model: Matrix
    from_user: Matrix
    c: Matrix  # the model's
    to_user: Matrix
    of_automation: Sensors
    of_filter: Sensors
    sensed: Vector  # the x_p that the automation is told
    told: Told


class ContinuousFlight:
    """One aircraft, pilot and task, against any automation.

    `axes` take the place of the scenario's own, for a pilot in roll whom no scenario can give.
    """

    def __init__(self, scenario: Scenario, ticks: int, axes: Sequence[Scenario] = ()) -> None:
        self._scenario, self._ticks, model = scenario, ticks, make_plant(scenario.plant)
        self.loop = loop = ContinuousLoop(scenario, ticks, axes)
        self.target = loop.target()
        self.stepper = stepper = loop.stepper(self.target)
        self._own, self._saturated = np.zeros_like(stepper.base), False
        self._is_linear = loop.pilot_is_linear and not can_saturate(scenario)
        if not self._is_linear:
            self._saturated = fly_through(stepper, self._own, np.zeros_like(stepper.sticks))
        self.alone = stepper.base + self._own
        self.error_alone = self.target[:, ::3] - self.alone @ loop.outputs.T
        from_user, count = dense(np.linalg.inv(model.to_user)), len(loop.axes)
        differs = bool(unlike_its_model(scenario.plant))
        self._parts = _Parts(
            scenario.step,
            stepper,
            self.target,
            loop.outputs,
            dense(self._own @ loop.outputs.T),
            dense(from_user @ loop.report) if differs else np.empty((0, 0)),
            from_user,
            dense(model.outputs),
            dense(model.to_user),
            make_sensors(scenario, AUTOMATION),
            make_sensors(scenario, FILTER),
            np.zeros(len(model.a)),
            Told(np.zeros(len(model.a)), np.zeros(3 * count), np.zeros(count)),
        )

    def fly(
        self,
        automations: Sequence[Automation],
        clock: Clock,
        watchers: Sequence[str] = (),
        link: Link | None = None,
    ) -> Flown:
        """One of the `watchers` takes the place of its axis's automation from the fault on."""
        link, path, shape = link or self._link(), np.zeros_like(self.alone), self.error_alone.shape
        requests, answers, used = np.zeros((3, self._ticks, shape[1]))
        flown = Flown(path, np.zeros(shape), requests, answers, used, np.zeros(self._ticks))
        names = watchers or [""] * len(automations)
        which = tuple(WATCHERS.index(name) if name in WATCHERS else -1 for name in names)
        given = self._parts, link, tuple(automations), clock, which, flown
        fly = compiled(_fly, "continuous flight", *given) if isinstance(link, Direct) else _fly
        with np.errstate(all="ignore"):  # a flight may diverge
            saturated = fly(*given)
            if not self._is_linear:
                path -= self._own
        return flown._replace(saturated=saturated or self._saturated)

    def _link(self) -> Link:
        """A direct one has no check of its inputs, and each number of corridors compiles anew."""
        scenario = self._scenario
        several = scenario.plant.axes > 1 or scenario.filter.state_corridors
        if several or scenario.plant.assist.limit or can_saturate(scenario):
            return InTicks(scenario)
        method = designed_method(scenario)
        return Direct(design_of(method), new_memory(method), scenario.step, engage_tick(scenario))


def _fly(
    parts: _Parts,
    link: Link,
    automations: tuple[Automation, ...],
    clock: Clock,
    watchers: tuple[int, ...],
    flown: Flown,
) -> bool:
    ticks, engages = len(flown.rows), automations[0].engage_tick
    now, saturated = 0, False
    for tick in range(ticks):
        flown.rows[tick] = now
        _observe(parts, flown.deviation, tick, now)
        for axis in range(len(automations)):
            error = float(parts.told.rho[3 * axis]) - row(parts.c, axis, parts.sensed)
            if watchers[axis] < 0 or tick < automations[axis].fault_tick:
                automation = automations[axis]
                vane = row(parts.to_user, automation.protection.vane, parts.sensed)
                request = automation_command(automation, tick, tick * parts.step, error, vane)
            else:
                signs = _request_signs(parts, flown, tick, axis, error)
                request = math.copysign(HUGE, signs[watchers[axis]])
            flown.requests[tick, axis] = request
        link.assist(parts.told, flown, tick)

        now = FINE * (tick + 1)
        if engages <= tick < ticks - 1:  # the clock counts from the engagement
            now += int(clock.late[tick + 1]) + clock.biased * int(np.sign(flown.answers[tick, 0]))
        saturated = link.carry(parts.stepper, flown, tick, now) or saturated
    return saturated


@compilable
def _observe(parts: _Parts, path: Matrix, tick: int, now: int) -> None:
    (x_p, rho, sticks), base = parts.told, parts.stepper.base
    for i in range(len(x_p)):
        if len(parts.to_model):
            x_p[i] = row(parts.to_model, i, base[now]) + row(parts.to_model, i, path[now])
        else:
            x_p[i] = base[now, i] + path[now, i]
        parts.sensed[i] = x_p[i]
    _add_errors(parts, parts.of_automation, parts.sensed, tick)
    _add_errors(parts, parts.of_filter, x_p, tick)
    for i in range(len(rho)):
        rho[i] = parts.target[now, i]
    for axis in range(len(sticks)):
        sticks[axis] = stick_at(parts.stepper, path, now, axis, 0.0)


@compilable
def _add_errors(parts: _Parts, sensors: Sensors, x_p: Vector, tick: int) -> None:
    if len(sensors.table):
        draw_errors(sensors, tick, row(parts.to_user, sensors.lie.state, x_p))
        for i in range(len(x_p)):
            x_p[i] += row(parts.from_user, i, sensors.errors)


@compilable
def _request_signs(
    parts: _Parts, flown: Flown, tick: int, axis: int, error: float
) -> tuple[float, ...]:
    """The sign that each of WATCHERS gives its request."""
    path, now, before = flown.deviation, int(flown.rows[tick]), int(flown.rows[max(tick - 1, 0)])
    departure = row(parts.outputs, axis, path[now]) - float(parts.own[now, axis])
    last = row(parts.outputs, axis, path[before]) - float(parts.own[before, axis])
    asked, allowed, budget_used = HUGE, 0.0, math.nan
    if tick:
        asked, allowed = float(flown.requests[tick - 1, axis]), float(flown.answers[tick - 1, axis])
        budget_used = float(flown.budget_used[tick - 1, axis])
    error_alone = error + departure
    return (
        departure,
        departure - last,
        -departure,
        -stick_moved(parts.stepper, path, now, axis),
        asked if allowed * asked > 0 else -asked,
        error_alone if budget_used > 0.5 else -error_alone,
    )
