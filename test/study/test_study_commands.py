"""A study's folder, through the commands that need no ROS."""

import json
import os
import select
import shutil
import subprocess
import sys

import pytest
from one_core import one_core  # noqa: F401
from processes import ACBF_FILTER, PATIENCE, ROOT, needs_ros
from studies import SHORT, TWO, read_rows, study_of, write_protocol

from acbf_filter import ScenarioError
from acbf_filter.study.design.orders import schedule, seed_of
from acbf_filter.study.design.protocol_file import load_study
from acbf_filter.study.folder import StudyFolder, edition_in, study_folder

SAMPLE = ROOT / "test/data/study_format_1"


def rehearse(run, *more, participants=2, status=0):
    flags = "--participants", participants, "--estimate-from", participants, "-o", "data"
    return run("study", "rehearse", "protocol.yaml", *flags, *more, status=status)


def contents(folder):
    return {each: each.read_bytes() for each in folder.rglob("*") if each.is_file()}


def test_a_rehearsal_is_a_whole_study_marked_as_simulated_with_no_ratings(
    run, tmp_path, monkeypatch
):
    # The figures are built, but laying them out and saving them is left to the report's own tests.
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path: path.touch())
    monkeypatch.setattr("acbf_filter.report.drawing.finish", lambda figure, *_, **__: figure)
    more = "  '=2+3': {}\nrepeats: 2\npractice: 1\nrest.every: 2\nquestionnaire: [tlx, trust]\n"
    write_protocol(tmp_path, more + "outcomes: [rms_error, trust]")
    found = json.loads(rehearse(run, "--json", participants=3).out)
    assert (found["simulated"], found["runs"], found["full_set"]) == (True, 18, 6)
    assert found["session_minutes"] == pytest.approx((30 + 7 * 18 + 6 * 49 + 2 * 60) / 60)
    assert found["participants_for_a_medium_effect"] == 48  # 45, in whole sets of orders

    assert "18 SIMULATED runs" in run("study", "table", "data", "--csv", "runs.csv").out
    rows, dictionary = read_rows("runs.csv"), read_rows("runs_dictionary.csv")
    assert [*rows[0]] == [each["column"] for each in dictionary]
    assert all(each["meaning"] for each in dictionary)
    assert {(x["valid"], x["simulated"], x["tlx"], x["trust"]) for x in rows} == {
        ("TRUE", "TRUE", "", "")
    }
    assert [x["condition"] for x in rows[:3]] == ["alone", "drift", "'=2+3"]
    flown = json.loads(run("export", f"data/{rows[4]['bag']}", "--json").out)
    assert float(rows[4]["rms_error"]) == flown["rms_error"]

    compared = json.loads(run("study", "report", "data", "--json").out)
    for estimate, result in zip(found["comparisons"], compared, strict=True):
        assert (result["participants"], result["dz"]) == (3, pytest.approx(estimate["dz"]))
    assert "SIMULATED" in (tmp_path / "data/report/index.html").read_text()


def test_the_command_rehearses_on_all_cores_and_identifies_each_pilot(start, tmp_path):
    write_protocol(
        tmp_path,
        "rehearsal: {between: 0, within: 0, remnant: 0.001}\n",
        base=f"set: {{duration: 32, step: 0.04, pilot.actual: {{gain: 2, delay: 0.28}}}}{TWO}",
    )
    study = ACBF_FILTER, "study"
    flags = "--participants", 2, "--estimate-from", 4, "-o", "data"
    said = start(*study, "rehearse", "protocol.yaml", *flags).finish()
    assert said.out.startswith("SIMULATED: 2 simulated pilots flew 4 valid runs")
    rows = json.loads(start(*study, "table", "data", "--json").finish().out)
    fits = [(each["pilot_gain"], each["pilot_delay"]) for each in rows]
    assert fits == [pytest.approx((2, 0.28), rel=0.05)] * 4


def test_whatever_line_of_the_journal_was_its_last_a_study_resumes_and_overwrites_nothing(
    run, tmp_path
):
    write_protocol(tmp_path, "practice: 1\nrest.every: 1\n")
    rehearse(run, participants=1)
    whole, journal = tmp_path / "whole", tmp_path / "data/participants/simulated01/journal.jsonl"
    lines = journal.read_text().splitlines(keepends=True)
    (tmp_path / "data").rename(whole)
    for count in range(len(lines) + 1):
        shutil.rmtree(tmp_path / "data", ignore_errors=True)
        shutil.copytree(whole, tmp_path / "data")
        journal.write_text(kept := "".join(lines[:count]))
        before = contents(tmp_path / "data")
        del before[journal]
        rehearse(run, participants=1)
        assert journal.read_text().startswith(kept)
        assert before.items() <= contents(tmp_path / "data").items()
        rows = json.loads(run("study", "table", "data", "--json").out)
        assert [each["order"] for each in rows if each["valid"]] == [1, 2]


