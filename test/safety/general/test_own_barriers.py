"""Barriers of the user's own: the way back from outside, between ticks, and on the record."""

import json
from dataclasses import asdict

import control
import numpy as np
import pytest
import sympy
from bags import decoded
from observations import at_trim, f16_filter
from processes import ROOT, SHORT, assert_same_flight, needs_ros, set_flags

from acbf_filter import Barrier, GeneralFilter, Reason, load_scenario, simulate
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import make_pilot_model
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import loop_tick

x, y, u, v = sympy.symbols("x y u v")
TWO = SHORT | {"filter.barriers": ["0.01 - e3", "1 + x4 + x3"]}


@pytest.mark.parametrize(
    ("nominal", "assistance", "reason"),
    [
        (-1, -1, Reason.PASSED),
        (-5, -2, Reason.LIMIT),
        (-0.001, -0.001, Reason.RESTORING),  # the barrier asks for -0.005, but nobody else did
        (0, 0, Reason.OUTSIDE_SAFE_SET),
        (1, 0, Reason.OUTSIDE_SAFE_SET),
    ],
)
def test_just_outside_a_barrier_only_the_way_back_is_open(nominal, assistance, reason):
    wall = GeneralFilter(plant={x: u}, commands={u: 0}, barriers=[Barrier("wall", 1 - x)], limit=2)
    decision = wall.step([1.001], [nominal])
    assert decision.assistance == pytest.approx([assistance])
    assert (decision.reason, decision.active) == (reason, ("wall",))


def test_the_way_back_keeps_the_other_barriers_and_harms_no_broken_one():
    barriers = [Barrier("east", 1 - x), Barrier("north", 1 - y)]
    yard = GeneralFilter(plant={x: u, y: v}, commands={u: 0, v: 0}, barriers=barriers, limit=9)
    decision = yard.step([1.1, 0.9], [-1, 3])
    assert decision.assistance == pytest.approx([-1, 0.5])
    assert (decision.reason, decision.active) == (Reason.BARRIER, ("east", "north"))
    assert yard.step([1.1, 1.1], [-1, 0]).assistance.tolist() == [-1, 0]
    assert yard.step([1.1, 1.1], [-1, 0.1]).assistance.tolist() == [0, 0]


@pytest.mark.parametrize("solver", ["closed_form", "osqp"])
@pytest.mark.parametrize(
    ("nominal", "assistance", "reason"),
    [
        (-0.1, -0.1, Reason.PASSED),
        (-1e-4, -1e-4, Reason.RESTORING),
        (0, 0, Reason.OUTSIDE_SAFE_SET),
        (0.1, 0, Reason.OUTSIDE_SAFE_SET),
        (np.nan, 0, Reason.INVALID_COMMAND),
    ],
)
def test_the_same_holds_beside_the_papers_barriers(solver, nominal, assistance, reason):
    safety_filter = f16_filter(barriers=[Barrier("rate", "0.01 - x3", 50)], solver=solver)
    decision = safety_filter.step(at_trim(plant_state=[0, 0, 0.011, 0]), nominal)
    assert (decision.assistance, decision.reason) == (pytest.approx(assistance, abs=1e-8), reason)
    assert decision.barriers == {"rate": pytest.approx(-0.001)}


@pytest.mark.thorough
@pytest.mark.parametrize("source", ["case1", ROOT / "examples/my_plant.yaml"])
@pytest.mark.parametrize("step", [0.01, 0.05])
def test_a_barrier_is_held_between_ticks_against_a_switching_automation(tmp_path, source, step):
    scenario = load_scenario(source)
    system = CoupledSystem(make_plant(scenario.plant), make_pilot_model(scenario))
    p = 4e4 * control.lyap(system.a.T, np.eye(len(system.a)))  # so without assistance it only falls
    e = np.array(sympy.symbols([*(f"e{n}" for n in range(1, len(p))), "eh"]))
    signs = np.random.default_rng(0).choice([-9, 9], 100)
    np.savetxt(tmp_path / "attack.csv", np.c_[step * np.arange(100), signs], header="time command")
    keys = {"step": step, "duration": 100 * step, "automation.engage_time": 0, "filter.limit": 5}
    keys |= {"automation.mode": "recorded", "automation.file": str(tmp_path / "attack.csv")}
    keys |= {"filter.barriers": [str(sympy.expand(1 - e @ p @ e))], "filter.eta": 10}
    times, least = np.linspace(0, 2 * step, 101)[1:], {}  # the next tick might have been late
    within_a_hold = np.array([loop_tick(system, t)[:, : len(p) + 1] for t in times])
    for guard in (True, False):
        flight = simulate(load_scenario(source, keys | {"filter.sample_guard": guard}))
        deviation, values = np.zeros(len(p)), []
        for applied in flight.columns["assistance"]:
            path = within_a_hold @ np.append(deviation, applied)
            values, deviation = [*values, *(1 - (path @ p * path).sum(axis=1))], path[49]
        least[guard] = min(values)
        assert bool(flight.summary.broken_barrier_ticks) is not guard
    assert least[False] < -0.1
    assert -1e-5 < least[True] < 1e-4


def test_a_barrier_in_the_state_is_held_at_a_long_step():
    keys = {"step": 0.05, "duration": 20, "filter.barrier_rate": 200, "filter.eta": 1}
    keys |= {"reference.amplitudes": [0.01, -0.01], "filter.barriers": "0.04 - x3"}
    flight = simulate(load_scenario("case2", keys))
    np.testing.assert_allclose(flight.columns["barrier_1"], 0.04 - flight.states[:, 2], atol=1e-15)
    assert 0 <= flight.columns["barrier_1"].min() < 1e-4


@pytest.mark.thorough
def test_their_values_are_in_the_csv_file_the_bag_and_the_report(run, tmp_path):
    expected = simulate(load_scenario("case2", TWO))
    run("simulate", "case2", *set_flags(TWO), "--csv", "flown.csv", "--bag", "bag")
    run("export", "bag", "--csv", "exported.csv")
    for name in ("flown.csv", "exported.csv"):
        assert_same_flight(tmp_path / name, expected)
    sent = [each.values for topic, each in decoded("bag") if topic == "/filter/barriers"]
    columns = [expected.columns[name] for name in ("barrier_1", "barrier_2")]
    np.testing.assert_allclose(np.transpose(sent), columns, rtol=0, atol=1e-12)
    assert "decisions are confirmed" in run("replay", "bag").out
    run("report", "bag")


def test_a_barrier_that_the_pilot_breaks_is_in_the_summary(run):
    said = run("simulate", "case2", *set_flags(SHORT), "--set=filter.barriers=0.001 - abs(x3)").out
    assert said.splitlines()[-2].split()[:-1] == ["ticks", "beyond", "your", "barriers"]
    assert int(said.splitlines()[-2].split()[-1]) > 100


@needs_ros
@pytest.mark.usefixtures("messages")
def test_the_node_publishes_their_values_and_the_recorder_keeps_them(launch, run, tmp_path):
    expected = simulate(load_scenario("case2", TWO))
    summary = json.loads(launch("case2", TWO, "--bag", "bag").finish().out)
    assert summary == pytest.approx(asdict(expected.summary), abs=1e-12)
    assert not run("export", "bag", "--csv", "exported.csv").err
    for name in ("flight.csv", "exported.csv"):
        assert_same_flight(tmp_path / name, expected)
