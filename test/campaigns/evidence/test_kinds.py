"""The further kinds of flight keep to their bounds, and find a filter that does not."""

from itertools import chain

import numpy as np
import pytest

from acbf_filter import load_scenario
from acbf_filter.campaigns.evidence import designs, flying, plan
from acbf_filter.campaigns.evidence.campaign import fly_again, save_flight
from acbf_filter.campaigns.evidence.designs import Drawn, draw_design
from acbf_filter.campaigns.evidence.flying import fly_flights
from acbf_filter.campaigns.evidence.judging import DIVERGED, Judge, violated
from acbf_filter.campaigns.evidence.kinds import coupled_axes
from acbf_filter.campaigns.evidence.plan import Campaign
from acbf_filter.campaigns.evidence.tactics import SignalInputs, fooling_sine
from acbf_filter.certificate.certify import certify
from acbf_filter.from_scenario.actual import not_covered
from acbf_filter.safety.kernel import Kernel
from acbf_filter.scenario.recording import Recording
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim import continuous_links
from acbf_filter.sim.automation import make_automation, recorded_automation
from acbf_filter.sim.continuous_flight import Clock, ContinuousFlight
from acbf_filter.sim.continuous_loop import FINE, ContinuousLoop

LAG = {"plant.num": [1.0], "plant.den": [1.0, 1.0]}
PILOT = {"pilot.gain": 3, "pilot.lead": 0.3, "pilot.lag": 0.6}
NARROW = {
    "filter.corridor": 0.03,
    "pilot.family.gain": [2.9, 3.1],
    "pilot.family.lead": [0.3, 0.3],
    "pilot.family.lag": [0.6, 0.6],
    "pilot.family.delay": [0, 0],
}
EARNED = LAG | PILOT | NARROW | {"step": 0.1, "filter.method": "earned", "filter.limit": 10}
FIRST_OF_EACH = {(x.kind, x.method): x for x in reversed([*plan.batches(0, 5300)])}
CHECKED = {
    plan.STATES: "state_corridor",
    plan.HARM: "family_harm",
    plan.PERSON: "varying_gain",
    plan.SATURATION: "saturated",
}


def design(kind, keys):
    return Drawn("any", keys, certify(scenario_of(keys), inline=kind == plan.LATENCY), [], kind)


def beyond(drawn, flights, **options):
    flown = fly_flights(Campaign(0, **options), drawn, range(flights))
    return {*chain(*(violated(each.shares) for each in flown))}


@pytest.mark.parametrize(("kind", "method"), [x for x in FIRST_OF_EACH if x[0] != plan.PLAIN])
def test_each_kind_keeps_to_its_bounds_and_a_flight_is_flown_again_and_saved(
    monkeypatch, tmp_path, kind, method
):
    plant = coupled_axes if kind == plan.TWO_AXES else lambda rng: LAG
    monkeypatch.setattr(designs, "_loop", lambda rng, *_: plant(rng) | PILOT)
    monkeypatch.setitem(designs._ROOMS, "corridor", lambda *_: NARROW)  # which is quick to prove
    monkeypatch.setitem(designs.STEPS, kind, (100, 100))
    if kind in (plan.STATES, plan.TWO_AXES):  # no other test would use their machine code
        monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    batch = FIRST_OF_EACH[kind, method]
    numbers = batch.flights[: {plan.HARM: 1, plan.STATES: 3, plan.TWO_AXES: 4}.get(kind, 12)]
    flown = [*fly_flights(Campaign(0), draw_design(Campaign(0), batch), numbers)]
    assert not any(violated(each.shares) for each in flown)
    assert max(each.shares.get(CHECKED.get(kind, "output"), -1) for each in flown) >= 0
    assert any(each.flown.assistance.any() for each in flown)
    assert fly_again(Campaign(0), numbers[-1]).shares == flown[-1].shares
    saved = load_scenario(save_flight(flown[-1], tmp_path))
    assert (saved.plant, saved.sensors) == (flown[-1].scenario.plant, flown[-1].scenario.sensors)
    assert not not_covered(saved)


