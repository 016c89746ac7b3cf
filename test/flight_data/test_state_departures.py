"""A bounded state's departure is measured, and is as loud as the output's."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from processes import ROOT, set_flags

from acbf_filter import load_scenario, simulate
from acbf_filter.flight_data.summary import summary_from
from acbf_filter.flight_data.tally import Tally
from acbf_filter.protocol.scheduled_filter import SHUT_FOR_GOOD, ScheduledFilter
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.fast_flight import fly_fast
from acbf_filter.sim.simulator import fly, simulated_tally

HEIGHT = ROOT / "examples/f16_height.yaml"
NARROW = {"pilot.family.lead": 0.2, "pilot.family.lag": 0.6, "pilot.family.delay": 0}
KEYS = NARROW | {"pilot.family.gain": [2.5, 3], "step": 0.05, "duration": 10}
KEYS |= {"automation.engage_time": 1, "filter.state_corridors": [0, 0, 0, 0, 1]}
KEYS |= {"automation.mode": "nominal"}


@pytest.fixture(autouse=True)
def _not_compiled(monkeypatch):
    """A further corridor would be compiled anew, which takes far longer than these flights."""
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")


def climbing(factor):
    a = np.reshape(load_scenario(HEIGHT, KEYS).plant.a, (5, 5))
    return json.dumps((a * [[1], [1], [1], [1], [factor]]).tolist())


def test_it_is_the_furthest_from_an_independent_flight_alone_in_either_loop():
    scenario = load_scenario(HEIGHT, KEYS)
    flight = simulate(scenario)
    alone = simulate(load_scenario(HEIGHT, KEYS | {"automation.mode": "silent"}))
    expected = {"height": pytest.approx(abs(flight.states - alone.states)[:, 4].max())}
    assert flight.summary.max_state_departures == expected
    assert 0.1 < flight.summary.max_state_departures["height"] < 1
    assert summary_from(json.loads(json.dumps(asdict(flight.summary)))) == flight.summary
    fast = simulated_tally(scenario)
    assert [*fly_fast(np.empty((200, 0)), scenario, fast, make_automation(scenario))] == [200]
    assert fast.summary().max_state_departures == expected
    with_twin, without = simulated_tally(scenario), Tally(scenario, None)
    for record in fly(scenario):
        with_twin.add(record)
        without.add(record)
    assert with_twin.summary().max_state_departures == expected
    assert without.summary().max_state_departures == {"height": None}
    assert "not known" in without.summary().report(scenario)


def test_every_command_is_loud_about_a_state_that_left_its_corridor(run):
    flags, past = (
        (HEIGHT, *set_flags(KEYS | {"plant.actual.a": climbing(20)})),
        "PAST its corridor of 1 ft",
    )
    said = run("simulate", *flags, "--bag", "bag")
    assert "1 ft (EXCEEDED)" in said.out
    assert "plant.actual.a" in said.err.partition(past)[2]
    assert past in run("export", "bag", "--csv", "out.csv").err
    swept = run(
        "sweep",
        HEIGHT,
        *set_flags(KEYS),
        f"--vary=plant.actual.a={climbing(1)},{climbing(20)}",
        "--workers=1",
    )
    assert "1 left the corridor" in swept.out
    assert past in swept.err
    attacked = run("falsify", *flags, "--pilots=scenario", "--flights=2")
    assert "The corridor was VIOLATED" in attacked.out
    assert past in attacked.err


@pytest.mark.parametrize("first", [0, 40])
def test_a_restart_with_a_state_that_never_settles_is_said_to_shut_the_filter_for_good(first):
    scenario = load_scenario(HEIGHT, KEYS | {"duration": 5})
    part, given = ScheduledFilter(scenario), []
    part.engaged = True
    for x in [*fly(scenario)][first:]:
        given += part.answer([(x.state, x.reference, x.pilot, x.automation)])
    assert (SHUT_FOR_GOOD in part.complaints) == bool(first)
    assert np.any([each.assistance for each in given]) != bool(first)
