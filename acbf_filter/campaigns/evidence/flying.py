"""Flying a campaign's flights, in continuous time."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from acbf_filter.campaigns.evidence.designs import Drawn
from acbf_filter.campaigns.evidence.judging import Judge, Shares
from acbf_filter.campaigns.evidence.plan import Campaign, Rng, short
from acbf_filter.campaigns.evidence.tactics import CLOCKS, MODES, SIGNALS, STEADY, SignalInputs
from acbf_filter.campaigns.evidence.tasks import draw_task
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.scenario.derived import fault_tick, fault_time
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.automation import make_automation, recorded_automation
from acbf_filter.sim.continuous_flight import WATCHERS, ContinuousFlight, Flown
from acbf_filter.sim.continuous_loop import FINE
from acbf_filter.sim.simulator import require_simulable

_SAME_TASK = 20  # flights in a row have one pilot and one target, and so one flight alone


class Judged(NamedTuple):
    number: int
    tactic: str
    clock: str
    scenario: Scenario
    recording: Recording | None  # what the automation asked, unless the scenario's mode says so
    flown: Flown | None
    shares: Shares


def fly_flights(campaign: Campaign, design: Drawn, numbers: range) -> Iterator[Judged]:
    for number, same in groupby(numbers, lambda number: number // _SAME_TASK):
        task = _Task(design, campaign.rng("task", number))
        yield from (task.fly(each, campaign.rng("flight", each)) for each in same)


class _Task:
    def __init__(self, design: Drawn, rng: Rng) -> None:
        self._scenario = scenario = scenario_of(design.keys | draw_task(rng, design))
        self._ticks = require_simulable(scenario)
        self._flight = flight = ContinuousFlight(scenario, self._ticks)
        self._judge = Judge(scenario, design.certificate, flight)
        # The answer of this very pilot's loop to one tick of assistance, at each later tick.
        path = flight.loop.response((np.arange(len(flight.alone)) < FINE).astype(float))
        output, stick = path[:, :-1] @ flight.loop.output, flight.loop.stick(path)
        self._responses = output[FINE::FINE], stick[FINE::FINE]

    def fly(self, number: int, rng: Rng) -> Judged:
        """The fault may begin at any time, but more often early, when it has time to do harm."""
        tactic = rng.choice([*MODES, *SIGNALS, *WATCHERS])
        clock = STEADY if rng.chance(0.25) else rng.choice([*CLOCKS])
        task, engaged = self._scenario, self._scenario.automation.engage_time
        begins = engaged + short((0.999 * task.duration - task.step - engaged) * rng.random() ** 3)
        keys = {"mode": tactic, **MODES[tactic](rng)} if tactic in MODES else {"mode": "recorded"}
        scenario = replace(task, automation=replace(task.automation, fault_time=begins, **keys))
        first, noise = fault_tick(scenario), np.random.default_rng(rng.getrandbits(64))
        times = np.arange(first, self._ticks) * scenario.step - fault_time(scenario)
        if tactic in MODES:
            recording, automation = None, make_automation(scenario)
        else:
            recording = Recording(times, self._signal(tactic, rng, noise, times))
            automation = recorded_automation(scenario, recording)
        late = CLOCKS[clock](rng.randint(1, FINE // 2 - 1), noise, self._ticks)
        flown = self._flight.fly(automation, late, tactic if tactic in WATCHERS else "")
        if recording:
            recording.commands[:] = flown.requests[first:]
        shares = self._judge.shares(flown.deviation, first, steady=clock == STEADY)
        return Judged(number, tactic, clock, scenario, recording, flown, shares)

    def _signal(self, tactic: str, rng: Rng, noise: np.random.Generator, times: Vector) -> Vector:
        if tactic in WATCHERS:  # which choose theirs in flight
            return np.zeros(len(times))
        error = self._flight.error_alone[:-1:FINE][self._ticks - len(times) :]
        return SIGNALS[tactic](SignalInputs(rng, noise, times, error, *self._responses))
