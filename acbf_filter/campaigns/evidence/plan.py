"""Which flights a campaign has. Each follows from the seed and its number alone."""

import math
import random
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

# The designs of a round, each with its method's name in the registry and its flights. No other
# method is flown. An earned design's proof takes most of a second, so it is given more flights. It
# comes early, so that a short campaign has both methods.
ROUND = (("pilot_anchored", 200), ("earned", 1000), *[("pilot_anchored", 200)] * 14)


class Batch(NamedTuple):
    """The flights of one design."""

    design: int
    method: str
    flights: range


class Campaign(NamedTuple):
    seed: int
    sample_guard: bool = True
    true_time: bool = True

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


def batch_of(flight: int) -> Batch:
    starts = [0, *accumulate(flights for _, flights in ROUND)]
    rounds, rest = divmod(flight, starts[-1])
    place = sum(start <= rest for start in starts) - 1
    (method, count), first = ROUND[place], flight - rest + starts[place]
    return Batch(rounds * len(ROUND) + place, method, range(first, first + count))


def batches(first: int, end: int) -> Iterator[Batch]:
    """From the flight `first`, which begins a batch. The last may be cut short."""
    while first < end:
        batch = batch_of(first)
        yield batch._replace(flights=range(first, min(batch.flights.stop, end)))
        first = batch.flights.stop
