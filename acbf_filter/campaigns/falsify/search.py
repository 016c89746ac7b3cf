"""Searching for the automation's signal, pilot, aircraft and lie with which the most harm is done.

A signal is a command for each axis and each tick from the fault on. The search starts from waves,
from the pilot's own error and from random signs. Then it keeps any change to a stretch, to a wave,
to the pilot, the aircraft or the lie that does more harm. It proves nothing: a worse may exist.
"""

import math
from collections.abc import Callable, Iterator
from itertools import chain, islice, product
from typing import NamedTuple

import numpy as np

from acbf_filter.campaigns.falsify.attack import Attack
from acbf_filter.campaigns.falsify.lies import Lies
from acbf_filter.campaigns.falsify.members import Member, Members
from acbf_filter.campaigns.falsify.waves import Wave, fooling_waves
from acbf_filter.campaigns.trial import errors_alone, share_of_states, trial
from acbf_filter.flight_data.past_the_bound import state_corridors, states_past, went_past
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import fault_tick, fault_time, method_of
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.scenario.task import sines
from acbf_filter.sim.automation import recorded_automation
from acbf_filter.sim.fast_flight import can_fly_fast
from acbf_filter.user_io.errors import FlightError, ScenarioError


def _deviation(attack: Attack) -> float:
    """The largest share of an axis's or a state's own bound, times the first axis's bound."""
    bounds = [axis.certified_bound or math.nan for axis in attack.summary.axes]
    scales = np.nan_to_num(np.divide(bounds[0], bounds), nan=1.0)  # 1 where there is no bound
    of_states = share_of_states(attack.summary) * (attack.summary.certified_bound or 0.0)
    return float(max(*scales * [harm.max_output_deviation for harm in attack.harms], of_states))


HARMS: dict[str, Callable[[Attack], float]] = {
    "deviation": _deviation,
    "error": lambda attack: max(x.harm_after_fault_percent or 0.0 for x in attack.summary.axes),
    "tube": lambda attack: attack.harms[0].tube_used,
}
PILOTS = ("family", "scenario", "changing")
MOST_FLIGHTS = 1_000_000
USUAL_FLIGHTS = _COMPILED, _FOR_A_FAMILY, _NOT_COMPILED = 4000, 600, 100  # slower ones get fewer
_LONGEST_STRETCH = 8.0  # s


def usual_flights(scenario: Scenario) -> int:
    if not can_fly_fast(scenario):
        return _NOT_COMPILED
    return _FOR_A_FAMILY if "family" in method_of(scenario).settings else _COMPILED


class _Try(NamedTuple):
    member: Member
    signals: Matrix  # for each axis, in units of the limit
    wave: Wave | None = None  # if the signals are that
    lineage: int = 0  # the wave from which that one was refined


