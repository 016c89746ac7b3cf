"""The safety filter as a part of the loop."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from acbf_filter.from_scenario.design import make_filter, make_method
from acbf_filter.from_scenario.guarantee import is_guarded
from acbf_filter.protocol.plant_reports import PlantReports, complaints
from acbf_filter.protocol.signals import AutomationCommand, PilotCommand, PlantState, Reference
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.timing.decay import FOR_EVER
from acbf_filter.scenario.derived import engage_tick
from acbf_filter.scenario.keys import Scenario

# Of one axis. An input that did not come is given as the reason why not.
Inputs = tuple[PlantState, Reference | Reason, PilotCommand | Reason, AutomationCommand | Reason]
_NOTHING = Observation(
    time=math.nan, plant_state=(), reference=(), pilot_command=math.nan, applied=math.nan
)

SHUT_FOR_GOOD = (
    "the filter gives ZERO for the rest of this flight: earlier assistance may have used the whole "
    "corridor of a state that never settles, such as height (filter.state_corridors). Restart the "
    "plant to fly with assistance again"
)


class Reported(Protocol):
    """What a Ledger hears from the loop."""

    def inherit(self, ticks_ago: float) -> None: ...

    def clear_inherited_departure(self) -> None: ...

    def settle(self, applied: float, doubt: float) -> None: ...


class Deciding(Protocol):
    """A Kernel, or the generated code in its place."""

    @property
    def ledgers(self) -> Sequence[Reported]: ...

    def step(
        self, seen: Sequence[Observation], nominal: Sequence[float], engaged: bool
    ) -> list[Decision]: ...


class ScheduledFilter:
    """The scenario's filter. It engages at the scenario's time, unless someone says otherwise.

    If its first tick is not the flight's first, it has `restarted`, and waits to be engaged.
    """

    def __init__(
        self, scenario: Scenario, *, first_tick: int = 0, kernel: Deciding | None = None
    ) -> None:
        self._first_tick = first_tick
        self._scenario, self._engage_tick = scenario, engage_tick(scenario)
        self._filter = kernel or make_filter(scenario)
        self._ledgers = self._filter.ledgers
        self._tick: int | None = None  # the last one answered
        # Each axis's answer to it, unless the caller sent the plant another.
        self.sent = [0.0 for _ in self._ledgers]
        self.reports = [PlantReports() for _ in self._ledgers]
        self._rest_is_assumed = False
        self.restarted = self.is_shut_for_good = False
        self.unassisted_for = math.inf  # s since an earlier flight's assistance, at the first tick
        self.engaged: bool | None = None  # someone's word, which overrides the schedule
        self._disconnect_until = 0
        self._disconnected = False  # the last word was the pilot's button

    def answer(self, inputs: Sequence[Inputs]) -> list[Decision]:
        """A decision for each axis."""
        states, references, pilots, automations = zip(*inputs, strict=True)
        is_new = self._tick is None or states[0].tick > self._tick
        if self._tick is None:
            self._take_over(states)
        elif is_new:
            self._account(states, self._tick)
        observations = [
            Observation(
                time=state.time,
                plant_state=state.state,
                reference=() if isinstance(reference, Reason) else reference,
                pilot_command=math.nan if isinstance(pilot, Reason) else pilot.command,
                applied=math.nan,  # the ledger has it already
            )
            for state, reference, pilot, _ in inputs
        ]
        nominal = [math.nan if isinstance(each, Reason) else each.command for each in automations]
        held_off = self._held_off(states[0].tick, pilots)
        decisions = self._filter.step(observations, nominal, engaged=held_off is None)
        if is_new:
            self._tick, self.sent = states[0].tick, [each.assistance for each in decisions]
        missing = next((each for each in references + pilots if isinstance(each, Reason)), None)
        return [
            _with_cause(decision, held_off, missing, automation)
            for decision, automation in zip(decisions, automations, strict=True)
        ]

    @property
    def complaints(self) -> list[str]:
        """The troubles that last."""
        return [*complaints(self.reports), *[SHUT_FOR_GOOD] * self.is_shut_for_good]

    def refuse(self, reason: Reason) -> list[Decision]:
        """The answer to a state that came in place of the next."""
        axes = len(self._ledgers)
        decisions = self._filter.step([_NOTHING] * axes, [math.nan] * axes, engaged=True)
        return [replace(decision, reason=reason) for decision in decisions]

    def _held_off(self, tick: int, pilots: Sequence[PilotCommand | Reason]) -> Reason | None:
        """Why the automation is not engaged at this tick, if it is not."""
        self._disconnected &= not self.engaged
        heard = [pilot for pilot in pilots if not isinstance(pilot, Reason)]
        for pilot in heard:
            if pilot.disconnect_until > self._disconnect_until:
                self._disconnect_until = pilot.disconnect_until
                self.engaged, self._disconnected = False, True
        if any(pilot.stick_lost for pilot in heard):
            return Reason.STICK_LOST
        if self._disconnected:
            return Reason.DISCONNECTED
        if self.engaged is not None:
            return None if self.engaged else Reason.DISENGAGED
        if self.restarted:
            return Reason.RESTARTED
        return None if tick >= self._engage_tick else Reason.DISENGAGED

    def _take_over(self, states: Sequence[PlantState]) -> None:
        """From whatever assisted this plant before the first tick. All axes shared one tube."""
        if states[0].tick > self._first_tick:
            self._ledgers[0].inherit(0)
            self.restarted = True
        elif self.unassisted_for != math.inf:
            self._ledgers[0].inherit(self.unassisted_for / self._scenario.step)
            self._rest_is_assumed = not any(state.assisted_until for state in states)
        if (self.restarted or self.unassisted_for != math.inf) and is_guarded(self._scenario):
            self.is_shut_for_good = make_method(self._scenario).decay.left_after(FOR_EVER) >= 1

    def _account(self, states: Sequence[PlantState], answered: int) -> None:
        """For what the plant took of the last answer, even if the states since then were lost."""
        for axis, state in enumerate(states):
            self._ledgers[axis].settle(*self.reports[axis].read(state, answered, self.sent[axis]))
        if self._rest_is_assumed and any(
            sent and state.assisted_until == answered + 1
            for state, sent in zip(states, self.sent, strict=True)
        ):
            # So the plant does set this field, and its zero meant that it was never assisted.
            self._rest_is_assumed = False
            if not any(reports.wrong_until for reports in self.reports):
                self._ledgers[0].clear_inherited_departure()


def _with_cause(
    decision: Decision, held_off: Reason | None, missing: Reason | None, automation: object
) -> Decision:
    """The filter sees only that an input is not whole, and the loop knows why."""
    cause: object = None if decision.reason in (held_off, Reason.WRONG_STEP) else held_off
    if decision.reason is Reason.INVALID_OBSERVATION:
        cause = missing
    elif decision.reason is Reason.INVALID_COMMAND:
        cause = automation
    return replace(decision, reason=cause) if isinstance(cause, Reason) else decision
