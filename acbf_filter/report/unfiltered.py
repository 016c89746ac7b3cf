"""A recorded flight, flown again without its filter."""

import math

import numpy as np

from acbf_filter.flight_data.connection import HELD_OFF
from acbf_filter.flight_data.record import Record
from acbf_filter.from_scenario.sensors import make_sensors
from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import engage_tick, has_stick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import LISTENERS
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import make_target
from acbf_filter.sim.sensors import sensed
from acbf_filter.user_io.errors import FlightError, ScenarioError

_SAME = 1e-9
_FOREIGN = "the {} is not known to be the scenario's"


class Unfiltered:
    """It is the same flight only if each part did in the record what the scenario's would do.

    The twin checks the pilot and the aircraft. This checks the rest, and keeps any `objection`.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._engage_tick = scenario, engage_tick(scenario)
        self._requests = self._silences = 0
        self._objection = ""
        try:
            self._told = make_sensors(scenario, LISTENERS[0])
            self._parts = [(make_target(x), make_automation(x)) for x in each_axis(scenario)]
        except ScenarioError:
            self._objection = "the file of its target or its automation cannot be read"

    def follow(self, record: Record) -> None:
        self._objection = self._objection or self._check(record)

    def objection(self, *, has_twin: bool) -> str:
        """Why it cannot be flown again. Empty if it can."""
        if has_stick(self._scenario):
            return "a stick flew it, and not a simulated pilot"
        if not has_twin:
            return _FOREIGN.format("pilot, the target or the aircraft")
        return self._objection or _FOREIGN.format("automation") * (self._silences > self._requests)

    def _check(self, record: Record) -> str:
        engaged = record.state.tick >= self._engage_tick
        for axis, each in enumerate(record.axes):
            target, automation = self._parts[axis]
            reference = target.answer(each.state)
            request = automation.answer(sensed(self._told, each.state, axis), reference).command
            if _differs(each.reference.value, reference.value):
                return _FOREIGN.format("target")
            if _differs(each.automation.command, request):
                return _FOREIGN.format("automation")
            if each.decision.reason in HELD_OFF and each.decided and engaged:
                return "the automation was disengaged for a time"
            silent = math.isnan(each.automation.command)
            self._silences += engaged and silent
            self._requests += engaged and not silent
        return ""

    def fly(self, ticks: int) -> tuple[Matrix, str]:
        """Each tick's outputs and states, and what cut the flight short. From then on they are NaN.

        A filter that is off passes every request, so none need be designed or compiled for this.
        """
        scenario, plant = self._scenario, SimulatedPlant(self._scenario)
        axes, told = each_axis(scenario), make_sensors(scenario, LISTENERS[0])
        parts = [(make_target(x), simulated_pilot(x), make_automation(x)) for x in axes]
        rows = np.full((ticks, len(axes) + len(plant.state.state)), math.nan)
        for tick in range(ticks):
            rows[tick] = *(each.output for each in plant.states), *plant.state.state
            commands, requests = [], []
            for axis, (target, pilot, automation) in enumerate(parts):
                reference = target.answer(state := plant.states[axis])
                commands.append(pilot.answer(state, reference))
                request = automation.answer(sensed(told, state, axis), reference).command
                requests.append(request if tick >= self._engage_tick else 0.0)
            try:
                plant.advance(commands, requests)
            except FlightError as error:
                return rows, str(error).partition(":")[0]
        return rows, ""


def _differs(recorded: float, expected: float) -> bool:
    """An answer that did not come in time is NaN."""
    same = math.isclose(recorded, expected, rel_tol=_SAME, abs_tol=_SAME)
    return not (same or math.isnan(recorded))
