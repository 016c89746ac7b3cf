"""Searching for the automation's signal that does the most harm.

A signal is a command for each tick from engagement on. The search starts from waves, from the
pilot's own error and from random signs, and then keeps any change to a stretch that does more harm.
It proves nothing: a worse signal may exist.
"""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from acbf_filter.analysis.trial import Harm, errors_alone, trial
from acbf_filter.safety.basics.arrays import Vector
from acbf_filter.scenario.derived import engage_tick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.scenario.task import sines
from acbf_filter.sim.automation import recorded_automation
from acbf_filter.user_io.errors import ScenarioError

HARMS = {
    "deviation": "max_output_deviation",
    "error": "own_error_change_percent",
    "tube": "tube_used",
}
MOST_FLIGHTS = 1_000_000
_LONGEST_STRETCH = 8.0  # s


class Attack(NamedTuple):
    recording: Recording
    harm: Harm
    most_tube_used: float  # by any signal that was tried


def falsify(
    scenario: Scenario,
    harm: str,
    flights: int,
    seed: int = 0,
    progress: Callable[[int], None] = lambda flown: None,
) -> Attack:
    if not 0 < flights <= MOST_FLIGHTS:
        raise ScenarioError("--flights", f"must be from 1 to {MOST_FLIGHTS:,}")
    if not scenario.filter.enabled:
        raise ScenarioError("filter.enabled", "is false, so there is no end to the harm")
    rng, own = np.random.default_rng(abs(seed)), errors_alone(scenario)
    if harm == "error" and not own.any():
        raise ScenarioError("reference.amplitudes", "leave no tracking error to make worse")
    # The first engaged tick may come a little after engage_time.
    late = engage_tick(scenario) * scenario.step - scenario.automation.engage_time
    times = np.arange(len(own)) * scenario.step + late

    starts, best, found, most = _starts(scenario, times, own, rng), np.zeros_like(own), None, 0.0
    for flown in range(flights):
        signal = next(starts, None) if 2 * flown <= flights else None
        if signal is None:
            signal = _changed(best, scenario.step, rng)
        changes = np.flatnonzero(np.diff(signal, prepend=np.nan))
        recording = Recording(times[changes], signal[changes] * scenario.filter.limit)
        _, done = trial(scenario, recorded_automation(scenario, recording))
        most = max(most, done.tube_used)
        if found is None or getattr(done, HARMS[harm]) > getattr(found[1], HARMS[harm]):
            best, found = signal, (recording, done)
        progress(flown + 1)
    assert found
    return Attack(*found, most)


def _starts(
    scenario: Scenario, times: Vector, own: Vector, rng: np.random.Generator
) -> Iterator[Vector]:
    """In units of the limit."""
    for _ in range(10):
        yield rng.choice([-1.0, 1.0], len(times))
    for lead, sign in product(np.linspace(0, 2, 9), (-1, 1)):
        yield sign * np.sign(np.interp(times + lead, times, own))
    strongest = sorted(sines(scenario), key=lambda sine: -abs(sine.amplitude))[:3]
    frequencies = [*(sine.frequency for sine in strongest), *np.geomspace(0.1, 6, 16)]
    for frequency, phase in product(frequencies, np.arange(8) * math.tau / 8):
        wave = np.sin(frequency * times + phase)
        yield from (wave, np.sign(wave))


def _changed(signal: Vector, step: float, rng: np.random.Generator) -> Vector:
    """With one stretch held at a new value, or moved a little in time."""
    length = round(math.exp(rng.uniform(0, math.log(_LONGEST_STRETCH / step))))
    if rng.random() < 0.5:  # short stretches serve the tube, and long ones the rest
        length = round(rng.uniform(step, _LONGEST_STRETCH) / step)
    start = int(rng.integers(1 - length, len(signal)))
    stretch, changed = slice(max(start, 0), start + length), signal.copy()
    if rng.random() < 0.5:
        changed[stretch] = rng.choice([-1.0, 1.0, 0.0, rng.uniform(-1, 1)], p=[0.4, 0.4, 0.1, 0.1])
    else:
        changed[stretch] = np.roll(signal, round(rng.normal(0, 0.2) / step))[stretch]
    return changed
