"""The limits of the automation's own effector.

At a limit it takes only a part of the assistance, so the aircraft stays linear in what is applied.
"""

import math
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.model.effector import Effector


class Stops(NamedTuple):
    """What it lacks is infinite."""

    integrates: bool
    lag: float
    travel: float
    rate: float
    # Its position, or if it integrates, that at which it would come to rest. It changes in place.
    level: Vector

    @property
    def can_bind(self) -> bool:
        return min(self.travel, self.rate) < math.inf


def new_stops(effector: Effector | None) -> Stops:
    """From trim."""
    each = effector or Effector()
    limits = (float(x or math.inf) for x in (each.limit, each.rate_limit))
    return Stops(each.integrates, each.lag, next(limits), next(limits), np.zeros(1))


@compilable
def take(stops: Stops, assistance: float, time: float) -> float:
    """The part of the assistance that the effector applies for the `time` to come."""
    now, travel, rate = float(stops.level[0]), stops.travel, stops.rate
    if stops.integrates:
        least, most = min((-travel - now) / time, 0.0), max((travel - now) / time, 0.0)
        taken = min(max(assistance, -rate, least), rate, most)
        stops.level[0] = now + time * taken
        return taken
    share = -math.expm1(-time / stops.lag) if stops.lag else 1.0
    reach = rate * time / share
    taken = min(max(assistance, now - reach, -travel), now + reach, travel)
    stops.level[0] = now + share * (taken - now)
    return taken
