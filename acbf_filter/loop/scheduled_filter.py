"""The safety filter as a part of the loop."""

import math

from acbf_filter.loop.design import make_filter
from acbf_filter.loop.scenario import Scenario, engage_tick
from acbf_filter.loop.signals import AutomationCommand, PilotCommand, PlantState, Reference
from acbf_filter.safety.decision import Decision, Observation


class ScheduledFilter:
    """The scenario's filter, which engages at the scenario's time."""

    def __init__(self, scenario: Scenario) -> None:
        self._filter = make_filter(scenario)
        self._engage_tick = engage_tick(scenario)

    def answer(
        self,
        state: PlantState,
        reference: Reference,
        pilot: PilotCommand,
        automation: AutomationCommand | None,
    ) -> Decision:
        observation = Observation(
            time=state.time,
            plant_state=state.state,
            reference=reference,
            pilot_command=pilot.command,
        )
        nominal = math.nan if automation is None else automation.command
        return self._filter.step(observation, nominal, engaged=state.tick >= self._engage_tick)
