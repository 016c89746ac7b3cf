"""Whether the automation was connected, as the filter's reasons tell it."""

import math

from acbf_filter.flight_data.record import Record
from acbf_filter.safety.datatypes.reasons import Reason

SET_ASIDE = (Reason.DISENGAGED, Reason.RESTARTED)  # by no act of the pilot's
HELD_OFF = (*SET_ASIDE, Reason.DISCONNECTED, Reason.STICK_LOST)


class Connection:
    def __init__(self) -> None:
        self.is_connected, self.disconnects = True, 0
        self._by_the_pilot = False

    def follow(self, record: Record) -> None:
        """A tick with no answer, or with a refusal of its inputs, leaves things as they were."""
        reason, held_off = record.decision.reason, record.decision.reason in HELD_OFF
        if not record.decided or (math.isnan(record.decision.workload) and not held_off):
            return
        self.is_connected = not held_off
        if reason != Reason.STICK_LOST:  # which hides a disconnect for as long as it lasts
            self.disconnects += reason == Reason.DISCONNECTED and not self._by_the_pilot
            self._by_the_pilot = reason == Reason.DISCONNECTED
