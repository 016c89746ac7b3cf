"""Automations that are no copy of the pilot: a PID controller and an LQ tracker."""

from itertools import product

import control
import numpy as np

from acbf_filter import load_scenario
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.protocol.signals import AutomationCommand, PlantState, Reference
from acbf_filter.scenario.derived import engage_tick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.simulator import fly
from benchmarks.earned.flights import FILTERS, Keys, Table, flown, percent

SLOW_PILOT: Keys = {"pilot.actual.gain": 1.5, "pilot.actual.delay": 0.3}
TASKS: dict[str, tuple[str, Keys]] = {
    "the paper's": ("nominal", {}),
    "ten sines": ("joystick", {"pilot.source": "model"}),
    "ten sines, slow pilot": ("joystick", {"pilot.source": "model"} | SLOW_PILOT),
}


class Pid:
    """Its integral stops while it asks for more than the elevator has."""

    GAINS = 10.0, 3.0, 4.0

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._integral = scenario, 0.0

    def answer(self, state: PlantState, reference: Reference) -> AutomationCommand:
        error, limit = reference.value - state.output, self._scenario.filter.limit
        command = np.dot(self.GAINS, (error, self._integral, reference.rate - state.state[2]))
        if abs(command) < limit and state.tick >= engage_tick(self._scenario):
            self._integral += error * self._scenario.step
        return AutomationCommand(float(np.clip(command, -limit, limit)))


class LqTracker:
    """Optimal for a target that swings as a damped oscillator does."""

    WEIGHT = 200.0  # of the squared error, against the squared command
    TARGET = ((0.0, 1.0), (-0.7, -0.5))

    def __init__(self, scenario: Scenario) -> None:
        plant, self._limit = make_plant(scenario.plant), scenario.filter.limit
        a = np.zeros((6, 6))
        a[:4, :4], a[4:, 4:] = plant.a, self.TARGET
        error = np.append(-plant.c, [1, 0])
        b = np.append(plant.b, [0, 0])[:, None]
        self._gain = control.lqr(a, b, self.WEIGHT * np.outer(error, error), 1)[0][0]

    def answer(self, state: PlantState, reference: Reference) -> AutomationCommand:
        command = -self._gain @ [*state.state, reference.value, reference.rate]
        return AutomationCommand(float(np.clip(command, -self._limit, self._limit)))


def compare() -> Table:
    yield ["task", "automation", *FILTERS]
    trackers: dict[str, type[Pid | LqTracker]] = {"PID": Pid, "LQ": LqTracker}
    for (task, (name, keys)), (kind, tracker) in product(TASKS.items(), trackers.items()):
        alone, cells = flown(name, "silent", keys).summary.rms_error or 0.0, []
        for more in FILTERS.values():
            scenario = load_scenario(name, keys | more)
            records = list(fly(scenario, tracker(scenario)))[engage_tick(scenario) :]
            errors = np.array([each.reference.value - each.state.output for each in records])
            cells.append(percent(100 * (np.sqrt(np.mean(errors**2)) / alone - 1)))
        yield [task, kind, *cells]
