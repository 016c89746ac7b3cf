"""The summary names what limited the assistance."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from families import SMALL
from processes import set_flags

from acbf_filter import load_scenario, simulate
from acbf_filter.flight_data import withheld
from acbf_filter.flight_data.tally import Tally
from acbf_filter.report.contents import bags_report
from acbf_filter.sim.simulator import fly

EARNED = {"filter.method": "earned", "duration": 8, "step": 0.02, "automation.engage_time": 1}
EARNED |= {f"pilot.family.{x}": [*getattr(SMALL, x)] for x in ("gain", "lead", "lag", "delay")}
NARROW = EARNED | {"filter.corridor": 0.002}
HANDS_OFF = "the corridor, for a pilot with hands off"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (NARROW, HANDS_OFF),
        (NARROW | {"pilot.family.gain": [2.5, 3]}, "the corridor, for the pilot with gain 2.5, "),
        (EARNED | {"automation.mode": "reversed"}, "the harm budget"),
        (EARNED | {"filter.limit": 0.001}, "its limit"),
        (EARNED | {"plant.actuator.rate": 0.001}, "the reason actuator_rate"),
        (EARNED | {"filter.state_corridors": [50, 0, 1e-4, 0]}, "the corridor of pitch_rate, for "),
    ],
)
def test_the_summary_names_what_held_back_most(keys, words, monkeypatch):
    if "filter.state_corridors" in keys:  # which would compile anew
        monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    scenario = load_scenario("nominal", keys)
    summary = simulate(scenario).summary
    assert summary.limited_by.startswith(words)
    assert 50 < summary.limited_percent <= 100
    said = " ".join(summary.report(scenario).split())
    assert f"limited by {summary.limited_by} ({summary.limited_percent:.0f} % of" in said


def test_nothing_is_named_if_nothing_was_held_back():
    scenario = load_scenario("nominal", EARNED | {"automation.mode": "silent"})
    summary = simulate(scenario).summary
    assert (summary.limited_by, summary.limited_percent) == (None, None)
    assert "limited" not in summary.report(scenario)


def test_a_bag_and_its_report_name_the_same(run):
    expected = asdict(simulate(load_scenario("nominal", NARROW)).summary)
    run("simulate", "nominal", *set_flags(NARROW), "--bag", "bag")
    assert json.loads(run("export", "bag", "--json").out) == expected
    assert f"In bag the assistance was limited by {HANDS_OFF}" in bags_report(["bag"]).introduction


@pytest.mark.parametrize(("known", "words"), [(True, HANDS_OFF), (False, "the corridor")])
def test_a_long_flight_is_told_by_its_beginning_and_a_guessed_design_names_nobody(
    monkeypatch, known, words
):
    monkeypatch.setattr(withheld, "_MOST_BLOCKS", 10)
    tally = Tally(scenario := load_scenario("nominal", NARROW), None, has_bound=known)
    for record in fly(scenario):
        tally.add(record)
    assert tally.summary().limited_by == words
    assert np.shape(tally.axes[0].withheld.blocks) == (10, 3)
