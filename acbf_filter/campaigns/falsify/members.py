"""The pilots, aircraft and lies among which `falsify` searches, and the keys that fly each."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.from_scenario.actual import member_keys
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import designed_method
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, belongs, boxes, ends
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import actual_pilot, fault_time
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.sections.declaring import with_values
from acbf_filter.scenario.sections.plant import SensorFaultSettings
from acbf_filter.scenario.sections.plant_matrices import unlike_its_model

MOST_CHANGES = 8  # of a pilot's gain, in one flight
_DEAD_ZONE, _STOPS = 0.1, (0.1, 1.0)  # the most, and the range, as shares of filter.limit


class Member(NamedTuple):
    pilot: Pilot
    aircraft: tuple[float, ...] = ()  # a value in each of the family's ranges, or none: the model
    on_every_axis: bool = False  # the gain is the same share of each axis's model
    changes: tuple[tuple[float, float], ...] = ()  # each time, and the gain from then on
    dead_zone: float = 0.0
    stop: float | None = None
    lie: SensorFaultSettings | None = None  # in place of the scenario's


class Members:
    """What the search may change. An aircraft that the scenario gives is kept."""

    def __init__(self, scenario: Scenario, pilots: str, *, aircraft: bool) -> None:
        self._scenario, self._method = scenario, designed_method(scenario)
        self.has_pilots, self.are_changing = pilots != "scenario", pilots == "changing"
        self._ranges = _aircraft_ranges(scenario) if aircraft else {}
        actual, pilot = scenario.pilot.actual, actual_pilot(scenario)
        pilot = self._nearest(np.array(pilot)) if self.has_pilots else pilot
        changes = tuple(zip(actual.gain_times, actual.gains, strict=True))
        self.first = Member(pilot, (), False, changes, actual.dead_zone, actual.stop)

    @property
    def are_many(self) -> bool:
        return self.has_pilots or bool(self._ranges)

    def keys(self, member: Member) -> dict[str, Any]:
        pilot: dict[str, Any] = member.pilot._asdict() if self.has_pilots else {}
        changes = member.changes or ((0.0, member.pilot.gain),) * member.on_every_axis
        if changes != self.first.changes:
            pilot["gain_times"], pilot["gains"] = zip(*changes, strict=True)
        for name in ("dead_zone", "stop"):
            if getattr(member, name) != getattr(self.first, name):
                pilot[name] = getattr(member, name)
        keys = {f"pilot.actual.{name}": value for name, value in pilot.items()}
        lie = vars(member.lie).items() if member.lie else ()
        keys |= {f"sensors.fault.{name}": x for name, x in lie if x is not None and name != "to"}
        if member.aircraft and self._scenario.plant.model != "jsbsim":
            return keys | member_keys(self._scenario.plant, member.aircraft)
        return keys | dict(zip(self._ranges, member.aircraft, strict=False))

    def flown_by(self, member: Member) -> Scenario:
        return with_values(self._scenario, self.keys(member))

    def extremes(self, rng: np.random.Generator) -> Iterator[Member]:
        """The method's extreme pilots, each at a corner of the family of aircraft."""
        pilots, method = [self.first.pilot], self._method
        if self.has_pilots:
            inside = (each for each in method.extreme_pilots if belongs(each, method.family))
            pilots = [self._nearest(np.array(each)) for each in inside]
        count = max(len(pilots), min(2 ** len(self._ranges), 16))
        for number, pilot in zip(range(count), cycle(pilots)):
            corner = tuple(span[rng.integers(2)] for span in self._ranges.values())
            shared = self.has_pilots and self._scenario.plant.axes > 1 and number % 2 == 1
            member = self.first._replace(pilot=pilot, aircraft=corner, on_every_axis=shared)
            yield self._on_further_axes(member)

    def with_one_change(self, member: Member, rng: np.random.Generator) -> Iterator[Member]:
        """The pilot takes hold firmly, or lets go."""
        (slack, firm), pilot = self._gains(member.pilot), member.pilot
        for before, after in ((slack, firm), (slack, firm), (firm, slack)):
            changes = ((self._any_time(rng), after),)
            yield member._replace(pilot=pilot._replace(gain=before), changes=changes)

    def changed(self, member: Member, rng: np.random.Generator) -> Member:
        if self.are_changing and rng.random() < 0.75:
            return self._with_other_hands(member, rng)
        if self._ranges and (not self.has_pilots or rng.random() < 0.4):
            return member._replace(aircraft=self._other_aircraft(member.aircraft, rng))
        parts = boxes(self._method.family)
        box = self._box_of(np.array(member.pilot))
        if parts[1:] and rng.random() < 0.15:
            box = parts[rng.integers(len(parts))]
        low, high = np.array(ends(box))
        change = (high - low) * rng.normal(size=4) * 10 ** rng.uniform(-2, -0.3)
        member = member._replace(pilot=_in_box(np.add(member.pilot, change), box))
        if self._scenario.plant.axes > 1 and rng.random() < 0.2:
            member = member._replace(on_every_axis=not member.on_every_axis)
        return self._on_further_axes(member)

    def _box_of(self, values: Vector) -> PilotFamily:
        """The nearest. With hands off, only the gain counts."""
        low, high = np.array(ends(self._method.family))
        weights = np.array([1, *[values[0] != 0] * 3]) / np.where(high > low, high - low, 1.0)
        parts = boxes(self._method.family)
        return min(parts, key=lambda box: weights @ abs(values - values.clip(*ends(box))))

    def _nearest(self, values: Vector) -> Pilot:
        return _in_box(values, self._box_of(values))

    def _on_further_axes(self, member: Member) -> Member:
        """They share the delay, and perhaps the gain, but only as far as their families allow."""
        if not self.has_pilots or self._scenario.plant.axes == 1:
            return member
        own_delay = member.pilot._replace(delay=self.first.pilot.delay)
        apart = member._replace(on_every_axis=False)
        for each in (member, apart, apart._replace(pilot=own_delay)):
            axes = zip(each_axis(self.flown_by(each)), self._method.families, strict=True)
            if all(belongs(actual_pilot(axis), family) for axis, family in axes):
                return each
        return apart._replace(pilot=self.first.pilot)

    def _other_aircraft(
        self, now: tuple[float, ...], rng: np.random.Generator
    ) -> tuple[float, ...]:
        """Each trim of jsbsim's takes long, so it is flown only at the corners."""
        spans = [*self._ranges.values()]
        values = [*now] or [span[rng.integers(2)] for span in spans]
        low, high = spans[which := int(rng.integers(len(spans)))]
        values[which] = low if values[which] == high else high
        if self._scenario.plant.model != "jsbsim" and rng.random() < 0.3:
            values[which] = min(max(round(rng.uniform(low, high), 4), low), high)
        return tuple(values)

    def _gains(self, pilot: Pilot) -> tuple[float, float]:
        """With hands off, and the firmest of the pilot's box."""
        return 0.0, max(self._box_of(np.array(pilot)).gain, key=abs)

    def _any_time(self, rng: np.random.Generator) -> float:
        return round(rng.uniform(fault_time(self._scenario), self._scenario.duration), 2)

    def _with_other_hands(self, member: Member, rng: np.random.Generator) -> Member:
        """One change of gain is moved, resized or added, or the stick is another."""
        changes, choice, limit = dict(member.changes), rng.random(), self._scenario.filter.limit
        slack, firm = self._gains(member.pilot)
        gain = (slack, firm, round(rng.random() * firm, 4))[rng.integers(3)]
        if choice < 0.08:
            zone = rng.uniform(0, _DEAD_ZONE) * limit * int(rng.integers(2))
            return member._replace(dead_zone=float(f"{zone:.4g}"))
        if choice < 0.16:
            stop = float(f"{rng.uniform(*_STOPS) * limit:.4g}")
            return member._replace(stop=stop if rng.integers(2) else self.first.stop)
        time = [*changes][rng.integers(len(changes))] if changes else self._any_time(rng)
        near = round(time + rng.normal() * 10 ** rng.uniform(-1.3, 0.7), 2)
        near = min(max(near, 0.0), round(self._scenario.duration - self._scenario.step, 9))
        if not changes or (choice < 0.35 and len(changes) < MOST_CHANGES):
            changes[near] = gain
        elif choice < 0.45:
            changes[time] = gain
        else:
            changes[near] = changes.pop(time)
        return member._replace(changes=tuple(sorted(changes.items())))


def _in_box(values: Vector, box: PilotFamily) -> Pilot:
    """The nearest pilot, in few digits."""
    return Pilot(*values.round(4).clip(*ends(box)).tolist())


def _aircraft_ranges(scenario: Scenario) -> dict[str, tuple[float, float]]:
    """Of each variation, or for jsbsim of each key of the trim."""
    plant = scenario.plant
    if unlike_its_model(plant):
        return {}
    if plant.model != "jsbsim":
        return {each.name: (each.low, each.high) for each in make_plant(plant).variations}
    spans = {name: getattr(plant.family, name) for name in ("speed", "altitude")}
    return {f"plant.actual.{name}": span for name, span in spans.items() if span}
