"""The certificate of the inline node, and what the commands make of its bags."""

import json

import numpy as np
import pytest
from own_time import TURN, inline_scenario
from processes import ROOT, read_csv

from acbf_filter import Reason
from acbf_filter.flight_data.bags import messages
from acbf_filter.flight_data.bags.writer import BagWriter
from acbf_filter.from_scenario.inline import as_inline, make_inline_filter, with_its_timing
from acbf_filter.protocol.inline.journal import JOURNAL, Entry, as_numbers
from acbf_filter.safety.inline.filter import AxisSample, Sample

SAMPLE = ROOT / "test/data/inline_format_1"


def test_the_certificate_keeps_its_bound_and_states_the_margin(run):
    plain = json.loads(run("certify", "case2", "--set=step=0.02", "--json").out)
    inline = json.loads(run("certify", "case2", "--set=step=0.02", "--inline", "--json").out)
    assert "inline" not in plain
    assert inline["max_output_deviation"] == plain["max_output_deviation"] < np.radians(1.35)
    assert inline["inline"]["margin"] == pytest.approx(0.23, abs=0.005)
    assert any("within 0.04 s" in text for text in inline["assumptions"])
    assert not any("replaced by zero" in text for text in inline["assumptions"])

    slow = run("certify", "case2", "--set=inline.latency=0.3", "--set=filter.method=earned").out
    assert "no bound on the harm is proved" in slow
    assert "latency of 0.3 s" in slow


def test_the_kept_bag_is_replayed_exported_and_drawn(run, tmp_path):
    kept = json.loads(SAMPLE.with_suffix(".json").read_text())
    assert json.loads(run("replay", SAMPLE, "--json").out)["differing_ticks"] == 0
    summary = json.loads(run("export", SAMPLE, "--json").out)
    assert {name: summary[name] for name in kept} == pytest.approx(kept)
    wider = json.loads(run("replay", SAMPLE, "--set=filter.eta=0.16", "--json").out)
    assert wider["rms_assistance_replayed"] > 1.5 * wider["rms_assistance_recorded"]
    run("report", SAMPLE)
    assert "inline, filter on" in (tmp_path / "report/table.csv").read_text()


def test_the_kept_bag_of_two_axes_is_replayed_exported_and_drawn(run, tmp_path):
    sample = ROOT / "test/data/inline_format_2"
    kept = json.loads(sample.with_suffix(".json").read_text())
    assert json.loads(run("replay", sample, "--json").out)["differing_ticks"] == 0
    summary = json.loads(run("export", sample, "--json", "--csv", "flight.csv").out)
    for now, then in ((summary["roll"], kept.pop("roll")), (summary, kept)):
        assert {name: now[name] for name in then} == pytest.approx(then)
    flown = read_csv(tmp_path / "flight.csv")
    assert flown["roll_assistance"].min() == 0 < flown["roll_assistance"].max() < 0.6
    assert "ticks of deviation_tube" in run("replay", sample, "--set=filter.eta=0.16").out
    run("report", sample)
    assert "roll_rms_error" in (tmp_path / "report/table.csv").read_text()


def test_the_certificate_of_two_axes_has_one_margin_and_a_bound_for_each(run):
    plain, inline = (
        json.loads(run("certify", TURN, "--set=step=0.02", "--json", *more).out)
        for more in ([], ["--inline"])
    )
    assert inline["roll"]["max_output_deviation"] == plain["roll"]["max_output_deviation"]
    assert inline["inline"]["margin"] == pytest.approx(0.52, abs=0.005)


def record(folder, times, lost=()):
    """A time below zero is one at which the node sent zero for want of a state."""
    scenario = with_its_timing(as_inline(inline_scenario()))
    inline, bag = (
        make_inline_filter(scenario),
        BagWriter(folder, scenario, [JOURNAL], print, "/lab"),
    )
    layout = messages._store().types["std_msgs/msg/MultiArrayLayout"]([], 0)
    for number, time in enumerate(times):
        sample = Sample(time, None, False, [AxisSample(0.1, 0.0, 0.0, 0.01)], [0.0, 0.0, 1.0, time])
        sample = Sample(-time, Reason.NO_STATE) if time < 0 else sample
        inline.answer(sample)
        numbers = np.array(as_numbers(Entry(number, inline.tick, sample, inline.review())), float)
        if number not in lost:
            bag.write(JOURNAL, messages.encode(JOURNAL.type, layout=layout, data=numbers), number)
    bag.close()


def test_ticks_without_a_state_are_filled_in_and_a_pause_is_a_hole(run, tmp_path):
    record(tmp_path / "bag", [0, 0.02, 0.025, 0.06, -0.115, 0.16, 0.18, 1.0, 1.02])
    exported = run("export", "bag", "--csv", "flight.csv", "--json")
    flown = read_csv(tmp_path / "flight.csv")
    assert flown["time"] == pytest.approx([*np.arange(10) * 0.02, 1.0, 1.02])
    assert flown["output"] == pytest.approx(flown["time"])
    assert flown["assistance"][:10].tolist() == [0.01] * 6 + [0.0] * 2 + [0.01] * 2
    assert json.loads(exported.out)["missed_deadlines"] == 2
    assert "lacks 40 of the ticks" in exported.err
    assert "All 9 decisions are confirmed" in run("replay", "bag").out


def test_a_replay_says_where_the_journal_is_not_whole(run, tmp_path):
    record(tmp_path / "late", [0, 0.02, 0.04], lost=[0])
    assert "begins after the first state" in run("replay", "late", status=2).err
    record(tmp_path / "holed", [0, 0.02, 0.04, 0.06], lost=[2])
    replayed = run("replay", "holed")
    assert "All 2 decisions" in replayed.out
    assert "where it lacks an answer" in replayed.err
