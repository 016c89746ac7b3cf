"""Whether an actuator met a limit in a flight. No message says so, so its step is flown again."""

import math

import numpy as np

from acbf_filter.aircraft.linear import advance, command_axis
from acbf_filter.flight_data.record import Record
from acbf_filter.from_scenario.aircraft import make_linear_aircraft, make_plant
from acbf_filter.scenario.keys import Scenario


class Saturation:
    def __init__(self, scenario: Scenario) -> None:
        self._aircraft = make_linear_aircraft(scenario)
        self._from_user = np.linalg.inv(make_plant(scenario.plant).to_user)

    def met(self, record: Record) -> bool:
        """On the way to the next tick. It needs the records in order."""
        aircraft, state = self._aircraft, record.state
        inputs = [
            (x.pilot.command + x.next_state.applied_assistance, x.pilot.rate) for x in record.axes
        ]
        whole = len(state.state) == len(aircraft.x_p) and len(inputs) == len(aircraft.surfaces)
        if not (whole and math.isfinite(sum(state.state) + sum(map(sum, inputs)))):
            return False
        aircraft.x_p[:] = self._from_user @ state.state
        for axis, (command, rate) in enumerate(inputs):
            command_axis(aircraft, state.tick, axis, command, rate)
        return advance(aircraft, state.tick)
