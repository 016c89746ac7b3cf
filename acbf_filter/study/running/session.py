"""Leading a participant from step to step. Each is in the journal before the next begins."""

import math
import shutil
import sys
import time
from contextlib import suppress
from typing import Any

from acbf_filter.cockpit.booth.screens import Page
from acbf_filter.cockpit.scale import as_score
from acbf_filter.instruments.streams import NO_INLET
from acbf_filter.launching.namespace import Namespace
from acbf_filter.scenario.derived import has_stick, total_ticks
from acbf_filter.study.design.orders import Slot
from acbf_filter.study.design.protocol_file import Study
from acbf_filter.study.disconnects import may_miss_a_fault
from acbf_filter.study.events import beginning, judgement
from acbf_filter.study.history import Attempt, Step
from acbf_filter.study.journal import Journal
from acbf_filter.study.measures import measure_bag
from acbf_filter.study.running.experimenter import Requests
from acbf_filter.study.running.flying import FAILED, Flying, lost_its_markers
from acbf_filter.study.running.interview import Interview
from acbf_filter.study.running.seat import Seat, WentBack
from acbf_filter.study.units import output_unit
from acbf_filter.user_io.errors import FlightError

_BYTES_A_TICK, _SPARE_BYTES = 2000, 2**20  # twice what a bag and its copy take, for each axis
_ONCE_THERE_IS_ROOM = "The session goes on once there is room"
_RETRY = 1.0  # s
_MOST_FAILURES = 2  # of flights in a row


