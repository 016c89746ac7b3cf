"""Which flights a campaign has. Each follows from the seed and its number alone."""

import math
import random
from collections.abc import Iterator
from itertools import count, zip_longest
from typing import NamedTuple

PLAIN, AIRCRAFT, SENSORS, HARM, STATES = "plain", "aircraft", "sensors", "harm", "states"
TWO_AXES, PERSON, OUTAGES, LATENCY, SATURATION = (
    "two_axes",
    "changing_pilot",
    "outages",
    "latency",
    "saturation",
)
# Each kind of flight, and what a report calls it.
KINDS = {
    PLAIN: "the model aircraft",
    AIRCRAFT: "a family of aircraft",
    SENSORS: "sensors that err",
    HARM: "long flights",
    STATES: "a bounded state",
    TWO_AXES: "two axes",
    PERSON: "a pilot who changes",
    OUTAGES: "restarts, lost ticks",
    LATENCY: "latency",
    SATURATION: "saturation",
}
_PAPERS, _EARNED = "pilot_anchored", "earned"
# The plain designs of a round, each with its method's name in the registry and its flights. No
# other method is flown. An earned design's proof takes most of a second, so it is given more
# flights. It comes early, so that a short campaign has both methods.
ROUND = ((_PAPERS, 200), (_EARNED, 1000), *[(_PAPERS, 200)] * 14)
# The round's other designs, which take turns with those. A slow kind has few flights.
FURTHER = (
    (AIRCRAFT, _EARNED, 200),
    (OUTAGES, _PAPERS, 40),
    (SENSORS, _PAPERS, 200),
    (TWO_AXES, _EARNED, 40),
    (PERSON, _PAPERS, 100),
    (LATENCY, _PAPERS, 20),
    (HARM, _EARNED, 20),
    (SATURATION, _PAPERS, 20),
    (STATES, _EARNED, 40),
    (PERSON, _EARNED, 100),
    (OUTAGES, _EARNED, 40),
    (SENSORS, _EARNED, 200),
    (LATENCY, _EARNED, 20),
    (SATURATION, _EARNED, 40),
    (AIRCRAFT, _EARNED, 200),
    (HARM, _EARNED, 20),
)
# Their flights and designs are numbered from here, where no campaign's plain flights reach. So a
# plain flight has the number that it has in a campaign of format 2, which has no others.
FIRST_FURTHER = 100_000_000
NUMBERS = range(2 * FIRST_FURTHER)


class Batch(NamedTuple):
    """The flights of one design."""

    design: int
    method: str
    flights: range
    kind: str = PLAIN


class Campaign(NamedTuple):
    seed: int
    sample_guard: bool = True
    true_time: bool = True
    family: bool = True  # or else the filter has no family of aircraft, and one account of harm

    def rng(self, *names: object) -> "Rng":
        return Rng(" ".join(map(str, (self.seed, *names))))


class Rng(random.Random):
    """Its numbers have four digits, so that a scenario is easy to read."""

    def between(self, low: float, high: float) -> float:
        return short(self.uniform(low, high))

    def scale(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return short(math.exp(self.uniform(math.log(low), math.log(high))))

    def chance(self, share: float) -> bool:
        return self.random() < share

    def sign(self) -> float:
        return self.choice((-1.0, 1.0))


def short(value: float) -> float:
    return float(f"{value:.4g}")


def _round(number: int, *, further: bool) -> list[Batch]:
    designs = FURTHER if further else [(PLAIN, *each) for each in ROUND]
    start, found = FIRST_FURTHER * further, []
    first = start + number * sum(flights for *_, flights in designs)
    for design, (kind, method, flights) in enumerate(designs, start + number * len(designs)):
        found.append(Batch(design, method, range(first, first := first + flights), kind))
    return found


def batch_of(flight: int) -> Batch:
    further = flight >= FIRST_FURTHER
    size = sum(len(each.flights) for each in _round(0, further=further))
    in_round = _round(flight % FIRST_FURTHER // size, further=further)
    return next(each for each in in_round if flight in each.flights)


def in_turn(*, further: bool = True) -> Iterator[Batch]:
    """Every batch, in the order in which they are flown."""
    for number in count():
        others = _round(number, further=True) if further else []
        for pair in zip_longest(_round(number, further=False), others):
            yield from filter(None, pair)


def batches(done: int, wanted: int) -> Iterator[Batch]:
    """After so many flights, which end a batch. The last may be cut short."""
    before = 0
    for batch in in_turn():
        if before >= wanted or done >= wanted:
            return
        if before >= done:
            yield batch._replace(flights=batch.flights[: wanted - before])
        before += len(batch.flights)
