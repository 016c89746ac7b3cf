"""A control surface's actuator."""

import math
from typing import NamedTuple


class Actuator(NamedTuple):
    """What it lacks is infinite."""

    bandwidth: float = math.inf
    limit: float = math.inf
    rate: float = math.inf

    @property
    def can_saturate(self) -> bool:
        return min(self.limit, self.rate) < math.inf
