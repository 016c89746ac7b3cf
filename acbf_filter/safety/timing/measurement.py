"""From the state that the user measures to the state of the filter's own plant."""

from collections.abc import Sequence

import numpy as np

from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.timing.intake import Tick


class Measurement:
    def __init__(self, plant: Plant) -> None:
        self.size = len(plant.a) - plant.unmeasured
        self.is_plain = plant.frame is None and not plant.unmeasured  # so that the two are the same
        self._from_user, self._lagged = np.linalg.inv(plant.to_user), plant.unmeasured

    def state(self, ticks: Sequence[Tick]) -> list[float]:
        """From a tick for each axis. A lag that the filter added is taken to have caught up."""
        inputs = [tick.pilot_command + tick.applied for tick in ticks[: self._lagged]]
        state: list[float] = (self._from_user @ [*ticks[0].x_p, *inputs]).tolist()
        return state
