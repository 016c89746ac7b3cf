"""The simulated pilot."""

import math
import random
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.from_scenario.actual import flown
from acbf_filter.from_scenario.design import make_pilot_model
from acbf_filter.protocol.signals import PilotCommand, PlantState, Reference
from acbf_filter.safety.datatypes.arrays import Matrix, Vector, assign, dense, row
from acbf_filter.safety.model.pilot import PilotModel, realise
from acbf_filter.safety.model.sampled import ramp_response
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import (
    actual_limb,
    actual_pilot,
    first_tick_from,
    pilot_is_the_model,
)
from acbf_filter.scenario.keys import Scenario

REMNANT_CORNER = 3.0  # rad/s, of each of the remnant's two lags
# Park and Miller's generator, whose whole numbers are exact whether compiled or not.
_MULTIPLIER, _MODULUS = 48271, 2**31 - 1


class Tracker(NamedTuple):
    """A lead-lag and any limb. The error runs in a straight line between ticks."""

    # Its rows give the next x_h from (x_h, the last error, the error's change), and then the
    # command and the rate of its state's part from (x_h, the error).
    rows: Matrix
    d_h: float
    memory: Vector  # x_h, the last error or NaN, and the error's change
    spare: Vector


class Remnant(NamedTuple):
    """Seeded white noise through two equal lags, scaled to an RMS. It starts from zero."""

    step: float
    kept: float  # by each lag, over a step
    size: float
    memory: Vector  # each lag's state, and the generator's


class SimulatedPilot(NamedTuple):
    """A tracker whose command comes late, and with noise."""

    tracker: Tracker
    # The gain is apart, so that the tracker runs on with hands off, and taking hold acts at once.
    gains: Vector  # the first, and then the one from each of the `changes` on
    changes: Vector  # ticks
    past: Matrix  # a ring of the tracker's commands and rates, as long as the delay
    part: float  # of a step, by which the delay is longer than whole steps
    remnant: Remnant
    # d_h C B. At relative degree one the output's rate changes with the input at once. So the model
    # pilot counts on the rate that the new command gives, and not on the one that was reported.
    direct: float
    assist_direct: float  # likewise, of the assistance
    dead_zone: float
    stop: float

    def answer(self, state: PlantState, reference: Reference) -> PilotCommand:
        error, error_rate = reference.value - state.output, reference.rate - state.output_rate
        applied = state.applied_assistance
        return PilotCommand(*pilot_command(self, state.tick, error, error_rate, applied))


def new_tracker(model: PilotModel, step: float) -> Tracker:
    """From rest. It has no delay."""
    rows, d_h = _sampled(model, step)
    n = len(rows) - 2
    return Tracker(rows, d_h, np.array([*[0.0] * n, math.nan, 0.0]), np.zeros(n))


@lru_cache(maxsize=64)
def _sampled(model: PilotModel, step: float) -> tuple[Matrix, float]:
    a, b, c, d_h = realise(model)
    response = ramp_response(a, b, step)
    response[:, -1] /= step
    return dense([*response, [*c, d_h, 0], [*(c @ a), c @ b, 0]]), float(d_h)


def new_remnant(rms: float, step: float, seed: int | str) -> Remnant:
    kept = math.exp(-REMNANT_CORNER * step)
    size = rms * math.sqrt(12 * (1 - kept**2) ** 3 / (1 + kept**2))  # the noise is uniform
    first = 1 + int(random.Random(f"remnant {seed}").random() * (_MODULUS - 1))
    return Remnant(step, kept, size, np.array([0.0, 0.0, first]))


def simulated_pilot(scenario: Scenario) -> SimulatedPilot:
    actual, step = scenario.pilot.actual, scenario.step
    gain, lead, lag, _ = actual_pilot(scenario)
    limb, direct = actual_limb(scenario), [0.0, 0.0]
    model = PilotModel(1.0, lead, lag, 0.0, limb.frequency, limb.damping)
    gains = [gain, *actual.gains]
    if pilot_is_the_model(scenario):  # to the last digit
        model, gains = make_pilot_model(scenario), [1.0] * len(gains)
        if (scenario.plant.model == "linear" or scenario.plant.assist.b) and not model.delay:
            plant = flown(scenario.plant).build.plant
            direct = [float(each.direct()[scenario.axis]) for each in (plant, plant.assisted)]
    whole, part = divmod(round(actual.delay / step, 9), 1)
    seed = f"{scenario.seed} {AXES[scenario.axis]}" if scenario.axis else scenario.seed
    noise = new_remnant(actual.remnant, step, seed)
    tracker, past = new_tracker(model, step), np.zeros((int(whole) + 2, 2))
    changes = dense([first_tick_from(time, step) for time in actual.gain_times])
    stick = actual.dead_zone, actual.stop or math.inf
    own, assisted = (each * tracker.d_h for each in direct)
    return SimulatedPilot(tracker, dense(gains), changes, past, part, noise, own, assisted, *stick)


@compilable
def follow(tracker: Tracker, error: float, error_rate: float) -> tuple[float, float]:
    """The command and its rate, at the next tick."""
    if not math.isfinite(error):  # kept out of the pilot's state, where it would stay
        return math.nan, math.nan
    rows, memory, n = tracker.rows, tracker.memory, len(tracker.spare)
    if not math.isnan(memory[n]):
        memory[n + 1] = error - memory[n]
        for index in range(n):
            tracker.spare[index] = row(rows, index, memory)
        assign(memory, tracker.spare)
    memory[n] = error
    return row(rows, n, memory), row(rows, n + 1, memory) + tracker.d_h * error_rate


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
    pilot: SimulatedPilot, tick: int, error: float, error_rate: float, applied: float
) -> tuple[float, float]:
    """`applied` is the assistance of the tick before."""
    command, rate = follow(pilot.tracker, error, error_rate)
    if not math.isfinite(command + rate):
        return command, rate
    past, part, length = pilot.past, pilot.part, len(pilot.past)
    now = tick % length
    if pilot.direct:
        last = float(past[now - 1, 0] + pilot.remnant.step * past[now - 1, 1]) + applied
        rate += pilot.direct * (last - command)
    if pilot.assist_direct != pilot.direct:
        rate += (pilot.assist_direct - pilot.direct) * applied
    past[now, 0], past[now, 1] = command, rate
    older = now + 1 if now + 1 < length else 0
    newer = older + 1 if older + 1 < length else 0
    noise, noise_rate = draw(pilot.remnant)
    changed = np.searchsorted(pilot.changes, tick, side="right") if len(pilot.changes) else 0
    gain = float(pilot.gains[changed])
    command = gain * float(part * past[older, 0] + (1 - part) * past[newer, 0]) + noise
    rate = gain * float(part * past[older, 1] + (1 - part) * past[newer, 1]) + noise_rate
    if not pilot.dead_zone and pilot.stop == math.inf:
        return command, rate
    # The aircraft flies on at this rate until the next tick, so that must not pass the stop either.
    step, given = pilot.remnant.step, _through_the_stick(pilot, command)
    return given, (_through_the_stick(pilot, command + step * rate) - given) / step


@compilable
def _through_the_stick(pilot: SimulatedPilot, command: float) -> float:
    beyond = command - min(max(command, -pilot.dead_zone), pilot.dead_zone)
    return min(max(beyond, -pilot.stop), pilot.stop)
