"""A participant who disconnects the automation flies the rest of the run alone."""

import json
from types import SimpleNamespace

import pytest
from one_core import one_core  # noqa: F401
from studies import SHORT, fly_session, page_of, read_rows, study_of

from acbf_filter.sim import simulator
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.study.disconnects import may_miss_a_fault

THREE = """  automation.fault_time: 1.5
conditions:
  alone: {automation.mode: silent}
  healthy: {}
  faulty: {automation.mode: drift, filter.enabled: false}
"""
PRESSES = {"never": 99, "early": 0.75, "just": 1.5, "late": 1.75}  # s


def pressing_at(time):
    def make(scenario):
        pilot, tick = simulated_pilot(scenario), round(time / scenario.step)

        def answer(state, reference):
            until = tick + 1 if state.tick >= tick else 0
            return pilot.answer(state, reference)._replace(disconnect_until=until)

        return SimpleNamespace(answer=answer)

    return make


@pytest.fixture
def flown(tmp_path, monkeypatch):
    study = study_of(tmp_path, base=SHORT + THREE)
    for code, time in PRESSES.items():
        with monkeypatch.context() as patch:
            patch.setattr(simulator, "simulated_pilot", pressing_at(time))
            folder = fly_session(tmp_path / "data", study, code)
    return folder


def test_a_run_whose_fault_was_never_flown_does_not_count_and_all_disconnects_are_reported(
    run, flown, monkeypatch
):
    assert not any(x.judged["faults"] for x in flown.history("early").attempts)  # it stays blind
    said = run("study", "table", "data", "--json")
    rows = {(x["participant"], x["condition"]): x for x in json.loads(said.out)}
    invalid = {key for key, x in rows.items() if not x["valid"]}
    assert invalid == {("early", "faulty"), ("just", "faulty")}
    assert "at 0.75 s, before its fault at 1.5 s" in rows["early", "faulty"]["why_invalid"]
    for (code, condition), row in rows.items():
        early = code in ("early", "just")
        assert row["disconnected_before_fault"] == early
        assert (row["rms_error_after_fault"] is None) == (early and condition != "alone")
        assert row["connected_time"] == pytest.approx(min(PRESSES[code], 2) - 0.5)
    assert [x["time_to_disconnect"] for x in rows.values() if x["time_to_disconnect"]] == [0.25]
    missed, healthy, brief = (x for x in said.err.splitlines() if "disconnected" in x)
    assert (missed.count("(faulty)"), healthy.count("(healthy)")) == (2, 2)
    assert brief.endswith("count for their condition: healthy has 1.")

    page = page_of(flown.path, monkeypatch)
    for name, left_out in (("alone", 0), ("healthy", 0), ("faulty", 2)):
        cells = name, 4, 3, 2, left_out, "1.0", "66.7"
        assert "".join(f"<td>{each}</td>" for each in cells) in page
    stored = read_rows(flown.path / "report/disconnects.csv")
    assert [(x["condition"], x["left_out"]) for x in stored][-1] == ("faulty", "2")


def test_the_report_says_so_when_nobody_disconnects_whatever_is_asked(tmp_path, monkeypatch):
    study = study_of(tmp_path, "questionnaire: [{name: connected_time, text: How long}]")
    folder = fly_session(tmp_path / "data", study, "P01", {"connected_time": 7})
    cells = "drift", 1, 0, 0, 0, "1.5", "100.0"
    assert "".join(f"<td>{each}</td>" for each in cells) in page_of(folder.path, monkeypatch)


def test_a_session_learns_of_an_early_press_without_learning_the_condition(tmp_path):
    scenarios = [x.scenario for x in study_of(tmp_path, base=SHORT + THREE).flights.values()]
    doubts = [may_miss_a_fault({"disconnect_time": x}, scenarios) for x in (None, 1.5, 1.55)]
    assert doubts == [False, True, False]
    assert not may_miss_a_fault({"disconnect_time": 1}, scenarios[:2])
