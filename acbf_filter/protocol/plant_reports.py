"""Reading what a plant says that it applied, when it may leave any of those fields unset."""

from collections.abc import Sequence
from typing import NamedTuple

from acbf_filter.protocol.signals import PlantState
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.scenario.axes import AXES

_ROUNDING = 1e-6  # a plant may keep the assistance in single precision
UNSET = (
    "the plant does not report applied_assistance, so what was allowed counts as applied unless it "
    "sets deadline_missed. The tube holds only if that is so"
)
UNEXPLAINED = (
    "the plant reports no applied_assistance for a tick that had some, without setting "
    "deadline_missed, so the tube leaves room for either"
)
NOT_ALLOWED = (
    "the plant reports assistance that the filter did not allow. It must apply that tick's own "
    "answer, in rad, or zero, and the tube does not hold otherwise"
)
CONTRADICTS = "the plant reports both applied_assistance and deadline_missed for one tick"
NO_UNTIL = (
    "the plant's assisted_until is unset or does not match its applied_assistance, so the tube is "
    "narrowed after lost states and at the start of a flight"
)


class Receipt(NamedTuple):
    applied: float  # rad
    doubt: float = 0.0  # rad for one tick, by which that may be wrong


class PlantReports:
    """A zero may be a field that nobody set, so it counts only once the plant has used the field.

    `complaints` are the reports that cannot be right, in words, each once.
    """

    def __init__(self) -> None:
        self.complaints: dict[str, None] = {}
        self._sets_applied = self.wrong_until = False
        self._assumed = 0.0  # the sum of what was counted as applied on no word of the plant's

    def read(self, state: PlantState, answered: int, allowed: float) -> Receipt:
        """`allowed` was the answer to the tick `answered`, and `state` is the first since."""
        if state.assisted_until > state.tick:
            self.wrong_until = True
            self._complain(NO_UNTIL)
        until = 0 if self.wrong_until else state.assisted_until
        reported = state.applied_assistance
        reported = reported if abs(reported) < LARGEST_SIGNAL else 0.0
        if state.tick > answered + 1:
            return self._after_lost_states(until, answered + 1, allowed, reported)
        if reported or until == state.tick:
            applied, doubt = self._said_applied(state, allowed, reported)
            # A plant that does report has missed whatever it did not report until now.
            doubt, self._assumed = doubt + self._assumed, 0.0
            return Receipt(applied, doubt)
        if not allowed or state.deadline_missed or until:
            return Receipt(0.0)
        if self._sets_applied:
            self._complain(UNEXPLAINED)
            return Receipt(0.0, abs(allowed))
        self._complain(UNSET)
        self._assumed += abs(allowed)
        return Receipt(allowed)

    def _said_applied(self, state: PlantState, allowed: float, reported: float) -> Receipt:
        if not reported:
            self._complain(UNSET if allowed else NO_UNTIL)
            self.wrong_until |= not allowed
            return Receipt(allowed, abs(allowed) * state.deadline_missed)
        self._sets_applied = True
        if state.assisted_until != state.tick:
            self.wrong_until = True
            self._complain(NO_UNTIL)
        if not (allowed and 0 < reported / allowed <= 1 + _ROUNDING):
            self._complain(NOT_ALLOWED)
            return Receipt(reported, abs(reported - allowed))
        if state.deadline_missed:
            self._complain(CONTRADICTS)
            return Receipt(reported, abs(reported))
        return Receipt(reported)

    def _after_lost_states(self, until: int, due: int, allowed: float, reported: float) -> Receipt:
        if until > due or reported:  # at ticks that the filter never answered
            self._complain(NOT_ALLOWED)
            ticks = max(until - due, 1)
            return Receipt(allowed, (abs(allowed) + abs(reported)) * ticks)
        if until:
            return Receipt(allowed if until == due else 0.0)
        return Receipt(allowed, abs(allowed))

    def _complain(self, text: str) -> None:
        self.complaints[text] = None


def complaints(axes: Sequence[PlantReports]) -> list[str]:
    """Each with its axis, if there are several."""
    return [
        f"in {name}, {text}" if len(axes) > 1 else text
        for name, reports in zip(AXES, axes, strict=False)
        for text in reports.complaints
    ]
