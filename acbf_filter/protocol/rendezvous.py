"""Where on the plant's clock a flight began, and who is still waiting for one."""

import math
from typing import NamedTuple

from acbf_filter.protocol.signals import PlantState

SETTLE = 0.5  # s in which the nodes of a flight in progress make themselves known
_DISCOVERY = 3.5  # s in which DDS finds them even if it lost their first call: it calls every 3 s
_FORGOTTEN = 2.0  # s after which a node that said it was waiting, and no more, is gone
_MOST_REPORTS = 64


class Start(NamedTuple):
    tick: int = 0
    time: float = 0.0
    unassisted_for: float = math.inf  # s

    def since(self, state: PlantState, ticks: int | None = None) -> PlantState:
        """The state with the flight's own tick and time. It is finished after `ticks`.

        A flight that began with its plant is the plant's to end. Assistance that ended before
        the flight has an `assisted_until` of -1, since 0 may be a field that nobody set.
        """
        if not self.tick:
            return state
        tick, until = state.tick - self.tick, state.assisted_until - self.tick
        return state._replace(
            tick=tick,
            time=round(state.time - self.time, 9),
            assisted_until=until if until > 0 else -bool(state.assisted_until),
            finished=state.finished or (ticks is not None and tick >= ticks),
        )


WITH_THE_PLANT = Start()


class StartReport(NamedTuple):
    """What a node says on flight/start."""

    plant: int
    start: Start | None  # None while it waits


class Rendezvous:
    """A flight begins at tick 0, or where another node says that it did, or else by `begin`."""

    def __init__(self, step: float) -> None:
        self._step = step
        # By sender, with when it was heard.
        self._reports: dict[int, tuple[StartReport, float]] = {}
        self.plant: int | None = None
        self.start: Start | None = None
        self.state: PlantState | None = None  # the newest, until there is a start
        self.first_heard = math.inf
        self.plant_waits = True  # it has not moved since it was first heard
        self._assisted_until = 0

    def hear_state(self, plant: int, state: PlantState, now: float) -> None:
        if plant != self.plant:  # another aircraft, so another flight
            self.plant, self.start, self.state = plant, None, None
            self.first_heard, self.plant_waits, self._assisted_until = now, True, 0
        if self.start is None:
            if self.state and state.tick != self.state.tick:
                self.plant_waits = False
            self.hear_assistance(state)
            self.state, self.start = state, self._witnessed() if state.tick else WITH_THE_PLANT

    def hear_assistance(self, state: PlantState) -> None:
        """On any axis, since they all share one tube."""
        applied_until = state.tick if state.applied_assistance else 0
        self._assisted_until = max(self._assisted_until, state.assisted_until, applied_until)

    def hear(self, sender: int, report: StartReport, now: float) -> None:
        self._reports.pop(sender, None)
        self._reports[sender] = report, now
        if len(self._reports) > _MOST_REPORTS:
            del self._reports[next(iter(self._reports))]
        self.start = self.start or self._witnessed()

    def begin(self, state: PlantState | None) -> None:
        """A new flight at this state. With None, the flight is taken to be the plant's own."""
        self.start = WITH_THE_PLANT
        if state:
            self.start = Start(state.tick, state.time, self._ticks_of_rest(state) * self._step)

    def _ticks_of_rest(self, state: PlantState) -> float:
        """A plant that reports no assistance may just not report. Only trim shows it had none."""
        if self._assisted_until:
            return max(state.tick - self._assisted_until, 0)
        return 0 if any(state.state) else math.inf

    def waiting(self, now: float) -> list[int]:
        """The other nodes that have heard the same plant, and know of no flight."""
        return [
            sender
            for sender, (report, heard) in self._reports.items()
            if report == StartReport(self.plant or 0, None) and now - heard < _FORGOTTEN
        ]

    def settled(self, now: float) -> bool:
        """Whether a flight in progress would have been heard of by now."""
        return now - self.first_heard >= (SETTLE if self.waiting(now) else _DISCOVERY)

    def assumed(self, now: float) -> Start | None:
        """Failing a start, a node that is alone with a running plant goes by the plant's."""
        if self.start or not self.settled(now) or self.plant_waits or self.waiting(now):
            return self.start
        return WITH_THE_PLANT

    def _witnessed(self) -> Start | None:
        starts = (
            report.start for report, _ in self._reports.values() if report.plant == self.plant
        )
        return max(filter(None, starts), default=None)
