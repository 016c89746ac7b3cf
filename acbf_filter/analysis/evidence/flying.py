"""Flying a campaign's flights, in the simulator's own loop."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from acbf_filter.analysis.evidence.designs import Drawn, scenario_of
from acbf_filter.analysis.evidence.judging import COLUMN, DIVERGED, Judge, Shares
from acbf_filter.analysis.evidence.plan import Campaign, Dice, short
from acbf_filter.analysis.evidence.tactics import (
    HUGE,
    MODES,
    SIGNALS,
    WATCHERS,
    Ahead,
    Seen,
    draw_tactic,
)
from acbf_filter.analysis.evidence.tasks import draw_task
from acbf_filter.analysis.trial import unassisted
from acbf_filter.assembly.aircraft import make_plant
from acbf_filter.flight_data.tally import Tally
from acbf_filter.safety.basics.arrays import Matrix, Vector
from acbf_filter.scenario.derived import fault_tick, fault_time
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.sim.automation import Automation, make_automation, recorded_automation
from acbf_filter.sim.fast_flight import FastFlight
from acbf_filter.sim.simulator import require_simulable
from acbf_filter.user_io.errors import FlightError

_SAME_TASK = 20  # flights in a row have one pilot and one target, and so one flight alone
_MOST_LOOKS = 50  # that a watching automation takes at a flight


class Flown(NamedTuple):
    number: int
    tactic: str
    scenario: Scenario
    recording: Recording | None  # what the automation asked, unless the scenario's mode says so
    shares: Shares


def fly_flights(campaign: Campaign, design: Drawn, numbers: range) -> Iterator[Flown]:
    for task, same in groupby(numbers, lambda number: number // _SAME_TASK):
        scenario = scenario_of(design.keys | draw_task(campaign.dice("task", task), design))
        width = len(COLUMN) + len(make_plant(scenario.plant).a)
        alone, own = np.full((require_simulable(scenario), width), math.nan), unassisted(scenario)
        _stays_finite(FastFlight(own, Tally(own, None), make_automation(own)).fly, alone)
        judge, start = Judge(scenario, design.certificate, alone), _Start(scenario)
        yield from (_fly(each, campaign.dice("flight", each), start, judge) for each in same)


class _Start:
    """A flight at its first tick, again and again. Building one takes as long as flying it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._flight = FastFlight(scenario, Tally(scenario, None), make_automation(scenario))
        parts = self._flight.parts
        memory = _arrays(tuple(each for each in parts if each is not parts.design))
        self._at_first = [(array, array.copy()) for array in memory]

    def against(self, automation: Automation) -> FastFlight:
        """It ends the flight that was given before."""
        for array, values in self._at_first:
            array[...] = values
        flight = copy(self._flight)
        flight.parts = flight.parts._replace(automation=automation)
        return flight


def _arrays(value: object) -> Iterator[Matrix]:
    if isinstance(value, np.ndarray) and value.size and value.flags.writeable:
        yield value
    elif isinstance(value, tuple):
        for each in value:
            yield from _arrays(each)


def _fly(number: int, dice: Dice, start: _Start, judge: Judge) -> Flown:
    """The fault may begin at any time, but more often early, when it has time to do harm."""
    tactic, task = draw_tactic(dice), start.scenario
    engaged = task.automation.engage_time
    begins = engaged + short((0.999 * task.duration - task.step - engaged) * dice.random() ** 3)
    keys = {"mode": tactic, **MODES[tactic](dice)} if tactic in MODES else {"mode": "recorded"}
    scenario = replace(task, automation=replace(task.automation, fault_time=begins, **keys))
    recording = None if tactic in MODES else _recording(tactic, dice, scenario, judge)
    automation = (
        recorded_automation(scenario, recording) if recording else make_automation(scenario)
    )
    flight = start.against(automation)

    def fly(table: Matrix) -> None:
        if recording and tactic in WATCHERS:
            _watch(WATCHERS[tactic], flight, table, recording.commands, judge)
        else:
            flight.fly(table)

    table = np.empty_like(judge.alone)
    shares = judge.shares(table, scenario) if _stays_finite(fly, table) else {"output": DIVERGED}
    return Flown(number, tactic, scenario, recording, shares)


def _stays_finite(fly: Callable[[Matrix], None], table: Matrix) -> bool:
    try:
        fly(table)
    except FlightError:
        return False
    return True


def _recording(tactic: str, dice: Dice, scenario: Scenario, judge: Judge) -> Recording:
    """A row for each tick. A watching automation has only its first command so far."""
    first = fault_tick(scenario)
    times = np.arange(first, len(judge.alone)) * scenario.step - fault_time(scenario)
    if tactic in WATCHERS:
        return Recording(times, np.full(len(times), HUGE * dice.sign()))
    noise = np.random.default_rng(dice.getrandbits(64))
    return Recording(times, SIGNALS[tactic](Ahead(dice, noise, times, judge.error_alone[first:])))


def _watch(
    tactic: Callable[[Seen], float],
    flight: FastFlight,
    table: Matrix,
    commands: Vector,
    judge: Judge,
) -> None:
    """Fly a stretch at a time, and choose the coming commands from what the last one did."""
    first, output = len(table) - len(commands), COLUMN["output"]
    stride = math.ceil(len(commands) / _MOST_LOOKS)
    for tick in range(max(first + stride, 2), len(table), stride):
        flight.fly(table[flight.tick : tick])
        before, now = table[tick - 2 : tick, output] - judge.alone[tick - 2 : tick, output]
        told = (COLUMN[name] for name in ("assistance_nominal", "assistance", "budget_used"))
        seen = Seen(now, now - before, judge.error_alone[tick], *table[tick - 1, [*told]])
        commands[tick - first :] = math.copysign(HUGE, tactic(seen))
    flight.fly(table[flight.tick :])
