"""From an observation, which may be broken, old or late, to a tick that can be believed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Numbers, Triple
from acbf_filter.safety.datatypes.decision import Observation
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL, NOT_A_NUMBER, as_number
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.timing.ledger import Ledger
from acbf_filter.safety.timing.timekeeper import Timekeeper

_SEQUENCES = (tuple, list)


class Tick(NamedTuple):
    """The flight now, and what has happened since the last tick that was believed."""

    time: float
    pilot_command: float  # y_h
    rho: Triple  # r and its first two derivatives
    x_p: Numbers
    elapsed: int  # ticks since the last: 0 up to t0, and more than 1 if some were lost
    applied: float  # the assistance in the first of those ticks. The others had none.
    room: float  # the share of the tube's radius, or of the corridor, that may be used
    held: float = 1.0  # the steps for which that assistance stood, which jitter makes any number
    idle: float = 0.0  # and the steps since then


class Intake:
    """Checks an observation's numbers, asks the timekeeper of its time, and tells the ledger."""

    def __init__(self, plant_states: int, clock: Timekeeper, ledger: Ledger) -> None:
        self._plant_states, self._clock, self._ledger = plant_states, clock, ledger

    def admit(self, seen: Observation, engaged: bool) -> Tick | Reason:
        """The tick, or else why the observation cannot be used."""
        try:
            time, pilot_command = float(seen.time), float(seen.pilot_command)
            r, rate, acceleration = _flat(seen.reference)
            x_p = _flat(seen.plant_state)
            size = math.hypot(time, pilot_command, r, rate, acceleration, *x_p)
        except NOT_A_NUMBER:
            return self._refuse_broken(seen)
        if not (size < LARGEST_SIGNAL and len(x_p) == self._plant_states):  # NaN fails this too
            return self._refuse_broken(seen)

        elapsed, ledger = self._clock.admit(time, engaged), self._ledger
        if not isinstance(elapsed, int):
            return self._refuse(seen, elapsed)
        ledger.hear(seen.applied, elapsed == 1)
        held, idle, in_doubt = self._clock.hold
        applied, room = ledger.close(in_doubt), ledger.room(self._clock.time_passes)
        rho = float(r), float(rate), float(acceleration)
        return Tick(time, pilot_command, rho, x_p, elapsed, applied, room, held, idle)

    def can_use(self, seen: Observation, first: Observation) -> bool:
        """Whether `admit` will find its numbers whole, and they are of the same moment."""
        try:
            x_p, rho = _flat(seen.plant_state), _flat(seen.reference)
            size = math.hypot(float(seen.time), float(seen.pilot_command), *rho, *x_p)
            same = seen.time == first.time and [*x_p] == [*_flat(first.plant_state)]
        except NOT_A_NUMBER:
            return False
        return same and size < LARGEST_SIGNAL and (len(rho), len(x_p)) == (3, self._plant_states)

    def _refuse_broken(self, seen: Observation) -> Reason:
        time = as_number(seen.time)
        self._clock.refuse(time if abs(time) < LARGEST_SIGNAL else math.nan)
        return self._refuse(seen, Reason.INVALID_OBSERVATION)

    def _refuse(self, seen: Observation, why: Reason) -> Reason:
        if not self._clock.is_old(as_number(seen.time)):
            self._ledger.hear(seen.applied, sure=False)
        self._ledger.refuse()
        return why


def admit_all(
    intakes: Sequence[Intake], seen: Sequence[Observation], engaged: bool
) -> list[Tick] | Reason:
    """A tick for each axis, or for none, so that their clocks stay in step."""
    first = seen[0]
    if not all(intakes[0].can_use(each, first) for each in seen):
        seen = [replace(each, time=first.time, pilot_command=math.nan) for each in seen]
    found = [intake.admit(each, engaged) for intake, each in zip(intakes, seen, strict=True)]
    return found[0] if isinstance(found[0], Reason) else [x for x in found if isinstance(x, Tick)]


def _flat(values: Any) -> Any:
    """A list of floats is left as it is, which is quicker."""
    if isinstance(values, _SEQUENCES) and values and type(values[0]) is float:
        return values
    return np.asarray(values, float).ravel().tolist()
