"""Searching for the automation's signal, and the pilot, with which the most harm is done.

A signal is a command for each axis and each tick from the fault on. The search starts from waves,
from the pilot's own error and from random signs. Then it keeps any change to a stretch, or to the
pilot, that does more harm. It proves nothing: a worse signal may exist.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice, product

import numpy as np

from acbf_filter.campaigns.falsify.attack import Attack
from acbf_filter.campaigns.trial import errors_alone, trial
from acbf_filter.flight_data.past_the_bound import went_past
from acbf_filter.from_scenario.design import designed_method
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.model.families.pilots import Pilot, belongs, ends
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import actual_pilot, fault_tick, fault_time, method_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.scenario.task import sines
from acbf_filter.sim.automation import recorded_automation
from acbf_filter.sim.fast_flight import can_fly_fast
from acbf_filter.user_io.errors import ScenarioError


def _deviation(attack: Attack) -> float:
    """The largest share of an axis's own bound, times the first axis's bound."""
    bounds = [axis.certified_bound or math.nan for axis in attack.summary.axes]
    scales = np.nan_to_num(np.divide(bounds[0], bounds), nan=1.0)  # 1 where there is no bound
    return float(max(scales * [harm.max_output_deviation for harm in attack.harms]))


HARMS: dict[str, Callable[[Attack], float]] = {
    "deviation": _deviation,
    "error": lambda attack: max(x.harm_after_fault_percent or 0.0 for x in attack.summary.axes),
    "tube": lambda attack: attack.harms[0].tube_used,
}
PILOTS = ("family", "scenario")
MOST_FLIGHTS = 1_000_000
USUAL_FLIGHTS = _COMPILED, _FOR_A_FAMILY, _NOT_COMPILED = 4000, 600, 100  # slower ones get fewer
_LONGEST_STRETCH = 8.0  # s


def usual_flights(scenario: Scenario) -> int:
    if not can_fly_fast(scenario):
        return _NOT_COMPILED
    return _FOR_A_FAMILY if "family" in method_of(scenario).settings else _COMPILED


def falsify(
    scenario: Scenario,
    harm: str,
    flights: int,
    seed: int = 0,
    progress: Callable[[int], None] = lambda flown: None,
    pilots: str | None = None,
) -> Attack:
    _check(scenario, harm, flights)
    method, axes = method_of(scenario), each_axis(scenario)
    has_family = "family" in method.settings
    sought = pilots == "family" if pilots else has_family and harm == "deviation"
    if sought:
        scenario = _flown_by(scenario, _in_family(scenario, np.array(actual_pilot(scenario))))
    rng, own = np.random.default_rng(abs(seed)), errors_alone(scenario)
    if harm == "error" and not own.any():
        raise ScenarioError("reference.amplitudes", "leave no tracking error to make worse")
    # The fault's first tick may come a little after its time.
    late = fault_tick(scenario) * scenario.step - fault_time(scenario)
    times = np.arange(own.shape[1]) * scenario.step + late

    signals = _starts(axes, times, own, rng)
    if "budget_used" in method.figures:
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
        changes = np.flatnonzero(np.diff(signal, prepend=np.nan).any(axis=0))
        recordings = [Recording(times[changes], x[changes] * scenario.filter.limit) for x in signal]
        done = trial(trying, *map(recorded_automation, each_axis(trying), recordings))
        attack = Attack(recordings, trying, *done, sought)
        for each in attack.harms:
            most = np.fmax(most, (each.tube_used, each.corridor_reached))
        if found is None or HARMS[harm](attack) > HARMS[harm](found):
            best, found = signal, attack
        furthest = max(furthest or attack, attack, key=_past_then_furthest)
        progress(flown + 1)
    assert found
    assert furthest
    past = furthest.summary.departure_warning(furthest.scenario)
    if past and furthest is not found:
        past = f"Another signal than the most harmful went furthest. {past}"
    tube, corridor = most.tolist()
    return found._replace(most_tube_used=tube, most_corridor_reached=corridor, warning=past)


def _past_then_furthest(attack: Attack) -> tuple[bool, float]:
    """So that an axis without a bound cannot hide one that passed its own."""
    return any(went_past(x, attack.scenario) for x in attack.summary.axes), _deviation(attack)


def _check(scenario: Scenario, harm: str, flights: int) -> None:
    if not 0 < flights <= MOST_FLIGHTS:
        raise ScenarioError("--flights", f"must be from 1 to {MOST_FLIGHTS:,}")
    if not scenario.filter.enabled:
        raise ScenarioError("filter.enabled", "is false, so there is no end to the harm")
    if harm == "tube" and "b3" not in method_of(scenario).figures:
        cause = f"the {scenario.filter.method} method has no tube: deviation tests its bound"
        raise ScenarioError("--harm", cause)


def _flown_by(scenario: Scenario, pilot: Pilot) -> Scenario:
    actual = replace(scenario.pilot.actual, **pilot._asdict())
    return replace(scenario, pilot=replace(scenario.pilot, actual=actual))


def _in_family(scenario: Scenario, values: Vector) -> Pilot:
    """The nearest pilot, in few digits."""
    return Pilot(*values.round(4).clip(*ends(designed_method(scenario).family)).tolist())


def _changed_pilot(scenario: Scenario, rng: np.random.Generator) -> Pilot:
    low, high = np.array(ends(designed_method(scenario).family))
    change = (high - low) * rng.normal(size=4) * 10 ** rng.uniform(-2, -0.3)
    return _in_family(scenario, np.add(actual_pilot(scenario), change))


def _other_pilots(
    scenario: Scenario, times: Vector, harm: str
) -> Iterator[tuple[Scenario, Matrix]]:
    """The method's extreme pilots. Each is helped, since only help opens the whole corridor."""
    method = designed_method(scenario)
    for lead, pilot in product((0.5, 1.5), method.extreme_pilots):
        if belongs(pilot, method.family):
            other = _flown_by(scenario, _in_family(scenario, np.array(pilot)))
            signal = _helpful(other, times + lead, times, errors_alone(other))
            yield other, signal if harm != "error" else signal * np.sign(np.sin(times / lead))