def test_a_lost_or_cut_bag_makes_its_run_invalid_and_a_stray_one_is_named(run, tmp_path):
    write_protocol(tmp_path)
    rehearse(run)
    run("study", "table", "data")
    first = tmp_path / "data/participants/simulated01"
    (first / "run01_1").rename(first / "moved")
    (file := first / "run02_1/flight_0.mcap").write_bytes(
        file.read_bytes()[: file.stat().st_size // 2]
    )
    said = run("study", "table", "data").err
    missing, cut, *others = read_rows("data/table.csv")
    assert (missing["valid"], missing["why_invalid"][:18]) == ("FALSE", "its bag is missing")
    assert cut["valid"] == "FALSE"
    assert [each["valid"] for each in others] == ["TRUE"] * 2
    for warning in ("moved is in no journal", "has 0 of 2 valid runs", "are not balanced"):
        assert warning in said


def test_a_copied_participant_does_not_count_twice(run, tmp_path):
    write_protocol(tmp_path, "questionnaire: [{name: time, text: How long was it}]")
    rehearse(run, participants=1)
    everyone = tmp_path / "data/participants"
    copy = shutil.copytree(everyone / "simulated01", everyone / "simulated01 (copy)")
    assert "is not named by a code" in run("study", "table", "data").err
    assert [each["time"] for each in read_rows("data/table.csv")] == ["", ""]
    copy.rename(everyone / "backup")
    assert "copies of one participant" in run("study", "report", "data", status=2).err


def test_a_flight_that_diverges_is_said_and_the_rehearsal_goes_on(run, tmp_path):
    wild = "{automation: {mode: aggressive, gain: -1e9}, filter.enabled: false}"
    write_protocol(tmp_path, f"  wild: {wild}\n")
    assert "1 runs FAILED" in rehearse(run, participants=1).out
    rows = json.loads(run("study", "table", "data", "--json").out)
    assert [(x["condition"], "diverged" in x["why_invalid"]) for x in rows if not x["valid"]] == [
        ("wild", True)
    ]


def test_no_output_replaces_a_record(run, tmp_path):
    write_protocol(tmp_path)
    rehearse(run, participants=1)
    (tmp_path / "link.csv").symlink_to("data/participants/simulated01/journal.jsonl")
    before = contents(tmp_path / "data")
    for name in ("data/study.json", "data/protocols/1.yaml", "link.csv"):
        assert "study's records" in run("study", "table", "data", "--csv", name, status=2).err
    run("study", "report", "data", "-o", "data/participants/report", status=2)
    assert (
        "Did you mean drift"
        in run("study", "report", "data", "--compare", "drif", "alone", status=2).err
    )
    assert contents(tmp_path / "data") == before


def test_a_changed_protocol_is_noticed_and_can_be_amended_but_not_redesigned(tmp_path):
    def hold_to(more, **how):
        study = study_of(tmp_path, more)
        return study_folder(str(tmp_path / "data"), study, **{"simulated": False} | how)

    hold_to("")
    assert len(hold_to("# only a remark").protocols) == 1
    with pytest.raises(ScenarioError, match=r"get_ready was 8.0 and is now 2.0.*--amend"):
        hold_to("get_ready: 2")
    for redesign in ("repeats: 2", "  third: {}"):
        with pytest.raises(ScenarioError, match=r"a new folder$"):
            hold_to(redesign, amendment="why not")
    with pytest.raises(ScenarioError, match="never mixed"):
        hold_to("", simulated=True)
    hold_to("get_ready: 2", amendment="too slow")
    assert [each.get_ready for each in StudyFolder(tmp_path / "data").protocols] == [8, 2]
    assert (tmp_path / "data/protocols/2.txt").read_text().startswith("too slow")
    assert (tmp_path / "data/protocols/1.yaml").read_text() == SHORT + TWO


@pytest.mark.parametrize("code", ["../x", "a/b", ".", "=1+1", "-1", "@a", "", "NA", "a b", "P1\n"])
def test_a_code_is_never_a_path_or_a_formula(run, tmp_path, code):
    write_protocol(tmp_path)
    said = run("study", "run", "protocol.yaml", f"--participant={code}", "-o", "data", status=2)
    assert "is no code" in said.err
    assert not (tmp_path / "data").exists()


def test_each_newcomer_gets_the_next_order_and_no_code_that_looks_like_another(tmp_path):
    folder = study_folder(str(tmp_path / "data"), study_of(tmp_path), simulated=False)
    for code, sequence in (("P01", None), ("10", 3), ("P02", None), ("P01", None), ("P03", None)):
        with folder.enrol(code, sequence):
            pass
    sequences = {code: folder.history(code).sequence for code in folder.codes()}
    assert sequences == {"P01": 1, "P02": 2, "10": 3, "P03": 4}
    for code in ("p01", "P1", "P-01", "010", "1e1"):
        with pytest.raises(ScenarioError, match="is too like"):
            folder.enrol(code)
    with pytest.raises(ScenarioError, match="has sequence 1 already"):
        folder.enrol("P01", 2)


def test_check_shows_the_orders_and_refuses_a_text_that_no_font_can_draw(run, tmp_path):
    write_protocol(tmp_path)
    assert "sequence  2:  2  1" in run("study", "check", "protocol.yaml").out
    write_protocol(tmp_path, 'instructions: "\\U000E0999"')
    assert "no font on this machine" in run("study", "check", "protocol.yaml", status=2).err


def test_check_refuses_a_study_whose_streams_could_not_be_sent(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    write_protocol(tmp_path)
    assert "pylsl" in run("study", "check", "protocol.yaml", "--set=lsl.enabled=on", status=2).err


def assert_opens_whole(run, sample):
    shutil.copytree(sample, "data")
    run("study", "table", "data", "--csv", "now.csv")
    for stored, now in zip(read_rows(sample / "table.csv"), read_rows("now.csv"), strict=True):
        for name, cell in stored.items():
            assert now[name] == cell or float(now[name]) == pytest.approx(float(cell)), name


def test_a_folder_of_format_2_opens_whole_and_would_resume(run, tmp_path):
    assert_opens_whole(run, SAMPLE.with_name("study_format_2"))
    declined, finished = run("study", "watch", "data").out.splitlines()
    assert (declined[-8:], finished[-8:]) == ("declined", "finished")
    shutil.copy(next(tmp_path.glob("data/protocols/*.png")), "display.png")
    study = load_study(shutil.copy("data/protocols/1.yaml", "protocol.yaml"))
    folder = study_folder("data", study, simulated=False)
    assert (len(folder.protocols), folder.history("P02").consent) == (
        1,
        study.protocol.consent_version,
    )


def test_a_folder_of_format_1_opens_whole_and_would_resume(run, tmp_path):
    assert_opens_whole(run, SAMPLE)
    assert "P01, sequence 1: 2 of 2 runs valid; finished" in run("study", "watch", "data").out
    study = load_study(str(SAMPLE / "protocols/2.yaml"))
    assert len(study_folder("data", study, simulated=False).protocols) == 2

    (tmp_path / "data/study.json").write_text('{"format_version": 3}')
    assert "needs a newer acbf_filter" in run("study", "table", "data", status=2).err


@needs_ros
@pytest.mark.usefixtures("messages")
def test_a_study_that_a_release_began_with_the_shipped_protocol_goes_on_with_that(
    run, tmp_path, monkeypatch, namespace
):
    def sit(study, _station, journal, *_):
        assert not any(each.scenario.display.readouts for each in study.flights.values())
        slots = schedule(study.protocol, journal.history.sequence)[:2]
        seated.append([(x.condition, seed_of(study.protocol, x, 0)) for x in slots])

    monkeypatch.setattr("acbf_filter.study.running.sitting.open_station", lambda *_: None)
    monkeypatch.setattr("acbf_filter.study.running.sitting.sit", sit)
    shutil.copytree(f"{SAMPLE}_shipped", tmp_path / "data")
    before, seated = contents(tmp_path / "data"), []
    for who in (["--participant=P01"], ["--participant=P02", "--sequence=9"]):
        said = run("study", "run", "help_and_harm", "-o", "data", "--namespace", namespace, *who)
        assert "begun with an earlier help_and_harm" in said.err
    assert seated[0][0][0] == "alone"
    assert seated[1] == [("faulty_tube", 1212492963), ("faulty_unfiltered", 1565084844)]
    assert before.items() <= contents(tmp_path / "data").items()
    flags = "--participant=P01", "-o", "data", "--set=display.readouts=true"
    assert "--amend" in run("study", "run", "help_and_harm", *flags, status=2).err
    assert edition_in("new", "help_and_harm") == "help_and_harm"


@pytest.mark.slow
def test_the_experimenters_view_hides_the_conditions_until_it_is_asked():
    ours, theirs = os.openpty()
    command = [ACBF_FILTER, "study", "watch", SAMPLE, "--participant", "P01"]
    terminal = os.environ | {"TERM": "xterm", "LINES": "24", "COLUMNS": "100"}
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, env=terminal) as view:

        def after(keys, wanted):
            os.write(ours, keys)
            shown = b""
            while wanted not in shown:
                assert select.select([ours], [], [], PATIENCE)[0], shown
                shown += os.read(ours, 4096)
            return shown

        try:
            assert b"drift" not in after(b"", b"picks the run")
            after(b"c", b"drift")
            after(b"r", b"no session is running")
        finally:
            os.write(ours, b"q")
    assert view.returncode == 0
    for each in (ours, theirs):
        os.close(each)
