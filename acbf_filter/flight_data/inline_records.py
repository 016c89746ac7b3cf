"""An inline flight's journal as a record for each tick, like any other flight's."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np

from acbf_filter.flight_data.record import Record
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.inline import timing_of
from acbf_filter.protocol.inline.journal import Entry
from acbf_filter.protocol.signals import AutomationCommand, PilotCommand, PlantState, Reference
from acbf_filter.safety.inline.filter import between
from acbf_filter.scenario.keys import Scenario


class InlineRecords:
    """The assistance that was sent counts as applied, since the simulator tells nothing else."""

    def __init__(self, scenario: Scenario) -> None:
        self._timing, plant = timing_of(scenario), make_plant(scenario.plant)
        self._a, self._c = (plant.given or plant).a, (plant.given or plant).c

    def of(self, entry: Entry, later: Entry | None = None) -> Record:
        """`later` is the next tick's."""
        heard, sent = entry.heard, entry.decision.assistance
        after = self._state((later or entry)._replace(tick=entry.tick + 1))
        return Record(
            self._state(entry),
            Reference(heard.target, heard.target_rate, 0.0),
            PilotCommand(heard.stick, 0.0),
            AutomationCommand(heard.request),
            entry.decision,
            after._replace(applied_assistance=sent, assisted_until=after.tick if sent else 0),
        )

    def each_tick(self, entries: Iterable[Entry]) -> Iterator[Record]:
        for entry, later in pairwise(chain(self._filled(entries), [None])):
            assert entry
            record = self.of(entry, later if later and later.tick == entry.tick + 1 else None)
            let_go = entry.number < 0
            yield record._replace(next_state=record.next_state._replace(deadline_missed=let_go))

    def _filled(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """The first of each tick, and a straight line through the ticks in which no state came.

        Those have the answer that stood in them, and the number -1 if that was let go.
        """
        last: Entry | None = None
        let_go: Entry | None = None
        for entry in entries:
            if not entry.heard.state:
                let_go = let_go or entry
            elif last is None or entry.tick > last.tick:
                yield from self._missed(last, let_go, entry) if last else ()
                yield entry
                last, let_go = entry, None

    def _missed(self, last: Entry, let_go: Entry | None, entry: Entry) -> Iterator[Entry]:
        ticks = entry.tick - last.tick
        if ticks > self._timing.timeout / self._timing.step + 1:  # it may have been a pause
            return
        for passed in range(1, ticks):
            heard = between(last.heard, entry.heard, passed / ticks)
            made = last._replace(tick=last.tick + passed, heard=heard)
            if let_go and let_go.heard.time < last.heard.time + (passed + 0.5) * self._timing.step:
                made = made._replace(number=-1, decision=let_go.decision)
            yield made

    def _state(self, entry: Entry) -> PlantState:
        """A lag before a feedthrough is taken to have caught up, as the filter takes it."""
        state, command = entry.heard.state, entry.heard.stick + entry.decision.assistance
        x = np.array([*state, *[command] * (len(self._c) - len(state))])
        output, rate = float(self._c @ x), float(self._c @ self._a @ x)
        time = entry.tick * self._timing.step
        return PlantState(entry.tick, time, state, output, rate, 0.0, False, 0, False)
