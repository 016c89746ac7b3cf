"""JSBSim's nonlinear F-16."""

import json
import sys

import pytest
from processes import ACBF_FILTER, SHORT, assert_same_flight, needs_ros, set_flags

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.aircraft import jsbsim_f16

pytest.importorskip("jsbsim")

JSBSIM = {"plant.model": "jsbsim"}


def states(mode, **keys):
    return simulate(load_scenario("nominal", JSBSIM | {"automation.mode": mode} | keys)).states


def test_it_stays_in_trim():
    calm = states("silent", **{"reference.amplitudes": [0, 0], "duration": 20})
    assert (abs(calm).max(axis=0) < [0.1, 1e-4, 1e-4, 1e-4]).all()


def test_its_linearisation_flies_like_it_in_small_motions():
    task = {"reference.amplitudes": [0.005, -0.005], "duration": 15}
    matrices = {
        f"plant.{name}": each for name, each in jsbsim_f16.linearisation()._asdict().items()
    }
    nonlinear = states("silent", **task)
    linear = states("silent", **task, **matrices, **{"plant.model": "linear"})
    assert (abs(nonlinear - linear).max(axis=0) < 0.1 * abs(linear).max(axis=0)).all()


def test_its_elevator_runs_out_of_travel():
    def pitch_rate(value):
        keys = {"filter.enabled": False, "automation.value": value, "automation.engage_time": 0}
        return states("frozen", duration=0.3, **keys)[-1, 2]

    assert pitch_rate(5) == pitch_rate(50) > 0


def test_the_filter_at_least_halves_what_the_drifting_fault_does():
    alone, filtered = states("silent"), states("drift")
    unfiltered = states("drift", **{"filter.enabled": False})
    assert abs(filtered - alone)[:, 3].max() < abs(unfiltered - alone)[:, 3].max() / 2
    assert (abs(filtered).max(axis=0) < [30, 0.1, 0.3, 0.15]).all()  # well inside its envelope


def test_it_prints_nothing_and_writes_nothing_of_its_own(start, tmp_path):
    done = start(ACBF_FILTER, "simulate", "case1", "--json", *set_flags(SHORT | JSBSIM)).finish()
    assert json.loads(done.out)["filter_active_percent"] > 90
    assert not list(tmp_path.glob("*.csv"))


@needs_ros
@pytest.mark.usefixtures("messages")
def test_it_flies_on_the_graph_with_a_barrier_of_the_users_own(launch, tmp_path):
    keys = SHORT | JSBSIM | {"filter.barriers": ["0.002 + e3"]}
    launch("case1", keys).finish()
    expected = simulate(load_scenario("case1", keys))
    assert_same_flight(tmp_path / "flight.csv", expected)
    assert expected.summary != simulate(load_scenario("case1", SHORT | JSBSIM)).summary


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "jsbsim", None)
    jsbsim_f16.linearisation.cache_clear()
    with pytest.raises(ScenarioError, match=r"plant\.model: .*pip install jsbsim"):
        load_scenario("case1", JSBSIM | {"plant.lqr_r": 7})  # a design that is not kept yet
