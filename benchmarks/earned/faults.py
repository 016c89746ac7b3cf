"""The paper's task, pilot and automations."""

from dataclasses import replace
from itertools import product

import numpy as np

from acbf_filter import load_scenario
from acbf_filter.protocol.signals import AutomationCommand, PlantState, Reference
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.simulator import fly
from benchmarks.earned.flights import EARNED, FILTERS, MODES, OFF, WIDE, Keys, Table, flown, percent


def paper() -> Table:
    yield ["automation", *FILTERS]
    for mode in MODES:
        flights = (flown("nominal", mode, keys) for keys in FILTERS.values())
        yield [mode, *(percent(each.summary.rms_error_change_percent) for each in flights)]


def late() -> Table:
    yield ["fault at 30 s", "unfiltered", "the paper's tube", "earned, 4°", "shut out after"]
    for mode in MODES[1:]:
        keys = (each | {"automation.fault_time": 30} for each in (OFF, {}, WIDE))
        found = [flown("nominal", mode, each).summary for each in keys]
        time = found[-1].as_cells()["shut_out_time"]
        harms = (percent(each.harm_after_fault_percent) for each in found)
        yield [mode, *harms, "never" if time is None else f"{time:.1f} s"]


class _Reformed:
    """Faulty from the scenario's fault until `when`, and healthy from then on."""

    def __init__(self, scenario: Scenario, when: float) -> None:
        healthy = replace(scenario, automation=replace(scenario.automation, mode="nominal"))
        self._both, self._when = (make_automation(scenario), make_automation(healthy)), when

    def answer(self, state: PlantState, reference: Reference) -> AutomationCommand:
        faulty, healthy = (each.answer(state, reference) for each in self._both)
        return faulty if state.time < self._when else healthy


def reform() -> Table:
    """The time until half of the budget is free again, over several faults and their times."""
    yield ["task", "median", "longest"]
    tasks = {
        "the paper's, 4°": ("nominal", WIDE),
        "ten sines, 1.5°": ("nominal", EARNED | {"reference.task": "ten_sines"}),
    }
    for task, (name, keys) in tasks.items():
        waits = []
        for mode, fault, when in product(MODES[1:4], (10, 20, 23, 26), (30, 35, 40)):
            more = {"automation.mode": mode, "automation.fault_time": fault, "duration": 300}
            scenario = load_scenario(name, keys | more)
            records = fly(scenario, _Reformed(scenario, when))
            free = (each.state.time for each in records if each.decision.budget_used <= 0.5)
            waits.append(next(time for time in free if time >= when) - when)
        yield [task, f"{np.median(waits):.0f} s", f"{max(waits):.0f} s"]


def jsbsim() -> Table:
    """A pilot of the default family cannot fly it, so its family is narrower."""
    family = {"gain": [0, 3], "lead": [0.1, 0.3], "lag": [0.5, 1], "delay": [0, 0.2]}
    earned = EARNED | {f"pilot.family.{name}": ends for name, ends in family.items()}
    aircraft: Keys = {"plant.model": "jsbsim"}
    alone = flown("nominal", "silent", aircraft).columns["output"]
    yield ["automation", "unfiltered", "the paper's tube", "earned, 1.5°"]
    for mode in MODES:
        flights = (flown("nominal", mode, aircraft | keys) for keys in (OFF, {}, earned))
        cells = (
            f"{percent(each.summary.rms_error_change_percent)}, "
            f"{np.degrees(abs(each.columns['output'] - alone).max()):.2f}°"
            for each in flights
        )
        yield [mode, *cells]
