"""The simulated pilot."""

import math
import random
from collections import deque

from acbf_filter.loop.design import make_pilot_model
from acbf_filter.loop.scenario import Scenario, actual_lead_lag, pilot_is_the_model
from acbf_filter.loop.signals import PilotCommand, PlantState, Reference
from acbf_filter.safety.pilot import PilotModel
from acbf_filter.safety.sampled import SampledPilot

REMNANT_CORNER = 3.0  # rad/s, of each of the remnant's two lags


class ModelPilot:
    """The scenario's pilot model, or another lead-lag, from rest."""

    def __init__(self, scenario: Scenario, model: PilotModel | None = None) -> None:
        self._dynamics = SampledPilot(model or make_pilot_model(scenario), scenario.step)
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


class OffModelPilot:
    """`pilot.actual`: a lead-lag whose command comes late, and with noise."""

    def __init__(self, scenario: Scenario) -> None:
        actual = scenario.pilot.actual
        gain, lead, lag = actual_lead_lag(scenario)
        self._gain = gain  # apart, because it may be zero: hands off
        self._lead_lag = ModelPilot(scenario, PilotModel(1.0, lead, lag))
        whole, self._part = divmod(round(actual.delay / scenario.step, 9), 1)
        length = int(whole) + 2
        self._past = deque([PilotCommand(0.0, 0.0)] * length, maxlen=length)
        self._remnant = Remnant(actual.remnant, scenario.step, scenario.seed)

    def answer(self, state: PlantState, reference: Reference) -> PilotCommand:
        wish = self._lead_lag.answer(state, reference)
        if not math.isfinite(wish.command + wish.rate):
            return wish
        self._past.append(wish)
        older, newer, part = self._past[0], self._past[1], self._part
        noise, noise_rate = self._remnant.draw()
        return PilotCommand(
            self._gain * (part * older.command + (1 - part) * newer.command) + noise,
            self._gain * (part * older.rate + (1 - part) * newer.rate) + noise_rate,
        )


class Remnant:
    """Seeded white noise through two equal lags, scaled to an RMS. It starts from zero."""

    def __init__(self, rms: float, step: float, seed: int) -> None:
        self._step, self._random = step, random.Random(f"remnant {seed}")
        kept = self._kept = math.exp(-REMNANT_CORNER * step)
        self._size = rms * math.sqrt((1 - kept**2) ** 3 / (1 + kept**2))
        self._inner = self._value = 0.0

    def draw(self) -> tuple[float, float]:
        """This tick's value, and the rate that leads to the next one's."""
        value = self._value
        self._inner = self._kept * self._inner + self._random.gauss(0.0, self._size)
        self._value = self._kept * value + self._inner
        return value, (self._value - value) / self._step


def simulated_pilot(scenario: Scenario) -> ModelPilot | OffModelPilot:
    return ModelPilot(scenario) if pilot_is_the_model(scenario) else OffModelPilot(scenario)
