"""The paper's task, pilot and automations."""

import numpy as np

from acbf_filter import load_scenario
from acbf_filter.protocol.signals import AutomationCommand, PlantState, Reference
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
        time = found[-1].shut_out_time
        harms = (percent(each.harm_after_fault_percent) for each in found)
        yield [mode, *harms, "never" if time is None else f"{time:.1f} s"]


class _Reformed:
    """Faulty from engagement until `when`, and healthy from then on."""

    def __init__(self, mode: str, when: float) -> None:
        modes = ({"automation.mode": each} for each in (mode, "nominal"))
        self._both = [make_automation(load_scenario("nominal", each)) for each in modes]
        self._when = when

    def answer(self, state: PlantState, reference: Reference) -> AutomationCommand:
        faulty, healthy = (each.answer(state, reference) for each in self._both)
        return faulty if state.time < self._when else healthy


def reform() -> Table:
    yield ["healthy again at 30 s", "half open after", "fully open after"]
    for mode in MODES[1:4]:
        scenario = load_scenario("nominal", WIDE | {"duration": 300})
        records = list(fly(scenario, _Reformed(mode, 30)))[3000:]
        used = np.array([each.decision.budget_used for each in records])
        yield [mode, *(f"{np.flatnonzero(used <= share)[0] / 100:.1f} s" for share in (0.5, 0))]


def jsbsim() -> Table:
    """A pilot of the default family cannot fly it, so its family is narrower."""
    family = {"gain": [0, 3], "lead": [0.1, 0.3], "lag": [0.5, 1], "delay": [0, 0.2]}
    aircraft: Keys = {f"pilot.family.{name}": ends for name, ends in family.items()}
    aircraft["plant.model"] = "jsbsim"
    alone = flown("nominal", "silent", aircraft).columns["output"]
    yield ["automation", "unfiltered", "the paper's tube", "earned, 1.5°"]
    for mode in MODES:
        flights = (flown("nominal", mode, aircraft | keys) for keys in (OFF, {}, EARNED))
        cells = (
            f"{percent(each.summary.rms_error_change_percent)}, "
            f"{np.degrees(abs(each.columns['output'] - alone).max()):.2f}°"
            for each in flights
        )
        yield [mode, *cells]
