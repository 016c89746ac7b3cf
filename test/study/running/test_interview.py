"""Consent, intake, each condition's texts and pictures, and answers that are taken back."""

import json
import shutil
from types import SimpleNamespace

import pytest
from one_core import one_core  # noqa: F401
from processes import ROOT, needs_ros
from studies import SHORT, fly_session, study_of, write_protocol

from acbf_filter import ScenarioError
from acbf_filter.cockpit.booth.controls import Press
from acbf_filter.study.folder import study_folder
from acbf_filter.study.journal import read_events
from acbf_filter.study.table import study_table

TEXTS = """
consent: [About us, Your rights]
intake:
  - {name: age, text: "Age?", kind: number, range: [18, 99]}
  - {name: hand, text: "Hand?", options: [left, right], picture: a.png}
instructions: [{text: For all, picture: a.png}]
factors:
  told: {no: , yes: {instructions: For the group}}
  fault:
    healthy:
    drift: {automation.mode: drift, instructions: Before the run, questionnaire: trust}
between: told
"""
GO, BACK = [Press.CONFIRM], [Press.BACK]


@pytest.fixture(autouse=True)
def picture(tmp_path):
    return shutil.copy(ROOT / "protocols/help_and_harm_task.png", tmp_path / "a.png")


def sit(folder, study, code, *script):
    """The first line of each screen. Each gets the script's next presses, until those run out."""
    from acbf_filter.study.events import software
    from acbf_filter.study.running.seat import Seat
    from acbf_filter.study.running.session import Session

    seen, presses = [], [*script]

    class Scripted(Seat):
        def show(self, page, until=bool):
            seen.append(page.text.partition("\n")[0])
            if not presses:
                raise KeyboardInterrupt
            for each in presses.pop(0):
                page.press(each)
            return page.done

    window = SimpleNamespace(controls=SimpleNamespace(is_there=bool), closed=False)
    with folder.enrol(code) as journal:
        journal.add("sitting", protocol=len(folder.protocols), input="keys", software=software())
        seat = Scripted(study, window, None, SimpleNamespace(requested=False))
        try:
            Session(study, journal, seat, None).lead()
        except KeyboardInterrupt:
            return seen
    return [*seen, "the end"]


def begun(tmp_path, text=TEXTS, amendment=""):
    study = study_of(tmp_path, base=SHORT + text)
    return study_folder(str(tmp_path / "data"), study, simulated=False, amendment=amendment), study


@needs_ros
@pytest.mark.usefixtures("messages")
class TestSession:
    def test_who_declines_is_asked_nothing_and_leaves_their_order_to_the_next(self, tmp_path, run):
        folder, study = begun(tmp_path)
        seen = sit(folder, study, "P01", GO, GO, ["2", *GO], [])
        assert seen[3:] == ["That is all right. Thank you for your time.", "the end"]
        events = [each["event"] for each in read_events(folder.journal_of("P01"))]
        assert events == ["enrolled", "sitting", "declined"]
        sit(folder, study, "P02")
        assert folder.history("P02").sequence == 1
        assert "P01 declined to take part." in study_table(folder).warnings
        assert "runs valid; declined" in run("study", "watch", "data").out

    def test_an_answer_is_taken_back_and_the_journal_keeps_both(self, tmp_path):
        folder, study = begun(tmp_path)
        (tmp_path / "data/study.json").write_text('{"format_version": 1, "simulated": false}')
        consent, ages = (GO, GO, ["1", *GO]), ([Press.UP] * n + GO for n in (1, 3))
        answers = next(ages), BACK, next(ages), ["1", *GO], BACK, ["2", *GO], GO
        seen = sit(folder, study, "P01", *consent, *answers)
        assert seen[3:] == ["Age?", "Hand?"] * 2 + ["For all", "Hand?", "For all", "Run 1 of 2"]
        events = read_events(folder.journal_of("P01"))
        assert [x["value"] for x in events if x["event"] == "answered"] == [18, 20, "left", "right"]
        assert (events[2]["event"], len(events[2]["version"])) == ("consented", 16)
        assert json.loads((tmp_path / "data/study.json").read_text())["format_version"] == 2
        rows = study_table(fly_session(tmp_path / "data", study, "P01", {"trust": 4})).rows
        assert [(x["age"], x["hand"], x["trust"]) for x in rows] == [
            (20, "right", None),
            (20, "right", 4),
        ]

    def test_a_group_and_a_condition_read_their_own_pages(self, tmp_path):
        folder, study = begun(tmp_path, TEXTS[TEXTS.index("instructions") :])
        seen = [sit(folder, study, f"P{n}", *[GO] * pages) for n, pages in enumerate((1, 2, 2))]
        assert seen == [
            ["For all", "Run 1 of 2"],
            ["For all", "For the group", "Run 1 of 2"],
            ["For all", "Before the run", "Run 1 of 2"],
        ]


def test_an_amended_consent_is_asked_again_of_those_who_have_not_finished(tmp_path):
    answers = {"age": 30, "hand": "left"}
    study = study_of(tmp_path, base=SHORT + TEXTS)
    fly_session(tmp_path / "data", study, "P01", answers | {"trust": 1})
    fly_session(tmp_path / "data", study, "P02", answers)
    folder, study = begun(tmp_path, TEXTS.replace("Your rights", "More rights"), "the board")
    steps = [folder.history(code).next_step(study.protocol).kind for code in ("P01", "P02")]
    assert steps == ["finish", "consent"]


def test_a_picture_is_kept_with_the_study_and_a_changed_one_needs_an_amendment(tmp_path, picture):
    begun(tmp_path)
    (kept,) = (tmp_path / "data/protocols").glob("*.png")
    assert kept.read_bytes() == picture.read_bytes()
    picture.write_bytes(picture.read_bytes() + b"\0")
    with pytest.raises(ScenarioError, match=r"picture of hand has changed; a picture in instr"):
        begun(tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instructions: {text: a, picture: b.png}", "there is no file"),
        ("instructions: {text: a, picture: protocol.yaml}", "neither PNG nor JPEG"),
        ("instructions: {text: a, picture: big.png}", "larger than 4 MiB"),
        ("instructions: {text: a, picture: cut.png}", "is damaged"),
        ("instructions: {picture: a.png}", "needs a text"),
        ("intake: {name: a, text: a, kind: number}", "its least and its greatest"),
        ("intake: trust\nquestionnaire: trust", "already has a column named trust"),
        ("  c: {questionnaire: trust}\nquestionnaire: trust", "already has a column named trust"),
        (
            "  c: {questionnaire: trust}\n  d: {questionnaire: {name: trust, text: a}}",
            "another question is also named trust",
        ),
        ('  c: {instructions: "\\U000E0999"}', "no font on this machine"),
    ],
)
def test_a_bad_text_or_picture_is_refused_by_check(run, tmp_path, picture, text, message):
    (tmp_path / "big.png").write_bytes(bytes(4 * 2**20 + 1) if "big" in text else b"")
    (tmp_path / "cut.png").write_bytes(picture.read_bytes()[:900])
    write_protocol(tmp_path, text)
    assert message in run("study", "check", "protocol.yaml", status=2).err
