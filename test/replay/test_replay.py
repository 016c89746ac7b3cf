"""`acbf-filter replay`."""

import json
import shutil
import struct

import numpy as np
import pytest
from bags import rerecord
from processes import ROOT, SHORT, read_csv, set_flags

from acbf_filter import Reason
from acbf_filter.codegen import source
from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.flight_data.record import NO_DECISION, Record
from acbf_filter.protocol.scheduled_filter import ScheduledFilter
from acbf_filter.protocol.signals import AutomationCommand
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import make_target


def record(run, keys):
    run("simulate", "case4", *set_flags(SHORT | keys), "--bag", "bag")


@pytest.fixture
def usual_bag(run, tmp_path_factory):
    """A copy, as `bag`, of a flight that is recorded only once."""
    kept = tmp_path_factory.getbasetemp() / "usual_bag_to_replay"
    if kept.exists():
        shutil.copytree(kept, "bag")
    else:
        record(run, {})
        shutil.copytree("bag", kept)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"filter.enabled": False},
        {"filter.solver": "osqp", "filter.pilot_priority": True},
        {"pilot.actual.delay": 0.3, "pilot.actual.remnant": 0.02},
        {"automation.engage_time": 0, "filter.method": "state_anchored"},
    ],
)
def test_every_decision_is_confirmed(run, keys):
    record(run, keys)
    assert run("replay", "bag").out == "All 300 decisions are confirmed.\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"filter.pilot_priority": True},
        {"pilot.actual.delay": 0.3, "sensors.noise": [0, 0, 0, 0.001]},
        {"filter.method": "earned"},
    ],
)
def test_the_generated_code_confirms_them_too(run, keys):
    record(run, keys)
    said = run("replay", "bag", "--c")
    assert said.out == "All 300 decisions are confirmed by the generated code.\n"


@pytest.mark.slow
@pytest.mark.usefixtures("usual_bag")
def test_it_is_the_c_that_decides_and_it_takes_another_tuning(run, monkeypatch):
    tuned = "replay", "bag", "--set=filter.eta=0.02", "--json"
    assert run(*tuned, "--c").out == run(*tuned).out
    sound = source.fixed
    monkeypatch.setattr(source, "fixed", lambda x: sound(x).replace("GAMMA3 *", "2 * GAMMA3 *"))
    assert "decisions differ" in run("replay", "bag", "--c", status=1).out


@pytest.mark.parametrize(
    ("bag", "said"),
    [
        ("two_axes", "plant.axes: cannot be generated"),
        ("before_true_time/tube", "filter.true_time: cannot be generated"),
        ("inline_format_2", "cannot replay the inline node"),
    ],
)
def test_a_flight_that_the_generated_code_cannot_fly_is_refused(run, bag, said):
    assert said in run("replay", ROOT / "test/data" / bag, "--c", status=2).err


@pytest.mark.slow
@pytest.mark.usefixtures("usual_bag")
@pytest.mark.parametrize(
    ("change", "said"),
    [({"time": 1.703}, "did not keep to its steps"), ({"applied_assistance": 9.0}, "was in doubt")],
)
def test_the_generated_code_stops_at_what_it_has_no_input_for(run, monkeypatch, change, said):
    def records(bag, sound=Bag.records):
        for each in sound(bag):
            yield (
                each._replace(state=each.state._replace(**change))
                if each.state.tick == 170
                else each
            )

    monkeypatch.setattr(Bag, "records", records)
    done = run("replay", "bag", "--c")
    assert done.out.startswith("All 170 decisions are confirmed")
    assert "ONLY up to 1.69 s" in done.err
    assert said in done.err


