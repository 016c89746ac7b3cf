"""The hands-off departure is measured from any bag, whoever flew."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from bags import rerecord
from light_aircraft import FROZEN, LIGHT
from processes import ROOT, read_csv, set_flags
from scipy import signal

from acbf_filter import load_scenario, simulate
from acbf_filter.flight_data.bags.writer import SimulatedBag
from acbf_filter.flight_data.inline_records import InlineRecords
from acbf_filter.flight_data.tally import Tally
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.protocol.inline.journal import Entry
from acbf_filter.protocol.signals import PilotCommand
from acbf_filter.report import figures, tables
from acbf_filter.report.contents import bags_report
from acbf_filter.safety.datatypes.decision import Decision
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.inline.filter import AxisSample, Sample
from acbf_filter.sim.pilot import SimulatedPilot
from acbf_filter.sim.simulator import fly

BRIEF = {"step": 0.05, "duration": 6, "automation.engage_time": 0.5}
PERSON = {"pilot.source": "joystick", "pace": "realtime"}
ERRATIC = {"filter.baseline": "counterfactual", "automation.mode": "reversed"}
TWO_AXES = {
    "plant.model": "linear",
    "plant.a": [[-1, 0.5], [0.3, -2]],
    "plant.b": [1, 0.4],
    "plant.c": [1, 0],
    "plant.roll.b": [0.2, 1],
    "plant.roll.c": [0, 1],
    "roll.automation.mode": "frozen",
}
COLUMNS = {"output": "hands_off_departure", "roll_output": "roll_hands_off_departure"}


@pytest.fixture
def erratic(monkeypatch):
    """The pilot has a dead zone, a stop and a tremor, and lets go at random."""
    rng = np.random.default_rng(0)

    def answer(_, state, reference):
        error = reference.value - state.output
        firm = (state.time % 2 < 1.2) * rng.uniform(0, 2) * (abs(error) > 0.01)
        return PilotCommand(float(np.clip(firm * error, -0.1, 0.1) + 0.01 * rng.normal()), 0.0)

    monkeypatch.setattr(SimulatedPilot, "answer", answer)


def record(flown, told=None):
    bag = SimulatedBag(Path("bag"), load_scenario("nominal", BRIEF | (told or flown)), print)
    for each in fly(load_scenario("nominal", BRIEF | flown)):
        bag.add(each)
    bag.close()


def exported(run, bag="bag"):
    said = run("export", bag, "--json", "--csv", "rows.csv")
    return json.loads(said.out), read_csv(Path("rows.csv")), said.err


def response(plant, inputs, step):
    """To held inputs, with a column for each axis. A delay must be whole fifths of a step."""
    late = round(5 * plant.delay / step)
    held = np.pad(np.repeat(inputs, 5, axis=0), ((late, 0), (0, 0)))[: 5 * len(inputs)]
    system = plant.a, plant.inputs, plant.outputs, np.zeros((plant.axes,) * 2)
    outputs = signal.lsim(system, held, np.arange(len(held)) * step / 5, interp=False)[1]
    return outputs.reshape(len(held), -1)[::5]


@pytest.mark.usefixtures("erratic")
@pytest.mark.parametrize(
    ("keys", "proved"),
    [
        ({}, True),
        (LIGHT | FROZEN | {"plant.delay": 0.07, "plant.actuator.bandwidth": 20}, True),
        (TWO_AXES, True),
        ({"filter.method": "earned"}, True),
        ({"filter.enabled": False}, False),
    ],
    ids=["tube", "delay and actuator", "two axes", "corridor", "filter off"],
)
def test_it_is_the_distance_from_a_replay_of_the_recorded_stick_alone(run, keys, proved):
    record(ERRATIC | keys, ERRATIC | keys | PERSON)
    summary, rows, said = exported(run)
    plant = make_plant(load_scenario("nominal", keys).plant)
    sticks = [rows[x] for x in ("pilot_command", "roll_pilot_command") if x in rows]
    replayed = response(plant, np.transpose(sticks), 0.05).T
    for alone, output, own in zip(replayed, COLUMNS, (summary, summary.get("roll")), strict=False):
        assert rows[COLUMNS[output]] == pytest.approx(rows[output] - alone, abs=1e-10)
        assert own["max_hands_off_departure"] == abs(rows[COLUMNS[output]]).max() > 1e-3
        assert (own["max_hands_off_departure"] <= own["hands_off_bound"]) or not proved
        assert (own["hands_off_is_estimate"], own["hands_off_bound_is_proved"]) == (False, proved)
    assert (summary["baseline_is_estimate"], summary["bound_is_proved"]) == (True, False)
    assert "PAST its bound" not in said


def test_with_hands_off_it_is_the_departure_itself():
    keys = BRIEF | {"filter.method": "earned", "pilot.actual.gain": 0}
    summary = simulate(load_scenario("case2", keys)).summary
    assert summary.max_hands_off_departure == pytest.approx(summary.max_departure)
    assert summary.hands_off_bound == summary.certified_bound


@pytest.mark.usefixtures("erratic")
def test_passing_a_proved_bound_is_loud_in_the_summary_and_in_the_report(run):
    """The filter was wider than the bag says."""
    record(ERRATIC | FROZEN | {"filter.eta": 0.4}, ERRATIC | FROZEN | PERSON | {"filter.eta": 0.02})
    said = run("export", "bag")
    assert "its bound, for any person  0.0120 rad, 0.69 deg (EXCEEDED)" in said.out
    assert "PAST its bound of 0.01196 rad" in said.err
    assert "that is a fault of acbf_filter" in said.err.partition("PAST its bound")[2]
    (flight,) = bags_report(["bag"]).flights
    assert "PAST its bound" in flight.warnings[-1]
    assert (
        dict(zip(*tables.as_rows([flight]), strict=True))["Its bound (rad)"] == "0.0120 (EXCEEDED)"
    )
    (axes,) = figures.hands_off([figures.Panel("", [flight])], 1).axes
    assert abs(axes.lines[0].get_ydata()).max() == flight.summary.max_hands_off_departure
    assert [each.get_text() for each in axes.texts] == ["bound EXCEEDED"]


@pytest.mark.parametrize(
    ("flown", "told"),
    [
        ({"plant.lqr_r": 3}, PERSON),
        ({"plant.lqr_r": 3}, {}),
        ({"plant.actuator.limit": 0.02}, {"plant.actuator.limit": 0.02}),
    ],
    ids=["a person in another aircraft", "a simulated pilot in one", "an actuator's limit"],
)
def test_it_is_an_estimate_unless_the_aircraft_is_the_linear_plant(run, flown, told):
    record(ERRATIC | flown, ERRATIC | told)
    summary, _, _ = exported(run)
    assert (summary["hands_off_is_estimate"], summary["hands_off_bound_is_proved"]) == (True, False)
    assert "deg (estimated)\n    its bound, for any person" in run("export", "bag").out


@pytest.mark.usefixtures("erratic")
@pytest.mark.parametrize("keys", [{}, {"filter.baseline": "model", "pilot.actual.gain": 1}])
def test_the_model_baseline_proves_nothing_for_another_pilot(run, keys):
    record(FROZEN | keys)
    summary, _, _ = exported(run)
    assert summary["hands_off_is_estimate"] is summary["hands_off_bound_is_proved"] is False


@pytest.mark.parametrize(("lost", "guessed"), [(range(3, 7), False), (range(60, 66), True)])
def test_lost_ticks_are_flown_through_and_make_it_an_estimate_if_they_had_help(run, lost, guessed):
    record(ERRATIC, ERRATIC | PERSON)
    _, whole, _ = exported(run)
    rerecord("bag", "holed", change=lambda _, number, data: None if number in lost else data)
    summary, rows, _ = exported(run, "holed")
    kept = whole["hands_off_departure"][np.isin(whole["time"], rows["time"])]
    assert len(kept) < len(whole["time"])
    assert rows["hands_off_departure"] == pytest.approx(kept, abs=0.02 * abs(kept).max() * guessed)
    assert summary["hands_off_is_estimate"] == guessed


def test_inline_every_answer_counts_for_as_long_as_it_stood():
    """Two or three answers share a tick, and only the first of them is large."""
    rng, scenario = np.random.default_rng(0), load_scenario("nominal", {"step": 0.02})
    fine = np.cumsum(rng.choice([3, 4, 5, 6, 25], 400, p=[0.245] * 4 + [0.02]))  # of 2 ms
    ticks = np.round((fine - fine[0]) / 10).astype(int).tolist()
    answers = np.where(np.diff(ticks, prepend=-1), 0.1, 0.02) * np.sin(fine / 500)
    entries = [
        Entry(
            number,
            tick,
            Sample(0.002 * time, None, True, [AxisSample(0, 0, 0, 1)], [0.0] * 4),
            [Decision(assistance=answer, reason=Reason.DEVIATION_TUBE, nominal=1.0)],
        )
        for number, (tick, time, answer) in enumerate(zip(ticks, fine, answers, strict=True))
    ]
    tally = Tally(scenario, None)
    for each in InlineRecords(scenario).each_tick(entries):
        tally.add(each)
    true = response(
        make_plant(scenario.plant), np.repeat(answers[:-1], np.diff(fine))[:, None], 0.002
    )
    assert tally.summary().max_hands_off_departure == pytest.approx(abs(true).max(), rel=0.01)
    assert tally.summary().hands_off_is_estimate


@pytest.mark.parametrize("name", ["format_1", "inline_format_2", "before_true_time/tube"])
def test_a_bag_of_an_earlier_release_has_it_too(run, name):
    summary, rows, _ = exported(run, ROOT / "test/data" / name)
    assert 0 < summary["max_hands_off_departure"] == abs(rows["hands_off_departure"]).max()
    assert summary["hands_off_is_estimate"] == name.startswith("inline")


def test_on_an_unstable_aircraft_it_is_given_up_long_before_it_overflows(run):
    keys = {"plant.num": [10], "plant.den": [1, -5], "pilot.lead": 0.6, "step": 0.02}
    said = run("simulate", "case2", *set_flags(BRIEF | keys), "--bag", "bag").out
    assert "(estimated; the aircraft is unstable by itself)\n    its bound" in said
    summary, rows, _ = exported(run)
    assert (1e6 < summary["max_hands_off_departure"] < 2e6, summary["hands_off_bound"]) == (1, None)
    assert np.isnan(rows["hands_off_departure"][-1])


def test_a_flight_without_a_filter_has_no_bound_to_pass():
    scenario = load_scenario("case2", BRIEF | {"filter.enabled": False})
    summary = replace(simulate(scenario).summary, max_hands_off_departure=1.0)
    assert "hands-off" not in summary.departure_warning(scenario)
    assert "its bound, for any person  none" in summary.report(scenario)