class _Search:
    """What has been flown so far."""

    def __init__(self, members: Members, times: Vector, harm: str) -> None:
        self._members, self._times, self._harm = members, times, HARMS[harm]
        self.best: tuple[_Try, Attack] | None = None
        self._waves: dict[int, tuple[_Try, Attack]] = {}  # the best of each lineage
        self._furthest: Attack | None = None
        self._hands_off: Attack | None = None  # the one that went furthest by that measure
        self._most, self._diverged = np.full(2, math.nan), 0

    def fly(self, tried: _Try) -> None:
        members, signals = self._members, tried.signals
        scenario = members.flown_by(tried.member)
        changes = np.flatnonzero(np.diff(signals, prepend=np.nan).any(axis=0))
        times, limit = self._times[changes], scenario.filter.limit
        recordings = [Recording(times, each[changes] * limit) for each in signals]
        automations = map(recorded_automation, each_axis(scenario), recordings)
        try:
            done = trial(scenario, *automations, hands_off=members.are_changing)
        except FlightError:
            if not (members.are_changing and self.best):
                raise
            self._diverged += 1  # an unstable aircraft was let go
            return
        attack = Attack(recordings, scenario, *done, members.has_pilots, members.keys(tried.member))
        for each in attack.harms:
            self._most = np.fmax(self._most, (each.tube_used, each.corridor_reached))
        if self._beats(attack, self.best):
            self.best = tried, attack
        if tried.wave and self._beats(attack, self._waves.get(tried.lineage)):
            self._waves[tried.lineage] = tried, attack
        self._furthest = max(self._furthest or attack, attack, key=_past_then_furthest)
        self._hands_off = max(self._hands_off or attack, attack, key=_hands_off_share)

    def _beats(self, attack: Attack, best: tuple[_Try, Attack] | None) -> bool:
        return best is None or self._harm(attack) > self._harm(best[1])

    def near_its_lie(self, lies: Lies, own: Matrix, rng: np.random.Generator) -> _Try:
        assert self.best
        best = self.best[0]
        assert best.member.lie
        member = best.member._replace(lie=lies.changed(best.member.lie, rng))
        if rng.random() < 0.5:
            return _Try(member, best.signals)
        return _seeming_help(self._members, member, lies, self._times, own, rng.uniform(0, 1.5))

    def near_the_best(self, rng: np.random.Generator) -> _Try:
        assert self.best
        members, (best, attack) = self._members, self.best
        if self._waves and rng.random() < (0.85 if best.wave else 0.5):
            return self._near_a_wave(rng)
        if members.are_many and rng.random() < (0.7 if members.are_changing else 0.3):
            return best._replace(member=members.changed(best.member, rng))
        return _Try(best.member, _changed(best.signals, attack.scenario.step, rng))

    def _near_a_wave(self, rng: np.random.Generator) -> _Try:
        """Not always the best, since harm has a peak for each kind of pilot."""
        ranked = sorted(self._waves.values(), key=lambda each: -self._harm(each[1]))
        tried, _ = ranked[min(rng.geometric(0.5), len(ranked)) - 1]
        if self._members.are_many and rng.random() < 0.25:
            tried = tried._replace(member=self._members.changed(tried.member, rng))
            if rng.random() < 0.5:
                return tried
        assert tried.wave
        wave = tried.wave.changed(rng)
        return tried._replace(signals=wave.signals(self._times, len(tried.signals)), wave=wave)

    def result(self) -> Attack:
        assert self.best
        assert self._furthest
        assert self._hands_off
        found, said = self.best[1], {}
        for each in (self._furthest, self._hands_off):
            if text := each.summary.departure_warning(each.scenario):
                another = "Another signal than the most harmful went furthest. "
                said[text] = another * (each is not found) + text
            if not _hands_off_share(self._hands_off) > 1:
                break
        tube, corridor = self._most.tolist()
        return found._replace(
            most_tube_used=tube,
            most_corridor_reached=corridor,
            warning=" ".join(said.values()),
            most_hands_off_reached=_hands_off_share(self._hands_off) or math.nan,
            diverged=self._diverged,
        )