@pytest.mark.slow
@pytest.mark.usefixtures("usual_bag")
def test_the_generated_code_follows_lost_states_and_missed_deadlines(run, monkeypatch):
    def records(bag):
        scenario = bag.scenario
        plant, node = SimulatedPlant(scenario), ScheduledFilter(scenario)
        target, pilot = make_target(scenario), simulated_pilot(scenario)
        for tick in range(300):
            state, made = plant.state, NO_DECISION
            reference = target.answer(state)
            inputs = state, reference, pilot.answer(state, reference), AutomationCommand(0.3)
            if not 170 <= tick < 175:
                (made,) = node.refuse(Reason.TIME_JUMP) if tick == 175 else node.answer([inputs])
            plant.advance([inputs[2]], [None if tick in (150, 169) else made.assistance])
            yield Record(*inputs, made, plant.state)

    monkeypatch.setattr(Bag, "records", records)
    assert json.loads(run("replay", "bag", "--json").out)["reasons_recorded"]["time_jump"] == 2
    assert run("replay", "bag", "--c").out.startswith("All 295 decisions are confirmed")


@pytest.mark.usefixtures("usual_bag")
def test_the_first_tick_that_differs_is_named(run):
    def tamper(topic, number, data):
        if topic == "/filter/status" and number in (170, 200):
            return data[:44] + struct.pack("<d", 0.125) + data[52:]  # the assistance
        return data

    rerecord("bag", "tampered", change=tamper)
    said = run("replay", "tampered", status=1).out
    assert (
        "2 of 300 decisions differ. The first is tick 170, at 1.7 s: assistance was 0.125" in said
    )
    first = json.loads(run("replay", "tampered", "--json", status=1).out)["first_difference"]
    assert (first["tick"], first["recorded"]) == (170, 0.125)


@pytest.mark.usefixtures("usual_bag")
def test_a_bag_may_begin_late_but_not_after_the_engagement(run):
    for name, first in (("early", 50), ("late", 150)):
        rerecord(
            "bag", name, change=lambda t, n, data, f=first: data if n >= f or "sc" in t else None
        )
    assert "All 250 decisions are confirmed" in run("replay", "early").out
    assert "baseline cannot be rebuilt" in run("replay", "late", status=2).err


@pytest.mark.usefixtures("usual_bag")
def test_another_tuning_shows_what_it_would_have_allowed_in_open_loop(run):
    assert (
        "This is open loop" in run("replay", "bag", "--set", "filter.limit=0.01", "--csv", "f").out
    )
    rows = read_csv("f")
    np.testing.assert_allclose(rows["assistance"], rows["assistance_recorded"].clip(-0.01, 0.01))
    found = json.loads(run("replay", "bag", "--set", "filter.eta=0.2", "--json").out)
    assert found["open_loop"]
    assert found["rms_assistance_replayed"] > found["rms_assistance_recorded"]
    assert "a replay cannot change it" in run("replay", "bag", "--set", "step=0.02", status=2).err


def without_tick_170(lacking):
    rerecord("bag", "cut", change=lambda t, n, data: None if (t, n) == (lacking, 170) else data)


@pytest.mark.usefixtures("usual_bag")
def test_a_request_that_reached_the_filter_but_not_the_recorder_is_no_difference(run):
    without_tick_170("/automation/command")
    assert run("replay", "cut").out == "All 300 decisions are confirmed.\n"


@pytest.mark.parametrize("lacking", ["/pilot/command", "/reference"])
@pytest.mark.usefixtures("usual_bag")
def test_a_replay_stops_where_the_bag_lacks_what_the_filter_saw(run, lacking):
    without_tick_170(lacking)
    said = run("replay", "cut")
    assert said.out == "All 170 decisions are confirmed.\n"
    assert "lacks an input that the filter had at 1.7 s" in said.err


@pytest.mark.parametrize("method", ["tube", "corridor"])
def test_a_bag_from_before_true_time_is_replayed_by_the_rule_that_flew_it(run, method):
    bag = ROOT / "test/data/before_true_time" / method
    assert run("replay", bag).out == "All 60 decisions are confirmed.\n"
    now = json.loads(run("replay", bag, "--set", "filter.true_time=true", "--json").out)
    assert now["differing_ticks"] > 10


@pytest.mark.parametrize("method", ["tube", "corridor"])
def test_a_bag_of_a_release_keeps_the_old_harm_rule_without_a_warning(run, method):
    bag = ROOT / "test/data/before_true_time" / method
    assert Bag(bag).scenario.filter.harm_accounts == "model"
    assert "harm_accounts" not in run("replay", bag).err
