"""The simulated pilot."""

import math

from acbf_filter.loop.design import make_pilot_model
from acbf_filter.loop.scenario import Scenario
from acbf_filter.loop.signals import PilotCommand, PlantState, Reference
from acbf_filter.safety.sampled import SampledPilot


class ModelPilot:
    """The scenario's pilot model, from rest."""

    def __init__(self, scenario: Scenario) -> None:
        self._dynamics = SampledPilot(make_pilot_model(scenario), scenario.step)
        self._x_h = 0.0
        self._last_error: float | None = None

    def answer(self, state: PlantState, reference: Reference) -> PilotCommand:
        error = reference.value - state.output
        if not math.isfinite(error):  # kept out of the pilot's state, where it would stay
            return PilotCommand(math.nan, math.nan)
        if self._last_error is not None:
            self._x_h = self._dynamics.advance(self._x_h, self._last_error, error)
        self._last_error = error
        error_rate = reference.rate - state.output_rate
        return PilotCommand(*self._dynamics.output(self._x_h, error, error_rate))
