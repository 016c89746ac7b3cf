"""Whether an actuator met a limit in a flight, and whether its aircraft was the scenario's.

No message says so, so each step is flown again.
"""

import math
from collections.abc import Sequence

import numpy as np

from acbf_filter.aircraft.linear import advance, command_axis
from acbf_filter.flight_data.record import Record
from acbf_filter.from_scenario.actual import flown, make_linear_aircraft
from acbf_filter.scenario.keys import Scenario

_SAME = 1e-6  # of the largest state
_RACES = 0.01  # the share of realtime ticks that may have been flown on a pilot's held command


class Saturation:
    def __init__(self, scenario: Scenario) -> None:
        self._aircraft = make_linear_aircraft(scenario)
        _, report, is_whole = flown(scenario.plant)
        report = np.eye(len(self._aircraft.x_p)) if report is None else report
        self._report = report
        # An aircraft whose state does not follow from its report flies on by itself.
        is_known = is_whole and len(report) == len(self._aircraft.x_p)
        self._from_user = np.linalg.inv(report) if is_known else None

    def met(self, record: Record) -> bool:
        """On the way to the next tick. It needs the records in order."""
        aircraft, state = self._aircraft, record.state
        inputs = [
            (x.pilot.command, x.pilot.rate, x.next_state.applied_assistance) for x in record.axes
        ]
        whole = len(state.state) == len(self._report) and len(inputs) == len(aircraft.surfaces)
        if not (whole and math.isfinite(sum(state.state) + sum(map(sum, inputs)))):
            return False
        if self._from_user is not None:
            aircraft.x_p[:] = self._from_user @ state.state
        for axis, each in enumerate(inputs):
            command_axis(aircraft, state.tick, axis, *each)
        return advance(aircraft, state.tick)


class MotionCheck(Saturation):
    """From the recorded stick and assistance, so it needs no model of the pilot."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._races = _RACES if scenario.pace == "realtime" else 0.0
        self._next_tick = self._known_from = self._steps = self._missteps = 0

    @property
    def fits(self) -> bool:
        return self._steps > 0 and self._missteps <= self._races * self._steps

    def follow(self, record: Record) -> None:
        """A command that is not known spoils every step until the plant's delay has passed."""
        tick, after, aircraft = record.state.tick, record.next_state, self._aircraft
        if record.command_is_unknown:
            self._known_from = tick + len(aircraft.past)
        elif tick > self._next_tick:
            self._known_from = tick + len(aircraft.past) - 1
        self._next_tick = tick + 1
        self.met(record)
        if tick >= self._known_from:
            self._steps += 1
            self._missteps += not self._is_at(after.state)

    def _is_at(self, state: Sequence[float]) -> bool:
        if len(state) != len(self._report) or not math.isfinite(sum(state)):
            return False
        x_p = self._aircraft.x_p
        if self._from_user is None:
            found, x_p = np.array(state), self._report @ x_p
        else:
            found = self._from_user @ state
        return bool(abs(found - x_p).max() <= _SAME * abs(x_p).max())
