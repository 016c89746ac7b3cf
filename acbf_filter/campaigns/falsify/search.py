"""Searching for the automation's signal, and the pilot, with which the most harm is done.

A signal is a command for each tick from the fault on. The search starts from waves, from the
pilot's own error and from random signs. Then it keeps any change to a stretch, or to the pilot,
that does more harm. It proves nothing: a worse signal may exist.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice, product

import numpy as np

from acbf_filter.campaigns.falsify.attack import Attack
from acbf_filter.campaigns.trial import errors_alone, trial
from acbf_filter.from_scenario.design import corridor_proof, proved_family
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.model.family import Pilot, belongs, ends
from acbf_filter.scenario.derived import (
    actual_pilot,
    engage_tick,
    fault_tick,
    fault_time,
    is_earned,
)
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.scenario.task import sines
from acbf_filter.sim.automation import recorded_automation
from acbf_filter.user_io.errors import ScenarioError

HARMS: dict[str, Callable[[Attack], float]] = {
    "deviation": lambda attack: attack.harm.max_output_deviation,
    "error": lambda attack: attack.summary.harm_after_fault_percent or 0.0,
    "tube": lambda attack: attack.harm.tube_used,
}
PILOTS = ("family", "scenario")
MOST_FLIGHTS = 1_000_000
_LONGEST_STRETCH = 8.0  # s


def usual_flights(scenario: Scenario) -> int:
    """A flight of the earned method takes much longer."""
    return 600 if is_earned(scenario) else 4000


def falsify(
    scenario: Scenario,
    harm: str,
    flights: int,
    seed: int = 0,
    progress: Callable[[int], None] = lambda flown: None,
    pilots: str | None = None,
) -> Attack:
    _check(scenario, harm, flights)
    earned = is_earned(scenario)
    sought = pilots == "family" if pilots else earned and harm == "deviation"
    if sought:
        scenario = _flown_by(scenario, _in_family(scenario, np.array(actual_pilot(scenario))))
    rng, own = np.random.default_rng(abs(seed)), _errors(scenario)
    if harm == "error" and not own.any():
        raise ScenarioError("reference.amplitudes", "leave no tracking error to make worse")
    # The fault's first tick may come a little after its time.
    late = fault_tick(scenario) * scenario.step - fault_time(scenario)
    times = np.arange(len(own)) * scenario.step + late

    signals = _starts(scenario, times, own, rng)
    if earned:  # it has fewer flights to spend
        signals = chain(_help_then_harm(scenario, times, own), islice(signals, 0, None, 3))
    others = _other_pilots(scenario, times, harm) if sought else iter(())
    best, found, most = np.zeros_like(own), None, np.full(2, math.nan)
    furthest = None
    for flown in range(flights):
        trying = found.scenario if found else scenario
        if 4 * flown <= flights and (other := next(others, None)):
            trying, signal = other
        elif 2 * flown <= flights and (start := next(signals, None)) is not None:
            signal = start
        elif sought and rng.random() < 0.3:
            trying, signal = _flown_by(scenario, _changed_pilot(trying, rng)), best
        else:
            signal = _changed(best, scenario.step, rng)
        changes = np.flatnonzero(np.diff(signal, prepend=np.nan))
        recording = Recording(times[changes], signal[changes] * scenario.filter.limit)
        done = trial(trying, recorded_automation(trying, recording))
        attack = Attack(recording, trying, *done, sought)
        most = np.fmax(most, (attack.harm.tube_used, attack.harm.corridor_reached))
        if found is None or HARMS[harm](attack) > HARMS[harm](found):
            best, found = signal, attack
        furthest = max(furthest or attack, attack, key=HARMS["deviation"])
        progress(flown + 1)
    assert found
    assert furthest
    past = furthest.summary.departure_warning(furthest.scenario)
    if past and furthest is not found:
        past = f"Another signal than the most harmful went furthest. {past}"
    return found._replace(
        most_tube_used=float(most[0]),
        most_corridor_reached=float(most[1]),
        warning=past,
    )


def _check(scenario: Scenario, harm: str, flights: int) -> None:
    if not 0 < flights <= MOST_FLIGHTS:
        raise ScenarioError("--flights", f"must be from 1 to {MOST_FLIGHTS:,}")
    if not scenario.filter.enabled:
        raise ScenarioError("filter.enabled", "is false, so there is no end to the harm")
    if harm == "tube" and is_earned(scenario):
        raise ScenarioError("--harm", "the earned method has no tube: deviation tests its corridor")


def _errors(scenario: Scenario) -> Vector:
    """Of the pilot alone, from the fault on."""
    return errors_alone(scenario)[fault_tick(scenario) - engage_tick(scenario) :]


def _flown_by(scenario: Scenario, pilot: Pilot) -> Scenario:
    actual = replace(scenario.pilot.actual, **pilot._asdict())
    return replace(scenario, pilot=replace(scenario.pilot, actual=actual))


def _in_family(scenario: Scenario, values: Vector) -> Pilot:
    """The nearest pilot, in few digits."""
    return Pilot(*values.round(4).clip(*ends(proved_family(scenario))).tolist())


def _changed_pilot(scenario: Scenario, rng: np.random.Generator) -> Pilot:
    low, high = np.array(ends(proved_family(scenario)))
    change = (high - low) * rng.normal(size=4) * 10 ** rng.uniform(-2, -0.3)
    return _in_family(scenario, np.add(actual_pilot(scenario), change))


def _other_pilots(
    scenario: Scenario, times: Vector, harm: str
) -> Iterator[tuple[Scenario, Vector]]:
    """Those of the filter's bank, who are the family's extremes, each with a signal of their own.

    Only an automation that helps gets to the corridor's wall.
    """
    family = proved_family(scenario)
    bank = [gauge.pilot for gauge in corridor_proof(scenario).gauges]
    for lead, pilot in product((0.5, 1.5), bank):
        if belongs(pilot, family):
            other = _flown_by(scenario, _in_family(scenario, np.array(pilot)))
            signal = _helpful(other, times + lead, times, _errors(other))
            yield other, signal if harm != "error" else signal * np.sign(np.sin(times / lead))


def _helpful(scenario: Scenario, wanted: Vector, times: Vector, own: Vector) -> Vector:
    """All the way, the way that the model pilot would push at the `wanted` times."""
    signal: Vector = np.sign(scenario.pilot.gain * np.interp(wanted, times, own))
    return signal


def _help_then_harm(scenario: Scenario, times: Vector, own: Vector) -> Iterator[Vector]:
    """To earn a budget and spend it, again and again or once near the end."""
    for lead in (0.3, 1.0):
        helpful = _helpful(scenario, times + lead, times, own)
        yield helpful
        for period, share in product((2, 4, 8, 16), (0.15, 0.3, 0.6)):
            yield np.where(times % period < share * period, helpful, -helpful)
        for before, length in product((2, 3, 4, 6, 8, 12), (0.4, 0.7)):
            since = (times - times[-1] + before) / before
            yield np.where(since < 0, -helpful, np.where(since < length, helpful, -helpful))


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