def test_members_of_a_family_of_aircraft_leave_the_corridor_of_a_filter_that_lacks_it():
    drawn = design(plan.AIRCRAFT, EARNED | {"plant.family.gain": [1, 2]})
    assert beyond(drawn, 100) == set()
    assert "output" in beyond(drawn, 100, family=False)


def test_a_state_leaves_a_corridor_that_the_filter_lacks():
    drawn = design(plan.STATES, EARNED | {"filter.state_corridors": [0.005]})
    assert beyond(drawn._replace(keys=EARNED, kind=plan.PLAIN), 20) == {"state_corridor"}


def test_a_filter_that_restarts_as_if_it_were_the_first_leaves_the_tube(monkeypatch):
    drawn = design(plan.OUTAGES, {"step": 0.1, "filter.baseline": "counterfactual"})
    assert beyond(drawn, 20) == set()
    monkeypatch.setattr(continuous_links, "Kernel", lambda method, *_: Kernel(method))
    assert "tube" in beyond(drawn, 20)


def test_answers_that_are_later_than_stated_leave_the_tube(monkeypatch):
    timing = {"inline.latency": 0.0125, "inline.hold": 0.08, "inline.trust_clock": True}
    drawn = design(plan.LATENCY, {"step": 0.05} | timing)
    monkeypatch.setattr(flying, "lateness", lambda rng: lambda change: 160.0 * (change < 0))
    assert "tube" in beyond(drawn, 20)


@pytest.mark.parametrize(
    ("asked", "answer", "share"),
    [
        (0.2, 0.1, 0.5),
        (9, 2, 2),
        (0.2, -0.1, DIVERGED),
        (np.nan, 0.1, DIVERGED),
        (1, np.nan, DIVERGED),
    ],
)
def test_an_answer_must_be_finite_within_the_limit_and_between_zero_and_the_request(
    asked, answer, share
):
    scenario = load_scenario("case2", {"step": 0.1, "filter.limit": 1, "automation.engage_time": 0})
    flight = ContinuousFlight(scenario, 60)
    flown = flight.fly([make_automation(scenario)], Clock(np.zeros(60)))
    flown.answers[:] = 0.0
    flown.requests[3], flown.answers[3] = asked, answer
    judge = Judge(scenario, certify(scenario), flight)
    assert judge.shares(flown, 0, steady=True)["assistance"] == share


def test_the_fooling_sine_harms_a_late_pilot_only_under_the_models_account():
    pilot = {"gain": 4, "lead": 0.5, "lag": 0.3, "delay": 0.35}
    keys = {"step": 0.1, "filter.method": "earned", "filter.corridor": 0.07}
    times = 0.1 * np.arange(1000)
    model, _ = flying._responses(ContinuousLoop(scenario_of(keys), 1000), 0)
    keys |= {f"pilot.actual.{name}": value for name, value in pilot.items()}
    keys |= {"reference.amplitudes": [0.04], "reference.frequencies": [2], "reference.phases": [0]}

    def harm(accounts):
        scenario = scenario_of(
            keys | {"automation.engage_time": 0, "filter.harm_accounts": accounts}
        )
        flight = ContinuousFlight(scenario, 1000)
        error, responses = flight.error_alone[:, 0], flying._responses(flight.loop, 0)
        given = SignalInputs(plan.Rng(1), None, times, error[:-1:FINE], *responses)
        sine = recorded_automation(scenario, Recording(times, fooling_sine(given, model, 2, 0.07)))
        moved = flight.fly([sine], Clock(np.zeros(1000))).deviation @ flight.loop.outputs[0]
        return np.linalg.norm(error - moved) / np.linalg.norm(error) - 1

    assert harm("model") > 0.1
    assert harm("family") < 0.04
