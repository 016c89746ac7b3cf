"""The journal, and what follows from it."""

import os
import resource
import signal
from dataclasses import replace
from pathlib import Path

import pytest

from acbf_filter import FlightError, ScenarioError
from acbf_filter.study.design.protocol import Practice, Protocol, Rest, Validity
from acbf_filter.study.design.questions import Question
from acbf_filter.study.history import History
from acbf_filter.study.journal import Journal, read_events
from acbf_filter.study.running.experimenter import Requests, note_requests

PROTOCOL = Protocol(conditions=("a", "b", "c"))


class Diary:
    def __init__(self, **keys):
        self.protocol, self.events = replace(PROTOCOL, **keys), []
        self.add("enrolled", sequence=1).add("sitting").add("instructed")

    def add(self, name, **facts):
        self.events.append({"event": name, "time": "2026-01-01T00:00:00+00:00", **facts})
        return self

    @property
    def history(self):
        return History(self.events, Path("nowhere/journal"))

    @property
    def next(self):
        step = self.history.next_step(self.protocol)
        return step.slot.name if step.slot else step.question.name if step.question else step.kind

    def fly(self, error=1.0, faults=(), whole=True, until="judged"):
        slot, self.run = self.history.next_step(self.protocol).slot, str(len(self.events))
        asked = [each.name for each in self.protocol.questionnaire if not slot.is_practice]
        self.add("began", run=self.run, questions=asked, **slot._asdict())
        if until != "began":
            self.add("landed", run=self.run)
        if until == "judged":
            self.add("judged", run=self.run, whole=whole, faults=[*faults], rms_error=error)
        return self.next


@pytest.mark.parametrize(
    ("practice", "errors"),
    [
        (Practice(runs=2), [9, 1]),
        (Practice(settled=10), [4, 3, 2, 1.85]),
        (Practice(runs=3, settled=10), [1, 1, 1]),
        (Practice(settled=10, most=3), [8, 4, 2]),
    ],
)
def test_practice_ends_at_its_count_or_once_the_score_settles(practice, errors):
    diary = Diary(practice=practice)
    assert diary.fly(whole=False) == "practice01"
    following = [f"practice{number + 2:02}" for number in range(len(errors) - 1)]
    assert [diary.fly(each) for each in errors] == [*following, "run01"]


def test_a_session_resumes_at_the_step_at_which_it_stopped():
    first, second, last = (Question(name, "?", "text") for name in ("first", "second", "last"))
    diary = Diary(questionnaire=(first, second), final_questionnaire=(last,), rest=Rest(every=2))

    def answer(name, value=""):
        return diary.add("answered", run=diary.run, question=name, value=value).next

    assert diary.fly(until="began") == diary.fly(whole=False) == "run01"
    assert diary.fly(until="landed") == "judge"
    assert diary.add("judged", run=diary.run, whole=True, faults=[]).next == "first"
    assert [answer("first", "kept"), answer("first"), answer("second")] == [
        *["second"] * 2,
        "run02",
    ]
    assert diary.history.attempts[-1].answers["first"]["value"] == "kept"
    assert [diary.fly(), answer("first"), answer("second")] == ["first", "second", "rest"]
    assert diary.add("rested").next == "run03"
    assert [diary.fly(), answer("first"), answer("second")] == ["first", "second", "last"]
    assert diary.add("answered", run=None, question="last", value="").next == "finish"


def test_an_invalid_run_is_flown_again_only_when_asked_for_or_allowed():
    assert Diary().fly(faults=["late"]) == "run02"
    diary = Diary(validity=Validity(retries=1))
    assert [diary.fly(faults=["late"]) for _ in range(2)] == ["run01", "run02"]
    assert diary.add("repeat", order=1).next == "run01"
    assert diary.add("skip", order=1).next == "run02"  # which takes the request back
    assert not diary.history.attempts[-1].withdrawn
    assert diary.add("skip", order=2).next == "run03"
    assert diary.add("repeat", order=2).next == "run02"


def test_a_wish_to_repeat_the_run_in_progress_is_not_lost():
    diary = Diary()
    diary.fly(until="landed")
    diary.add("repeat", order=1).add("judged", run=diary.run, whole=True, faults=[])
    assert diary.next == "run01"


def test_the_experimenter_is_told_what_comes_of_a_wish(tmp_path):
    diary, requests = Diary(), Requests()

    def hear(request, order=None):
        return requests.hear(request, order, diary.protocol, diary.history)

    assert hear("repeat") == "refused: there is no run to repeat"
    diary.fly(faults=["late"])
    assert [hear("repeat", 2), hear("skip", 4)] == [
        "refused: run 2 has not been flown yet",
        "refused: the runs are numbered from 1 to 3",
    ]
    assert not requests
    assert [hear("repeat"), hear("skip")] == [
        "run 1 will be flown again",
        "run 2 will not be flown",
    ]
    assert requests.pending == [("repeat", 1), ("skip", 2)]

    with Journal(tmp_path / "journal") as journal:
        journal.history = diary.history
        with pytest.raises(ScenarioError, match="--skip: expected a number"):
            note_requests(journal, diary.protocol, repeat=["1"], skip=["x"])
        note_requests(journal, diary.protocol, repeat=["invalid"], skip=["2,3"])
    noted = [(each["event"], each["order"]) for each in read_events(journal.path)]
    assert noted == [("repeat", 1), ("skip", 2), ("skip", 3)]


def test_a_journal_cut_at_any_byte_keeps_every_whole_line_and_takes_more(tmp_path):
    path = tmp_path / "journal"
    with Journal(path) as journal:
        journal.add("one", text="line\nbreak \u2028 ğ")
        journal.add("two")
    whole = path.read_bytes()
    for end in range(len(whole) + 1):
        path.write_bytes(whole[:end] + b"\0" * (end % 3) * (whole[end : end + 1] != b"\n"))
        with Journal(path) as journal:
            journal.add("three")
        kept = ["one", "two"][: whole[: end + 1].count(b"\n")]
        assert [each["event"] for each in read_events(path)] == [*kept, "three"]


def test_a_full_disk_leaves_no_half_line(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    with Journal(tmp_path / "journal") as journal:
        journal.add("one")
        resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(journal.path) + 9, limits[1]))
        try:
            with pytest.raises(FlightError, match="too large"):
                journal.add("two")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            signal.signal(signal.SIGXFSZ, handler)
        journal.add("two")
    assert [each["event"] for each in read_events(journal.path)] == ["one", "two"]


def test_a_damaged_journal_or_one_in_use_is_refused_and_left_as_it_is(tmp_path):
    with Journal(path := tmp_path / "journal") as journal:
        journal.add("one", run="unknown")
        with pytest.raises(ScenarioError, match="another session is writing it"):
            Journal(path)
    path.write_bytes(path.read_bytes().replace(b'"one"', b'"judged"'))
    with pytest.raises(ScenarioError, match=r"'judged' of .* is damaged"):
        Journal(path)
    path.write_bytes(damaged := b"{oops\n" + path.read_bytes())
    with pytest.raises(ScenarioError, match="line 1: is damaged"):
        Journal(path)
    assert path.read_bytes() == damaged