def _helpful(scenario: Scenario, wanted: Vector, times: Vector, own: Matrix) -> Matrix:
    """The full limit, in the direction that the model pilot would push at the `wanted` times."""
    pairs = zip(each_axis(scenario), own, strict=True)
    return np.array([np.sign(x.pilot.gain * np.interp(wanted, times, error)) for x, error in pairs])


def _help_then_harm(scenario: Scenario, times: Vector, own: Matrix) -> Iterator[Matrix]:
    """To earn a budget and spend it, again and again or once near the end."""
    for lead in (0.3, 1.0):
        helpful = _helpful(scenario, times + lead, times, own)
        yield helpful
        for period, share in product((2, 4, 8, 16), (0.15, 0.3, 0.6)):
            yield np.where(times % period < share * period, helpful, -helpful)
        for before, length in product((2, 3, 4, 6, 8, 12), (0.4, 0.7)):
            since = (times - times[-1] + before) / before
            yield np.where((since >= 0) & (since < length), helpful, -helpful)


def _starts(
    axes: list[Scenario], times: Vector, own: Matrix, rng: np.random.Generator
) -> Iterator[Matrix]:
    """Several axes share one room, so they push together, against each other, or only one."""
    mixes = [x for x in product((1, 0, -1), repeat=len(axes)) if x > (0,) * len(axes)]
    each = (_starts_on(axis, times, error, rng) for axis, error in zip(axes, own, strict=True))
    for signals in zip(*each, strict=False):
        yield np.array(signals) * np.array(mixes)[rng.integers(len(mixes)), :, None]


def _starts_on(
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


def _changed(signals: Matrix, step: float, rng: np.random.Generator) -> Matrix:
    """With one stretch of one axis held at a new value, or moved a little in time."""
    changed = signals.copy()
    signal = changed[rng.integers(len(changed))]
    length = round(math.exp(rng.uniform(0, math.log(_LONGEST_STRETCH / step))))
    if rng.random() < 0.5:  # short stretches serve the tube, and long ones the rest
        length = round(rng.uniform(step, _LONGEST_STRETCH) / step)
    start = int(rng.integers(1 - length, len(signal)))
    stretch = slice(max(start, 0), start + length)
    if rng.random() < 0.5:
        signal[stretch] = rng.choice([-1.0, 1.0, 0.0, rng.uniform(-1, 1)], p=[0.4, 0.4, 0.1, 0.1])
    else:
        signal[stretch] = np.roll(signal, round(rng.normal(0, 0.2) / step))[stretch]
    return changed