def falsify(
    scenario: Scenario,
    harm: str,
    flights: int,
    seed: int = 0,
    progress: Callable[[int], None] = lambda flown: None,
    pilots: str | None = None,
    *,
    with_lies: bool = False,
) -> Attack:
    _check(scenario, harm, flights)
    method = method_of(scenario)
    pilots = pilots or ("family" if "family" in method.settings else "scenario")
    members = Members(scenario, pilots, aircraft=method.covers_plant_family or pilots != "scenario")
    if lies := Lies(members.flown_by(members.first)) if with_lies else None:
        members.first = members.first._replace(lie=next(lies.starts()))
    scenario = members.flown_by(members.first)
    rng, own = np.random.default_rng(abs(seed)), errors_alone(scenario)
    if harm == "error" and not own.any():
        keys = "reference.amplitudes" if sines(scenario) else "reference.task, disturbance.kind"
        raise ScenarioError(keys, "leave no tracking error to make worse")
    # The fault's first tick may come a little after its time.
    late = fault_tick(scenario) * scenario.step - fault_time(scenario)
    times = np.arange(own.shape[1]) * scenario.step + late

    started = flights / 2  # from then on it only refines
    signals = _starts(each_axis(scenario), times, own, rng)
    others = _other_members(members, times, harm, rng) if members.are_many else iter(())
    if "budget_used" in method.figures:
        signals = chain(_help_then_harm(scenario, times, own), islice(signals, 0, None, 3))
        if harm == "error":
            waves = _waves(members, times, own, rng)
            others = chain(islice(waves, flights // 5 + 1), others)
            started = flights / 3
    if lies:
        others = chain(islice(_lied_to(members, lies, times, own), flights // 10 + 2), others)
    search = _Search(members, times, harm)
    for flown in range(flights):
        member = search.best[0].member if search.best else members.first
        if 4 * flown <= flights and (other := next(others, None)):
            search.fly(other)
        elif flown <= started and (start := next(signals, None)) is not None:
            search.fly(_Try(member, start))
        elif lies and rng.random() < 0.4:
            search.fly(search.near_its_lie(lies, own, rng))
        else:
            search.fly(search.near_the_best(rng))
        progress(flown + 1)
    return search.result()


def _past_then_furthest(attack: Attack) -> tuple[bool, bool, float]:
    """So that neither an axis without a bound nor a flight without a proof can hide a fault."""
    summary, scenario = attack.summary, attack.scenario
    past = any(went_past(x, scenario) or states_past(x, scenario) for x in summary.axes)
    return past and summary.bound_is_proved, past, _deviation(attack)


def _hands_off_share(attack: Attack) -> float:
    """It is 0 unless it was measured, and has a bound."""
    axes = attack.summary.axes
    return max((x.max_hands_off_departure or 0) / (x.hands_off_bound or math.inf) for x in axes)


def _check(scenario: Scenario, harm: str, flights: int) -> None:
    if not 0 < flights <= MOST_FLIGHTS:
        raise ScenarioError("--flights", f"must be from 1 to {MOST_FLIGHTS:,}")
    if not scenario.filter.enabled:
        raise ScenarioError("filter.enabled", "is false, so there is no end to the harm")
    if harm == "tube" and "b3" not in method_of(scenario).figures:
        cause = f"the {scenario.filter.method} method has no tube: deviation tests its bound"
        raise ScenarioError("--harm", cause)


def _other_members(
    members: Members, times: Vector, harm: str, rng: np.random.Generator
) -> Iterator[_Try]:
    """The extreme ones. Each is helped, since only help opens the whole corridor."""
    extremes = [*members.extremes(rng)]
    if members.are_changing:  # only the pilot's shape is left of each, and the firmest count most
        extremes.sort(key=lambda each: -abs(each.pilot.gain))
        changing = (x for each in extremes for x in members.with_one_change(each, rng))
        extremes = [members.first, *changing]
    for lead, member in product((0.5, 1.5), extremes):
        other = members.flown_by(member)
        try:
            signal = _helpful(other, times + lead, times, errors_alone(other))
        except FlightError:
            if not members.are_changing:
                raise
            signal = np.zeros((other.plant.axes, len(times)))  # it is counted when it is flown
        yield _Try(member, signal if harm != "error" else signal * np.sign(np.sin(times / lead)))


def _waves(
    members: Members, times: Vector, own: Matrix, rng: np.random.Generator
) -> Iterator[_Try]:
    """For each extreme member, and the most promising first."""
    victims = [members.first, *(members.extremes(rng) if members.are_many else ())]
    scenarios = [*map(members.flown_by, victims)]
    found = fooling_waves(scenarios[0], own, times, scenarios, rng)
    for number, (_, place, wave) in enumerate(sorted(found, key=lambda each: each[0])):
        yield _Try(victims[place], wave.signals(times, len(own)), wave, number)


def _helpful(scenario: Scenario, wanted: Vector, times: Vector, own: Matrix) -> Matrix:
    """The full limit, in the direction that the model pilot would push at the `wanted` times."""
    pairs = zip(each_axis(scenario), own, strict=True)
    return np.array([np.sign(x.pilot.gain * np.interp(wanted, times, error)) for x, error in pairs])


def _lied_to(members: Members, lies: Lies, times: Vector, own: Matrix) -> Iterator[_Try]:
    """A lie may make harm look like help, or the task so large that any harm looks small."""
    for lie in lies.starts():
        member = members.first._replace(lie=lie)
        yield _Try(member, -_helpful(members.flown_by(member), times + 0.5, times, own))
        yield _seeming_help(members, member, lies, times, own, 0.5)


def _seeming_help(
    members: Members, member: Member, lies: Lies, times: Vector, own: Matrix, lead: float
) -> _Try:
    """What would help if the member's lie were true."""
    lied = members.flown_by(member)
    return _Try(member, _helpful(lied, times + lead, times, own - lies.output_errors(lied)))


def _help_then_harm(scenario: Scenario, times: Vector, own: Matrix) -> Iterator[Matrix]:
    """To earn a budget and spend it, again and again or once near the end."""
    for lead in (0.3, 1.0):
        helpful = _helpful(scenario, times + lead, times, own)
        yield helpful
        if state_corridors(scenario):  # help in one direction alone makes a state drift
            yield from (helpful.clip(min=0), helpful.clip(max=0))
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
