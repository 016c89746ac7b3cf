"""An inline flight's journal as a record for each tick, like any other flight's."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np

from acbf_filter.flight_data.record import Record, joined
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.inline import timing_of
from acbf_filter.protocol.inline.journal import Entry
from acbf_filter.protocol.signals import AutomationCommand, PilotCommand, PlantState, Reference
from acbf_filter.safety.inline.filter import between
from acbf_filter.scenario.keys import Scenario


class _Answers:
    """Every answer at its own time, since several may share a tick and one may outlast it."""

    def __init__(self, axes: int) -> None:
        self._waiting: deque[Entry] = deque()
        self._standing = np.zeros(axes)

    def note(self, entry: Entry) -> Entry:
        self._waiting.append(entry)
        return entry

    def areas(self, entry: Entry, end: float) -> list[float]:
        """The integral of each axis's answer, from the entry's time to `end`."""
        total, time, waiting = np.zeros(len(self._standing)), entry.sample.time, self._waiting
        # A clock may be set back, so the numbers and the ticks say what came first.
        while waiting and waiting[0].tick <= entry.tick:
            if waiting[0].number > entry.number and waiting[0].sample.time >= end:
                break
            answer = waiting.popleft()
            until = min(max(answer.sample.time, time), end)
            total += self._standing * (until - time)
            time, self._standing = until, np.array([x.assistance for x in answer.decisions])
        areas: list[float] = (total + self._standing * (end - time)).tolist()
        return areas


class InlineRecords:
    """The assistance that was sent counts as applied, since the simulator tells nothing else."""

    def __init__(self, scenario: Scenario) -> None:
        self._timing, plant = timing_of(scenario), make_plant(scenario.plant)
        self._a, self._c = (plant.given or plant).a, (plant.given or plant).outputs

    def of(self, entry: Entry, later: Entry | None = None) -> Record:
        """`later` is the next tick's."""
        return joined(self._on(axis, entry, later) for axis in range(len(self._c)))

    def _on(self, axis: int, entry: Entry, later: Entry | None) -> Record:
        (target, rate, stick, request), decision = entry.sample.axes[axis], entry.decisions[axis]
        after = self._state(axis, (later or entry)._replace(tick=entry.tick + 1))._replace(
            applied_assistance=decision.assistance,
            assisted_until=entry.tick + 1 if decision.assistance else 0,
            deadline_missed=entry.number < 0,
        )
        inputs = Reference(target, rate, 0.0), PilotCommand(stick, 0.0), AutomationCommand(request)
        return Record(self._state(axis, entry), *inputs, decision, after)

    def each_tick(self, entries: Iterable[Entry]) -> Iterator[Record]:
        answers, step = _Answers(len(self._c)), self._timing.step
        for entry, later in pairwise(chain(self._filled(map(answers.note, entries)), [None])):
            assert entry
            later = later if later and later.tick == entry.tick + 1 else None
            start = entry.sample.time
            end = later.sample.time if later and later.sample.time > start else start + step
            sent = zip(self.of(entry, later).axes, answers.areas(entry, end), strict=True)
            yield joined(record._replace(sent=area / step) for record, area in sent)

    def _filled(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """The first of each tick, and a straight line through the ticks in which no state came.

        Those have the answer that stood in them, and the number -1 if that had dropped to zero.
        """
        last: Entry | None = None
        release: Entry | None = None
        for entry in entries:
            if not entry.sample.state:
                release = release or entry
            elif last is None or entry.tick > last.tick:
                yield from self._missed(last, release, entry) if last else ()
                yield entry
                last, release = entry, None

    def _missed(self, last: Entry, release: Entry | None, entry: Entry) -> Iterator[Entry]:
        ticks = entry.tick - last.tick
        if ticks > self._timing.timeout / self._timing.step + 1:  # it may have been a pause
            return
        for passed in range(1, ticks):
            time = last.sample.time + (entry.sample.time - last.sample.time) * passed / ticks
            sample = between(last.sample, entry.sample, passed / ticks)._replace(time=time)
            made = last._replace(tick=last.tick + passed, sample=sample)
            middle = last.sample.time + (passed + 0.5) * self._timing.step
            if release and release.sample.time < middle:
                made = made._replace(number=-1, decisions=release.decisions)
            yield made

    def _state(self, axis: int, entry: Entry) -> PlantState:
        """A lag before a feedthrough is taken to have caught up, as the filter takes it."""
        state, axes = entry.sample.state, zip(entry.sample.axes, entry.decisions, strict=True)
        commands = [each.stick + made.assistance for each, made in axes]
        x = np.resize([*state, *commands], len(self._a))
        output, rate = float(self._c[axis] @ x), float(self._c[axis] @ self._a @ x)
        time = entry.tick * self._timing.step
        return PlantState(entry.tick, time, state, output, rate, 0.0, False, 0, False)