class Session:
    def __init__(self, study: Study, journal: Journal, seat: Seat, namespace: Namespace) -> None:
        self._study, self._protocol, self._journal = study, study.protocol, journal
        self._seat, self._namespace = seat, namespace
        self.history = journal.history
        self._interview = Interview(study.protocol, journal, seat, self.note)
        self._news = ""
        self._requests, self._failures = Requests(), 0
        self._flying: Flying | None = None

    def lead(self) -> None:
        """To the end. Raises KeyboardInterrupt if the participant leaves before."""
        try:
            while self._take(self._next_step()):
                pass
        finally:
            with suppress(FlightError):
                for request, order in self._requests.pending:
                    self._journal.add(request, order=order)

    def _next_step(self) -> Step:
        while self._requests.pending:
            request, order = self._requests.pending[0]
            self.note(request, order=order)
            del self._requests.pending[0]
        return self.history.next_step(self._protocol)

    def _take(self, step: Step) -> bool:
        """An answer can be taken back until the participant has left the screen after the last."""
        standing = self._interview.standing
        self._seat.may_go_back = bool(standing)
        try:
            goes_on = self._do(step)
        except WentBack:
            self._interview.take_back()
            return True
        if step.kind != "ask":
            standing.clear()
        return goes_on

    def _do(self, step: Step) -> bool:
        if step.kind == "judge" and step.attempt:
            self._judge(step.attempt)
        elif step.kind == "ask":
            self._interview.ask(step)
        elif step.kind == "declined":
            self._take_leave("declined")
            return False
        elif self._requests.paused:
            self._pause()
        elif step.kind == "consent":
            self._interview.consent()
        elif step.kind == "instruct":
            self._interview.instruct()
        elif step.kind == "rest":
            self._rest()
        elif step.slot:
            self._fly(step.slot)
        else:
            return self._take_leave("finished")
        return True

    def note(self, name: str, /, **facts: Any) -> None:
        """On a full disk it waits for room."""
        while True:
            try:
                self._journal.add(name, **facts)
                break
            except FlightError as error:
                self._wait_for_help(str(error))
        self._has_room()

    def tell(self, text: str) -> None:
        """The experimenter, on a terminal that the participant may see."""
        if text != self._news:
            self._news = text
            with suppress(OSError):
                print(text, file=sys.stderr, flush=True)

    def _wait_for_help(self, trouble: str) -> None:
        self._seat.doing, until = "WAITING FOR ROOM ON THE DISK", time.monotonic() + _RETRY
        self.tell(f"{trouble}. {_ONCE_THERE_IS_ROOM}")
        self._seat.show(Page(self._seat.say("paused")), lambda: time.monotonic() > until)

    def _has_room(self) -> None:
        if self._news.endswith(_ONCE_THERE_IS_ROOM):
            self.tell("there is room on the disk again")

    def _pause(self) -> None:
        self.note("paused")
        self._seat.doing = "paused"
        self._seat.show(Page(self._seat.say("paused")), lambda: not self._requests.paused)
        self.note("continued")

    def _rest(self) -> None:
        self._seat.doing, began = "resting", time.monotonic()
        page = Page(self._seat.say("rest"))

        def count_down() -> bool:
            left = max(math.ceil(began + self._protocol.rest.seconds - time.monotonic()), 0)
            page.corner = "{}:{:02}".format(*divmod(left, 60)) if left else ""
            page.hint = "" if left else self._seat.say("go_on")
            return False

        self._seat.turn([page], count_down)
        self.note("rested", seconds=time.monotonic() - began)

    def _fly(self, slot: Slot) -> None:
        seat, protocol, folder = self._seat, self._protocol, self._journal.path.parent
        flight = self._study.flight(slot.condition, self.history.sequence)
        room = _SPARE_BYTES + _BYTES_A_TICK * protocol.axes * (total_ticks(flight.scenario) or 0)
        if shutil.disk_usage(folder).free < room:
            self._wait_for_help(f"the next run needs {room / 1e6:.0f} MB in {folder}")
            return
        self._has_room()
        if not self._is_ready(slot):
            return
        flight.require_unchanged()
        facts, used = beginning(protocol, self.history, slot, folder), self.history.sittings[-1]
        scenario = self._study.scenario(slot.condition, self.history.sequence, facts["seed"])
        simulated = not has_stick(flight.scenario)
        self.note("began", **facts, input="simulated" if simulated else used["input"])
        flight = flight._replace(scenario=scenario)
        self._seat.doing = f"flying {_title(slot, protocol.runs)}"
        self._flying = Flying(seat, flight, by_keys=used["input"] == "keys")
        bag = folder / facts["run"]
        with self._flying.flown(bag, self._namespace, protocol.get_ready) as landed:
            self._flying = None
            self.note("landed", run=facts["run"], **landed)
        if lost_its_markers(bag):
            self.tell(f"{NO_INLET} of {_title(slot, protocol.runs)}. Is the recorder running?")
        self._failures = self._failures + 1 if landed["trouble"].startswith(FAILED) else 0

    def _is_ready(self, slot: Slot) -> bool:
        """False if the experimenter has a request first."""
        seat, word = self._seat, "practice" if slot.is_practice else "run"
        heading = seat.say(word, run=slot.order, runs=self._protocol.runs)
        page = Page(f"{heading}\n{seat.say('ready')}")
        self._seat.doing = f"ready for {_title(slot, self._protocol.runs)}"

        def interrupted() -> bool:
            page.hint = "" if seat.stick_lost else seat.say("go_on")
            return bool(self._requests)

        before = seat.pages(self._protocol.own_instructions.get(slot.condition or "", ()))
        return seat.turn([*before, page], interrupted) and not self._requests

    def _judge(self, attempt: Attempt) -> None:
        seat, protocol, slot = self._seat, self._protocol, attempt.slot
        seat.doing = "checking the run"
        measures = seat.wait_for(lambda: measure_bag(attempt.bag))
        facts = judgement(protocol, attempt, measures)
        self.note("judged", **facts)
        verdict = f"NOT valid: {'; '.join(facts['faults'])}" if facts["faults"] else "valid"
        sequence, seed = self.history.sequence, attempt.began["seed"]
        scenarios = (self._study.scenario(x, sequence, seed) for x in protocol.group_of(sequence))
        if not (facts["faults"] or slot.is_practice) and may_miss_a_fault(measures, scenarios):
            verdict += ", but the button was pressed early: `study table` says whether it counts"
        self.tell(f"{_title(slot, protocol.runs)} is {verdict}")
        if self._failures >= _MOST_FAILURES:
            skip = "" if slot.is_practice else f", or go on with --skip {slot.order}"
            log = attempt.bag.with_suffix(".log")
            raise FlightError(f"{self._failures} flights in a row have failed. See {log}{skip}")
        shown = ("always", "practice") if slot.is_practice else ("always",)
        if facts["whole"] and facts["rms_error"] is not None and protocol.show_score in shown:
            seat.doing = "reading the score"
            score = as_score(facts["rms_error"], output_unit(protocol, slot.condition))
            seat.read(seat.say("score", score=score))

    def _take_leave(self, how: str) -> bool:
        """True if the experimenter has a request after all."""
        self._seat.doing = how
        scenario = self._study.flights[self._protocol.conditions[0]].scenario
        until, self._seat.needs_stick = time.monotonic() + scenario.display.score_time, False
        page = Page(self._seat.say(how))
        try:
            self._seat.turn(
                [page], lambda: self._requests or self._seat.left or time.monotonic() > until
            )
        finally:
            self._seat.needs_stick = self.history.sittings[-1]["input"] == "stick"
        return bool(self._requests) and not self._seat.left

    def answer(self, request: str, order: int | None) -> dict[str, Any]:
        """The experimenter's view."""
        reply = self._requests.hear(request, order, self._protocol, self.history) if request else ""
        if request == "abort" and self._flying:
            self._flying.halt = "the experimenter ended it"
        controls = self._seat.window.controls
        return {
            "doing": self._seat.doing,
            "pause": self._requests.paused,
            "pending": self._requests.pending,
            "stick": controls.pulls if self._seat.has_stick else None,
            "stick_lost": self._seat.stick_lost,
            "flight": self._flying and self._flying.health(),
            "namespace": self._namespace.name,
            "news": self._news,
            "reply": reply,
        }


def _title(slot: Slot, runs: int) -> str:
    return f"practice {slot.order}" if slot.is_practice else f"run {slot.order} of {runs}"
