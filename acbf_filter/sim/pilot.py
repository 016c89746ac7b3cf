"""The simulated pilot."""

import math
import random
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.protocol.signals import PilotCommand, PlantState, Reference
from acbf_filter.safety.basics.arrays import Matrix, Vector
from acbf_filter.safety.model.pilot import PilotModel
from acbf_filter.safety.model.sampled import SampledPilot, pilot_advance, pilot_output, sample_pilot
from acbf_filter.scenario.derived import actual_lead_lag, pilot_is_the_model
from acbf_filter.scenario.design import make_pilot_model
from acbf_filter.scenario.keys import Scenario

REMNANT_CORNER = 3.0  # rad/s, of each of the remnant's two lags
# Park and Miller's generator, whose whole numbers are exact whether compiled or not.
_MULTIPLIER, _MODULUS = 48271, 2**31 - 1


class LeadLag(NamedTuple):
    dynamics: SampledPilot
    memory: Vector  # x_h, and the last error or NaN


class Remnant(NamedTuple):
    """Seeded white noise through two equal lags, scaled to an RMS. It starts from zero."""

    step: float
    kept: float  # by each lag, over a step
    size: float
    memory: Vector  # each lag's state, and the generator's


class SimulatedPilot(NamedTuple):
    """A lead-lag whose command comes late, and with noise."""

    lead_lag: LeadLag
    gain: float  # apart, because it may be zero: hands off
    past: Matrix  # a ring of the lead-lag's commands and rates, as long as the delay
    part: float  # of a step, by which the delay is longer than whole steps
    remnant: Remnant

    def answer(self, state: PlantState, reference: Reference) -> PilotCommand:
        error, error_rate = reference.value - state.output, reference.rate - state.output_rate
        return PilotCommand(*pilot_command(self, state.tick, error, error_rate))


def lead_lag(model: PilotModel, step: float) -> LeadLag:
    """From rest."""
    return LeadLag(sample_pilot(model, step), np.array([0.0, math.nan]))


def new_remnant(rms: float, step: float, seed: int) -> Remnant:
    kept = math.exp(-REMNANT_CORNER * step)
    size = rms * math.sqrt(12 * (1 - kept**2) ** 3 / (1 + kept**2))  # the noise is uniform
    first = 1 + int(random.Random(f"remnant {seed}").random() * (_MODULUS - 1))
    return Remnant(step, kept, size, np.array([0.0, 0.0, first]))


def simulated_pilot(scenario: Scenario) -> SimulatedPilot:
    actual, step = scenario.pilot.actual, scenario.step
    gain, lead, lag = actual_lead_lag(scenario)
    model = PilotModel(1.0, lead, lag)
    if pilot_is_the_model(scenario):  # to the last digit
        model, gain = make_pilot_model(scenario), 1.0
    whole, part = divmod(round(actual.delay / step, 9), 1)
    noise = new_remnant(actual.remnant, step, scenario.seed)
    return SimulatedPilot(lead_lag(model, step), gain, np.zeros((int(whole) + 2, 2)), part, noise)


@compilable
def follow(pilot: LeadLag, error: float, error_rate: float) -> tuple[float, float]:
    """The command and its rate, at the next tick."""
    if not math.isfinite(error):  # kept out of the pilot's state, where it would stay
        return math.nan, math.nan
    x_h, last = float(pilot.memory[0]), float(pilot.memory[1])
    if not math.isnan(last):
        x_h = pilot_advance(pilot.dynamics, x_h, last, error)
    pilot.memory[0], pilot.memory[1] = x_h, error
    return pilot_output(pilot.dynamics, x_h, error, error_rate)


@compilable
def draw(remnant: Remnant) -> tuple[float, float]:
    """This tick's value, and the rate that leads to the next one's."""
    if remnant.size == 0:
        return 0.0, 0.0
    memory, value = remnant.memory, float(remnant.memory[1])
    memory[2] = int(memory[2]) * _MULTIPLIER % _MODULUS
    memory[0] = remnant.kept * memory[0] + remnant.size * (memory[2] / _MODULUS - 0.5)
    memory[1] = remnant.kept * value + memory[0]
    return value, float(memory[1] - value) / remnant.step


@compilable
def pilot_command(
    pilot: SimulatedPilot, tick: int, error: float, error_rate: float
) -> tuple[float, float]:
    command, rate = follow(pilot.lead_lag, error, error_rate)
    if not math.isfinite(command + rate):
        return command, rate
    past, part, length = pilot.past, pilot.part, len(pilot.past)
    now = tick % length
    past[now, 0], past[now, 1] = command, rate
    older = now + 1 if now + 1 < length else 0
    newer = older + 1 if older + 1 < length else 0
    noise, noise_rate = draw(pilot.remnant)
    return (
        pilot.gain * float(part * past[older, 0] + (1 - part) * past[newer, 0]) + noise,
        pilot.gain * float(part * past[older, 1] + (1 - part) * past[newer, 1]) + noise_rate,
    )
