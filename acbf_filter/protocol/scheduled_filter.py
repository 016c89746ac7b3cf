"""The safety filter as a part of the loop."""

import math
from dataclasses import replace

from acbf_filter.protocol.plant_reports import PlantReports
from acbf_filter.protocol.signals import AutomationCommand, PilotCommand, PlantState, Reference
from acbf_filter.safety.basics.decision import Decision, Observation
from acbf_filter.safety.basics.reasons import Reason
from acbf_filter.safety.filter import ledger_of
from acbf_filter.scenario.derived import engage_tick
from acbf_filter.scenario.design import make_filter
from acbf_filter.scenario.keys import Scenario


class ScheduledFilter:
    """The scenario's filter. It engages at the scenario's time, unless someone says otherwise.

    If its first tick is not the flight's first, it has `restarted`, and waits to be engaged.
    """

    def __init__(self, scenario: Scenario, *, first_tick: int = 0) -> None:
        self._first_tick = first_tick
        self._scenario, self._engage_tick = scenario, engage_tick(scenario)
        self._filter = make_filter(scenario)
        self._tick: int | None = None  # the last one answered
        self.sent = 0.0  # its answer, unless the caller sent the plant another
        self.reports = PlantReports()
        self._rest_is_assumed = False
        self.restarted = False
        self.unassisted_for = math.inf  # s since an earlier flight's assistance, at the first tick
        self.engaged: bool | None = None  # someone's word, which overrides the schedule
        self._disconnect_until = 0
        self._disconnected = False  # the last word was the pilot's button

    def answer(
        self,
        state: PlantState,
        reference: Reference | Reason,
        pilot: PilotCommand | Reason,
        automation: AutomationCommand | Reason,
    ) -> Decision:
        """An input that did not come is given as the reason why not."""
        is_new = self._tick is None or state.tick > self._tick
        if self._tick is None:
            self._take_over(state)
        elif is_new:
            self._account(state, self._tick)
        observation = Observation(
            time=state.time,
            plant_state=state.state,
            reference=() if isinstance(reference, Reason) else reference,
            pilot_command=math.nan if isinstance(pilot, Reason) else pilot.command,
            applied=math.nan,  # the ledger has it already
        )
        nominal = math.nan if isinstance(automation, Reason) else automation.command
        held_off = self._held_off(state.tick, pilot)
        decision = self._filter.step(observation, nominal, engaged=held_off is None)
        if is_new:
            self._tick, self.sent = state.tick, decision.assistance

        cause: object = None if decision.reason in (held_off, Reason.WRONG_STEP) else held_off
        if decision.reason is Reason.INVALID_OBSERVATION:
            cause = reference if isinstance(reference, Reason) else pilot
        elif decision.reason is Reason.INVALID_COMMAND:
            cause = automation
        return replace(decision, reason=cause) if isinstance(cause, Reason) else decision

    def refuse(self, reason: Reason) -> Decision:
        """The answer to a state that came in place of the next."""
        nothing = Observation(
            time=math.nan, plant_state=(), reference=(), pilot_command=math.nan, applied=math.nan
        )
        return replace(self._filter.step(nothing, math.nan), reason=reason)

    def _held_off(self, tick: int, pilot: PilotCommand | Reason) -> Reason | None:
        """Why the automation is not engaged at this tick, if it is not."""
        self._disconnected &= not self.engaged
        if not isinstance(pilot, Reason):
            if pilot.disconnect_until > self._disconnect_until:
                self._disconnect_until = pilot.disconnect_until
                self.engaged, self._disconnected = False, True
            if pilot.stick_lost:
                return Reason.STICK_LOST
        if self._disconnected:
            return Reason.DISCONNECTED
        if self.engaged is not None:
            return None if self.engaged else Reason.DISENGAGED
        if self.restarted:
            return Reason.RESTARTED
        return None if tick >= self._engage_tick else Reason.DISENGAGED

    def _take_over(self, state: PlantState) -> None:
        """From whatever assisted this plant before the first tick."""
        if state.tick > self._first_tick:
            ledger_of(self._filter).inherit(0)
            self.restarted = True
        elif self.unassisted_for != math.inf:
            ledger_of(self._filter).inherit(self.unassisted_for / self._scenario.step)
            self._rest_is_assumed = not state.assisted_until

    def _account(self, state: PlantState, answered: int) -> None:
        """For what the plant took of the last answer, even if the states since then were lost."""
        ledger = ledger_of(self._filter)
        ledger.settle(*self.reports.read(state, answered, self.sent))
        if self._rest_is_assumed and self.sent and state.assisted_until == answered + 1:
            # So the plant does set this field, and its zero meant that it was never assisted.
            self._rest_is_assumed = False
            if not self.reports.wrong_until:
                ledger.disinherit()
