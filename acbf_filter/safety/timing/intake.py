"""From observations, which may be broken, old or late, to a tick that can be believed."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from acbf_filter.safety.datatypes.decision import Observation
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL, NOT_A_NUMBER, as_number
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.timing.ledger import Ledger
from acbf_filter.safety.timing.timekeeper import Timekeeper

_SEQUENCES = (tuple, list)


class Intake:
    """Checks the numbers, asks the timekeeper of their time, and tells each axis's ledger."""

    def __init__(
        self,
        plant: Plant,
        step: float,
        ledgers: Sequence[Ledger],
        *,
        true_time: bool = True,
        needs_state: bool = True,
    ) -> None:
        self._needs_state = needs_state
        self._clock, self._ledgers, self._true_time = Timekeeper(step), ledgers, true_time
        self._size, self._lagged = plant.measured, plant.unmeasured
        is_users = plant.frame is None and not plant.unmeasured
        self._from_user = None if is_users else np.linalg.inv(plant.to_user)

    def admit(self, seen: Sequence[Observation], engaged: bool) -> Tick | Reason:
        """One observation for each axis gives the tick, or else why they cannot be used."""
        first, clock = seen[0], self._clock
        rho: tuple[float, ...] = ()
        sticks = applied = rho
        try:
            time, whole = float(first.time), True
            x_p = _flat(first.plant_state) if self._needs_state else self._shown(first)
            for each in seen:
                sticks += (float(each.pilot_command),)
                whole &= float(each.time) == time  # all must be of the same moment
                if not self._needs_state:
                    rho += 0.0, 0.0, 0.0
                    continue
                r, rate, acceleration = _flat(each.reference)
                rho += float(r), float(rate), float(acceleration)
                whole &= each is first or [*_flat(each.plant_state)] == [*x_p]
            read = x_p if self._needs_state else ()
            whole &= len(x_p) == self._size
            whole &= math.hypot(time, *sticks, *rho, *read) < LARGEST_SIGNAL  # NaN fails this too
        except NOT_A_NUMBER:
            whole = False
        if not whole:
            time = as_number(first.time)
            clock.refuse(time if abs(time) < LARGEST_SIGNAL else math.nan)
            return self._refuse(seen, Reason.INVALID_OBSERVATION)

        elapsed = clock.admit(time, engaged)
        if not isinstance(elapsed, int):
            return self._refuse(seen, elapsed)
        (held, idle, in_doubt), room = clock.hold, 1.0
        for axis, ledger in enumerate(self._ledgers):
            ledger.hear(seen[axis].applied, elapsed == 1)
            applied += (ledger.close(in_doubt),)
            room -= ledger.taken(clock.time_passes)
        if not self._true_time:
            held, idle = 1.0, elapsed - 1.0
        state = np.fromiter(x_p, float, self._size)  # compiled code would misread any other type
        if self._from_user is not None:  # a lag that the filter added is taken to have caught up
            state = self._from_user @ np.append(
                state, np.resize(np.add(sticks, applied), self._lagged)
            )
        room = room if room > 0 else 0.0
        fields = time, state, rho, sticks, applied, float(elapsed), room, held, idle
        return tuple.__new__(Tick, fields)  # as Tick._make, without its check

    def _shown(self, seen: Observation) -> Any:
        """A state that is not needed only places `output_baseline`, which is NaN without one."""
        with suppress(*NOT_A_NUMBER):
            x_p = _flat(seen.plant_state)
            if len(x_p) == self._size and math.hypot(*x_p) < LARGEST_SIGNAL:
                return x_p
        return [math.nan] * self._size

    def _refuse(self, seen: Sequence[Observation], why: Reason) -> Reason:
        is_new = not self._clock.is_old(as_number(seen[0].time))
        for ledger, each in zip(self._ledgers, seen, strict=True):
            if is_new:
                ledger.hear(each.applied, sure=False)
            ledger.refuse()
        return why


def _flat(values: Any) -> Any:
    """A list of floats is left as it is, which is quicker."""
    if isinstance(values, _SEQUENCES) and values and type(values[0]) is float:
        return values
    return np.asarray(values, float).ravel().tolist()
