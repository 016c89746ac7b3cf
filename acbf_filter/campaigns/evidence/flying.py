"""Flying a campaign's flights, in continuous time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from acbf_filter.campaigns.evidence import plan
from acbf_filter.campaigns.evidence.designs import Drawn
from acbf_filter.campaigns.evidence.judging import Judge, Shares
from acbf_filter.campaigns.evidence.plan import Campaign, Rng, short
from acbf_filter.campaigns.evidence.tactics import (
    CLOCKS,
    FOOLING,
    MODES,
    SIGNALS,
    STEADY,
    SignalInputs,
    fooling_sine,
    lateness,
    mishaps,
)
from acbf_filter.campaigns.evidence.tasks import draw_axes, draw_task
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.scenario.derived import fault_tick, fault_time
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.automation import Automation, make_automation, recorded_automation
from acbf_filter.sim.continuous_flight import WATCHERS, ContinuousFlight
from acbf_filter.sim.continuous_links import Flown, Inline, InTicks, Link
from acbf_filter.sim.continuous_loop import FINE, ContinuousLoop
from acbf_filter.sim.simulator import require_simulable

# So many flights in a row have one aircraft, pilot and target, and so one flight alone.
_SAME_TASK = {plan.PLAIN: 20, plan.HARM: 4}
_USUALLY = 10
_TACTICS, _HEALTHY = [*MODES, *SIGNALS, *WATCHERS], "nominal"


class Judged(NamedTuple):
    number: int
    tactic: str  # on two axes, the first that is a fault
    clock: str
    scenario: Scenario
    recordings: Sequence[Recording]  # what each axis asked, unless the scenario's mode says so
    flown: Flown | None
    shares: Shares


def fly_flights(campaign: Campaign, design: Drawn, numbers: range) -> Iterator[Judged]:
    in_a_row = _SAME_TASK.get(design.kind, _USUALLY)
    for _, same in groupby(numbers, lambda number: number // in_a_row):
        first, *others = same
        name = first // in_a_row if design.kind == plan.PLAIN else (design.kind, first // in_a_row)
        task = _Task(campaign, design, campaign.rng("task", name))
        yield from (task.fly(each, campaign.rng("flight", each)) for each in (first, *others))


class _Task:
    def __init__(self, campaign: Campaign, design: Drawn, rng: Rng) -> None:
        keys, self._design = design.keys | draw_task(rng, design), design
        certified = scenario_of(keys)
        if design.certificate.family and not campaign.family:
            keys = {key: each for key, each in keys.items() if not key.startswith("plant.family")}
            keys["filter.harm_accounts"] = "model"
        self._scenario = scenario = certified if campaign.family else scenario_of(keys)
        self._ticks, self._axes = require_simulable(scenario), draw_axes(rng, design, scenario)
        self._flight = ContinuousFlight(scenario, self._ticks, self._axes)
        self._judge = Judge(certified, design.certificate, self._flight)
        self._responses = [_responses(self._flight.loop, axis) for axis in range(len(self._axes))]

    def fly(self, number: int, rng: Rng) -> Judged:
        """The fault may begin at any time, but more often early, when it has time to do harm."""
        kind, tactics = self._design.kind, [rng.choice(_TACTICS) for _ in self._axes]
        if len(tactics) > 1 and rng.chance(0.5):
            tactics[rng.randrange(len(tactics))] = _HEALTHY
        clock = STEADY if rng.chance(0.25) else rng.choice([*CLOCKS])
        task, engaged = self._scenario, self._scenario.automation.engage_time
        share = rng.random() ** 3
        if kind == plan.HARM:  # which is bounded only on a steady clock
            tactics, clock, share = [FOOLING] if rng.chance(0.5) else tactics, STEADY, share / 10
        begins = engaged + short((0.999 * task.duration - task.step - engaged) * share)
        axes = [_with_fault(rng, *each, begins) for each in zip(self._axes, tactics, strict=True)]
        scenario, noise = axes[0], np.random.default_rng(rng.getrandbits(64))
        first = fault_tick(scenario)
        times = np.arange(first, self._ticks) * scenario.step - fault_time(scenario)
        automations = [
            self._automation(axis, tactic, rng, noise, times)
            for axis, tactic in zip(axes, tactics, strict=True)
        ]
        late = CLOCKS[clock](rng.randint(1, FINE // 2 - 1), noise, self._ticks)
        flown = self._flight.fly(automations, late, tactics, self._link(rng, noise, first))
        every_tick = clock == STEADY and kind not in (plan.OUTAGES, plan.LATENCY)
        shares = self._judge.shares(flown, first, steady=every_tick, whole=kind != plan.OUTAGES)
        if len(axes) > 1:
            scenario = _recorded_on_both(scenario)
        recorded = scenario.automation.mode == "recorded"
        recordings = [Recording(times, each) for each in flown.requests[first:].T if recorded]
        tactic = next(each for each in tactics if each != _HEALTHY)
        return Judged(number, tactic, clock, scenario, recordings, flown, shares)

    def _automation(
        self, axis: Scenario, tactic: str, rng: Rng, noise: np.random.Generator, times: Vector
    ) -> Automation:
        if axis.automation.mode != "recorded":
            return make_automation(axis)
        error = self._flight.error_alone[:-1:FINE, axis.axis][self._ticks - len(times) :]
        given = SignalInputs(rng, noise, times, error, *self._responses[axis.axis])
        if tactic == FOOLING:
            frequency = rng.choice(axis.reference.frequencies)
            signal = fooling_sine(given, self._model_response, frequency, axis.filter.corridor)
        else:  # a watcher chooses its own in flight
            signal = np.zeros(len(times)) if tactic in WATCHERS else SIGNALS[tactic](given)
        return recorded_automation(axis, Recording(times, signal))

    @cached_property
    def _model_response(self) -> Vector:
        return _responses(ContinuousLoop(scenario_of(self._design.keys), self._ticks), 0)[0]

    def _link(self, rng: Rng, noise: np.random.Generator, fault: int) -> Link | None:
        if self._design.kind == plan.OUTAGES:
            return InTicks(self._scenario, mishaps(rng, fault, self._ticks))
        if self._design.kind == plan.LATENCY:
            lost = noise.random(self._ticks) < rng.scale(0.01, 0.4) * rng.chance(0.5)
            return Inline(self._scenario, lateness(rng), lost.tolist())
        return None


def _responses(loop: ContinuousLoop, axis: int) -> tuple[Vector, Vector]:
    """The answer of that axis's output and stick to one tick of assistance, at each later tick."""
    pulse = np.zeros((len(loop.times), len(loop.axes)))
    pulse[:FINE, axis] = 1.0
    path = loop.response(pulse)
    return (path @ loop.outputs[axis])[FINE::FINE], loop.stick(path)[FINE::FINE, axis]


def _with_fault(rng: Rng, axis: Scenario, tactic: str, begins: float) -> Scenario:
    keys = MODES[tactic](rng) if tactic in MODES else {}
    mode = tactic if tactic in (*MODES, _HEALTHY) else "recorded"
    return replace(axis, automation=replace(axis.automation, mode=mode, fault_time=begins, **keys))


def _recorded_on_both(scenario: Scenario) -> Scenario:
    """A scenario's axes share the sizes of their faults, so only a recording tells them apart."""
    given, roll = scenario.automation, scenario.roll
    usual = replace(Scenario.automation, engage_time=given.engage_time, fault_time=given.fault_time)
    return replace(
        scenario,
        automation=replace(usual, mode="recorded"),
        roll=replace(roll, automation=replace(roll.automation, mode="recorded")),
    )
