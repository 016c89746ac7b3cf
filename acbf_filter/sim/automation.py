"""The automation, and the paper's four faults."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.from_scenario.design import make_pilot_model
from acbf_filter.protocol.signals import AutomationCommand, PlantState, Reference
from acbf_filter.scenario.derived import engage_tick, fault_tick, fault_time
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording, read_recording, recorded_command
from acbf_filter.sim.pilot import Tracker, follow, new_tracker
from acbf_filter.sim.stall_protection import (
    StallProtection,
    make_stall_protection,
    no_stall_protection,
    trim_rate,
)


class AnyAutomation(Protocol):
    def answer(self, state: PlantState, reference: Reference) -> AutomationCommand: ...


class Automation(NamedTuple):
    """factor * the healthy command + offset + rate * t + a recording + a stall protection.

    That is at t since the fault. Until then it is healthy: a copy of the pilot model without its
    delay, which watches from time 0.
    """

    replica: Tracker
    engage_tick: int
    fault_tick: int
    fault_time: float
    factor: float
    offset: float
    rate: float
    recording: Recording
    protection: StallProtection

    def answer(self, state: PlantState, reference: Reference) -> AutomationCommand:
        error, place = reference.value - state.output, self.protection.vane
        vane = state.state[place] if place < len(state.state) else math.nan
        return AutomationCommand(automation_command(self, state.tick, state.time, error, vane))


def make_automation(scenario: Scenario) -> Automation:
    fault = scenario.automation
    factor, offset, rate = {
        "nominal": (1.0, 0.0, 0.0),
        "drift": (0.0, fault.offset, fault.rate),
        "frozen": (0.0, fault.value, 0.0),
        "reversed": (-1.0, 0.0, 0.0),
        "aggressive": (fault.gain, 0.0, 0.0),
    }.get(fault.mode, (0.0, 0.0, 0.0))
    nothing = Recording(np.empty(0), np.empty(0))
    recording = read_recording(fault.file, scenario.axis) if fault.mode == "recorded" else nothing
    return recorded_automation(scenario, recording)._replace(
        factor=factor, offset=offset, rate=rate, protection=make_stall_protection(scenario)
    )


def recorded_automation(scenario: Scenario, recording: Recording) -> Automation:
    """The recording alone, whatever the scenario's mode."""
    replica = new_tracker(make_pilot_model(scenario), scenario.step)
    times = engage_tick(scenario), fault_tick(scenario), fault_time(scenario)
    return Automation(replica, *times, 0.0, 0.0, 0.0, recording, no_stall_protection())


@compilable
def automation_command(
    automation: Automation, tick: int, time: float, error: float, vane: float
) -> float:
    faulty = tick >= automation.fault_tick
    needed = automation.factor != 0 or not faulty
    healthy = follow(automation.replica, error, 0.0)[0] if needed else 0.0
    if not faulty:
        return healthy if tick >= automation.engage_tick else 0.0
    if automation.protection.rate:
        return trim_rate(automation.protection, tick, vane)
    since = time - automation.fault_time
    bias = automation.offset + automation.rate * since
    return automation.factor * healthy + bias + recorded_command(automation.recording, since)
