"""The automation, and the paper's four faults."""

from acbf_filter.loop.pilot import ModelPilot
from acbf_filter.loop.recording import Recording
from acbf_filter.loop.scenario import Scenario, engage_tick
from acbf_filter.loop.signals import AutomationCommand, PlantState, Reference


class Automation:
    """When healthy it is a copy of the pilot model, which watches from time 0."""

    def __init__(self, scenario: Scenario) -> None:
        self._settings = scenario.automation
        self._engage_tick = engage_tick(scenario)
        self._replica = ModelPilot(scenario)
        if self._settings.mode == "recorded":
            self._recording = Recording(self._settings.file)

    def answer(self, state: PlantState, reference: Reference) -> AutomationCommand:
        healthy = self._replica.answer(state, reference).command
        if state.tick < self._engage_tick:
            return AutomationCommand(0.0)
        return AutomationCommand(self._command(healthy, state.time - self._settings.engage_time))

    def _command(self, healthy: float, since_engagement: float) -> float:
        fault = self._settings
        match fault.mode:
            case "drift":
                return fault.offset + fault.rate * since_engagement
            case "frozen":
                return fault.value
            case "reversed":
                return -healthy
            case "aggressive":
                return fault.gain * healthy
            case "silent":
                return 0.0
            case "recorded":
                return self._recording.command(since_engagement)
        return healthy
