"""The hands-off departure G y_a: the aircraft's own response to the assistance that was applied.

A linear aircraft is that far from where the stick movements really made would have put it without
assistance. So it needs no model of the pilot, and nothing that the filter says of itself.
"""

import math
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.aircraft.actuator import Actuator
from acbf_filter.aircraft.linear import (
    Build,
    LinearAircraft,
    advance,
    aircraft_output,
    command_axis,
    from_trim,
    linear_aircraft,
)
from acbf_filter.flight_data.record import Record
from acbf_filter.flight_data.saturation import MotionCheck
from acbf_filter.from_scenario.actual import flown
from acbf_filter.safety.datatypes.arrays import PerAxis, Vector
from acbf_filter.safety.model.blocks import growth_rate
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.round_off import AT_REST
from acbf_filter.scenario.axes import COLUMN_PREFIXES
from acbf_filter.scenario.derived import can_saturate, engage_tick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import PlantSettings
from acbf_filter.user_io.errors import ScenarioError

COLUMN = "hands_off_departure"
DIVERGED = 1e6  # in the output's unit. From there on it is no longer followed.
_LONGEST_HOLE = 10_000  # ticks that are flown through. A longer hole is shortened to that.


class HandsOff(NamedTuple):
    """The aircraft, flown on the assistance alone. With empty arrays nothing is measured."""

    aircraft: LinearAircraft
    departures: Vector  # of each axis, at the last tick that was flown
    furthest: Vector


@compilable
def fly_hands_off(flight: HandsOff, tick: int, assistance: PerAxis) -> None:
    """Note this tick's departures, and fly on to the next."""
    aircraft, departures, furthest = flight
    lost = not len(furthest)
    for axis in range(len(furthest)):
        lost = lost or furthest[axis] > DIVERGED
    for axis in range(len(furthest)):
        departures[axis] = math.nan if lost else aircraft_output(aircraft, axis)[0]
        if abs(departures[axis]) > furthest[axis]:
            furthest[axis] = abs(departures[axis])
        command_axis(aircraft, tick, axis, 0.0, 0.0, assistance[axis])
    if not lost:
        advance(aircraft, tick)


def hands_off_columns(scenario: Scenario) -> list[str]:
    return [prefix + COLUMN for prefix in COLUMN_PREFIXES[: scenario.plant.axes]]


def diverges_by_itself(settings: PlantSettings) -> bool:
    return growth_rate(flown(settings).build.plant.a) > AT_REST


def _without_limits(plant: Plant, step: float) -> LinearAircraft:
    build = Build(plant, Actuator(), np.zeros(plant.inputs.T.shape), plant)
    return linear_aircraft(build, step, np.empty((len(plant.a), 0)))


@lru_cache(maxsize=64)
def _aircraft(settings: PlantSettings, step: float) -> LinearAircraft:
    return _without_limits(flown(settings).build.plant, step)


@lru_cache(maxsize=1)
def _unmeasured() -> HandsOff:
    """It has the same types, so that one compiled loop serves."""
    nothing = Plant(np.zeros((1, 1)), np.zeros(1), np.zeros(1))
    return HandsOff(_without_limits(nothing, 1.0), np.empty(0), np.empty(0))


class HandsOffMeter:
    """It follows a flight's records, and knows when its figure is only an estimate."""

    def __init__(self, scenario: Scenario, *, wanted: bool = True) -> None:
        self._scenario, self.flight, axes = scenario, _unmeasured(), scenario.plant.axes
        self._motion: MotionCheck | None = None
        self._next_tick = self._flown = 0
        self._last: PerAxis = (0.0,) * axes
        self._guessed = scenario.plant.model == "jsbsim" or can_saturate(scenario)
        if wanted:
            with suppress(ScenarioError):  # a bag's aircraft may not be one that we can build
                aircraft = from_trim(_aircraft(scenario.plant, scenario.step), np.empty((0, 3)))
                self.flight = HandsOff(aircraft, np.zeros(axes), np.zeros(axes))

    @property
    def departures(self) -> list[float]:
        """At the last record."""
        return self.flight.departures.tolist() or [math.nan] * len(self._last)

    @property
    def furthest(self) -> list[float | None]:
        return self.flight.furthest.tolist() or [None] * len(self._last)

    def follow(self, record: Record, *, known_aircraft: bool) -> None:
        """Unless the aircraft is known to be the scenario's, its motion has to show that."""
        if not len(self.flight.furthest):
            return
        if record.sent is not None:
            # Nothing says when an answer arrived. A hole is a pause, in which nothing moves.
            self._guessed = True
        elif record.state.tick > self._next_tick:
            self._bridge(record)
        self._next_tick = record.state.tick + 1
        self._fly([_applied(each) for each in record.axes])
        if not (known_aircraft or self._guessed):
            self._motion = self._motion or MotionCheck(self._scenario)
            self._motion.follow(record)

    def is_estimate(self, *, known_aircraft: bool) -> bool:
        fits = known_aircraft or bool(self._motion and self._motion.fits)
        diverged = (self.flight.furthest > DIVERGED).any()
        return bool(len(self.flight.furthest) and (self._guessed or diverged or not fits))

    def _fly(self, assistance: list[float]) -> None:
        self._guessed |= not all(map(math.isfinite, assistance))
        self._last = tuple(each if math.isfinite(each) else 0.0 for each in assistance)
        fly_hands_off(self.flight, self._flown, self._last)
        self._flown += 1

    def _bridge(self, record: Record) -> None:
        """Through the ticks that the records lack, with the assistance in a straight line."""
        states, hole = [each.state for each in record.axes], record.state.tick - self._next_tick
        # A zero may be a field that nobody set.
        unassisted = not (any(self._last) or record.state.tick > engage_tick(self._scenario))
        quiet = all(
            x.assisted_until <= self._next_tick if x.assisted_until else unassisted for x in states
        )
        ticks = min(hole, _LONGEST_HOLE) if self._flown else 0
        self._guessed |= not quiet or hole > ticks > 0
        ends = self._last, np.nan_to_num([each.applied_assistance for each in states])
        for between in np.linspace(*ends, ticks + 1)[1:]:
            self._fly([0.0] * len(states) if quiet else between.tolist())


def _applied(record: Record) -> float:
    return record.next_state.applied_assistance if record.sent is None else record.sent
