"""The sensors' lies among which `falsify` searches.

The search may already ask for anything, so a lie to the automation adds nothing. One to the filter
can make harm look like help.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from acbf_filter.campaigns.trial import unassisted
from acbf_filter.from_scenario.aircraft import make_plant, state_units
from acbf_filter.from_scenario.sensors import draw_errors, lying_state, make_sensors, output_errors
from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.scenario.derived import fault_tick, fault_time, lie_time
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.plant import FILTER, LIES, SensorFaultSettings
from acbf_filter.sim.simulator import simulate
from acbf_filter.user_io.errors import ScenarioError

_LARGEST = 10.0  # times the furthest that the state goes in the pilot's own flight
_SIZES = _LARGEST, 1.0, -1.0, -_LARGEST  # from which the search starts
_FINE_ENOUGH = 0.1  # s, for a first guess at a signal


class Lies:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._given = scenario, scenario.sensors.fault
        if self._given.to not in ("both", FILTER):
            cause = "must be both or filter for --lies, since the search flies its own automations"
            raise ScenarioError("sensors.fault.to", cause)
        self._states = simulate(unassisted(scenario)).states
        self._names = [*state_units(scenario)]
        self._peaks = [peak or 1.0 for peak in abs(self._states).max(axis=0).tolist()]
        self._span = fault_time(scenario), scenario.duration - scenario.step

    def starts(self) -> Iterator[SensorFaultSettings]:
        """The scenario's own, and then each kind, on the states that make up the outputs first."""
        if self._given.kind != "none":
            name, time = self._names[lying_state(self._scenario)], lie_time(self._scenario)
            yield replace(self._given, state=name, time=time)
        seen = abs(make_plant(self._scenario.plant).as_given().outputs).max(axis=0) * self._peaks
        for state, size in product(np.argsort(-seen, kind="stable").tolist(), _SIZES):
            for kind in LIES if size == _SIZES[0] else LIES[:-1]:
                yield self._lie(kind, state, self._span[0], size)

    def changed(self, lie: SensorFaultSettings, rng: np.random.Generator) -> SensorFaultSettings:
        kind, state, time = lie.kind, self._names.index(lie.state), lie.time or 0.0
        size = (lie.value or 0.0) / self._unit(kind, state)
        if (choice := rng.random()) < 0.15:
            kind, size = LIES[rng.integers(len(LIES))], rng.normal()
        elif choice < 0.25:
            state = int(rng.integers(len(self._names)))
        elif choice < 0.55 or kind == "reversed":
            time += rng.normal() * (self._span[1] - self._span[0]) * 10 ** rng.uniform(-2, -0.3)
        else:
            size += rng.normal() * 10 ** rng.uniform(-1.3, 0.5)
        return self._lie(kind, state, time, size)

    def output_errors(self, lied: Scenario) -> Matrix:
        """In the pilot's own flight, from the fault on, with a row for each axis."""
        sensors, found = make_sensors(lied, FILTER), []
        true, stride = self._states[:, sensors.lie.state], math.ceil(_FINE_ENOUGH / lied.step)
        for tick in range(0, len(true), stride):
            draw_errors(sensors, tick, float(true[tick]))
            found.append([output_errors(sensors, axis)[0] for axis in range(lied.plant.axes)])
        return np.repeat(found, stride, axis=0)[fault_tick(lied) : len(true)].T

    def _unit(self, kind: str, state: int) -> float:
        """A drift of that rate covers the state's own range in a third of the time."""
        seconds = max(self._span[1] - self._span[0], self._scenario.step)
        return self._peaks[state] * (3 / seconds if kind == "drift" else 1.0)

    def _lie(self, kind: str, state: int, time: float, size: float) -> SensorFaultSettings:
        """In few digits."""
        value = float(f"{min(max(size, -_LARGEST), _LARGEST) * self._unit(kind, state):.4g}")
        return replace(
            self._given,
            kind=kind,
            state=self._names[state],
            time=round(min(max(float(time), self._span[0]), self._span[1]), 5),
            value=None if kind == "reversed" else value,
        )
