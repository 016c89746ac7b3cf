"""Whatever happens to the observations, the plant's true deviation stays within its bound."""

import math

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from observations import at_trim, f16_filter
from processes import ROOT
from two_flights import UNSET, Graph, Link, TwoFlights

from acbf_filter import Reason
from acbf_filter.protocol import plant_reports
from acbf_filter.protocol.scheduled_filter import ScheduledFilter
from acbf_filter.protocol.signals import AutomationCommand

# So narrow that harm within it never empties the budget.
NARROW = {"filter.method": "earned", "filter.corridor": 1e-4}
AIRCRAFT = ["case1", ROOT / "examples/my_plant.yaml"]
EVENTS = ["good", "old", "repeated", "flood", "skipped", "missed", "broken"]
EVENTS += ["old instead", "broken first", "wild time first"]
UNSETS = [(), ("assisted_until",), ("applied_assistance",), tuple(UNSET)]


class Mishaps(RuleBasedStateMachine):
    @initialize(
        source=st.sampled_from(AIRCRAFT),
        baseline=st.sampled_from(["counterfactual", "counterfactual", "model"]),
        unset=st.none() | st.sampled_from(UNSETS),
    )
    def take_off(self, source, baseline, unset):
        flights = TwoFlights(source, **{"filter.baseline": baseline})
        self.loop = Link(flights, baseline) if unset is None else Graph(flights, unset)

    @rule(
        pattern=st.lists(st.sampled_from(EVENTS), min_size=1, max_size=4),
        good=st.integers(0, 3),
        times=st.sampled_from([1, 5, 25]),
        nominal=st.sampled_from([-5.0, -0.1, 0.3, 5.0]),
    )
    def fly(self, pattern, good, times, nominal):
        """A pattern is repeated, since one lost tick is too little to show."""
        for event in (pattern + ["good"] * good) * times:
            self.loop.tick(event, nominal)
        assert self.loop.flights.worst <= 1.001

    @rule(engaged=st.sampled_from([True, True, False]))
    def engage(self, engaged):
        self.loop.engaged = engaged

    @rule(anew=st.booleans())
    def restart(self, anew):
        (getattr(self.loop, "new_flight", self.loop.restart) if anew else self.loop.restart)()


class EarnedMishaps(Mishaps):
    @initialize(gain=st.sampled_from([0, 0, 3]), unset=st.none() | st.sampled_from(UNSETS))
    def take_off(self, gain, unset):
        flights = TwoFlights(**NARROW | {"pilot.actual.gain": gain})
        self.loop = Link(flights, "counterfactual") if unset is None else Graph(flights, unset)


TestMishaps = pytest.mark.thorough(Mishaps.TestCase)
TestMishaps.settings = settings(max_examples=100, stateful_step_count=14)
TestEarnedMishaps = pytest.mark.thorough(EarnedMishaps.TestCase)
TestEarnedMishaps.settings = settings(max_examples=50, stateful_step_count=14)


def test_a_restarted_filter_gets_no_fresh_corridor_and_no_advance():
    link = Link(TwoFlights(**NARROW | {"pilot.actual.gain": 0}), "counterfactual")
    for _ in range(200):
        link.tick("good", 0.6)
    link.restart()
    link.tick("good", 0.6)
    assert (link.decision.budget_used, link.decision.corridor_open) == (1, 0)
    for _ in range(600):
        link.tick("good", 0.6)
    assert 0.85 < link.flights.worst <= 1
    assert link.decision.corridor_open > 0.5


@pytest.mark.parametrize("event", ["old", "repeated", "flood", "broken first", "wild time first"])
def test_an_observation_too_many_changes_nothing(event):
    clean, upset = (Link(TwoFlights(), "counterfactual") for _ in range(2))
    for _ in range(200):
        clean.tick("good", 0.6)
        upset.tick(event, 0.6)
    assert upset.flights.state == clean.flights.state
    assert 0.99 < upset.flights.worst <= 1.001


@pytest.mark.thorough
@pytest.mark.parametrize("event", ["skipped", "broken"])
def test_a_report_that_cannot_be_relied_on_narrows_the_tube_for_a_while(event):
    link = Link(TwoFlights(), "counterfactual")
    for each in [event, "good", "good", "good"] * 100:
        link.tick(each, 0.6)
    assert link.flights.worst <= 1.001
    link.flights.worst = 0.0
    for _ in range(1500):
        link.tick("good", 0.6)
    assert 0.99 < link.flights.worst <= 1.001


def test_a_zero_that_is_reported_after_a_refusal_is_not_taken_for_the_answer_before_it():
    link = Link(TwoFlights(), "counterfactual")
    for event in ["good", "old instead"] * 3:
        link.tick(event, 0.1)
    used = link.flights.used
    link.tick("good", 0.1)
    assert 1 - link.decision.b3 / 0.08**2 == pytest.approx(used)
    assert used > 0.001


@pytest.mark.thorough
def test_repeated_observations_do_not_pass_for_rest_after_a_restart():
    link = Link(TwoFlights(), "counterfactual")
    for _ in range(200):
        link.tick("good", 0.6)
    link.restart()
    link.engaged = False
    for _ in range(40):
        link.tick("flood", 0.6)
    link.engaged = True
    for _ in range(200):
        link.tick("good", 0.6)
    assert link.flights.worst <= 1.001


def reasons_at(times, engage_from=0):
    safety_filter = f16_filter()
    decisions = [
        safety_filter.step(at_trim(time), 1e-6, engaged=number >= engage_from)
        for number, time in enumerate(times)
    ]
    assert all((each.reason is Reason.PASSED) == bool(each.assistance) for each in decisions)
    return [each.reason.value for each in decisions]


def test_an_old_observation_cannot_be_the_engagement_but_a_clock_may_be_set_back():
    assert reasons_at([5.0, 5.01, 1.0, 5.02], 2)[2:] == ["out_of_order", "passed"]
    assert reasons_at([5.0, 5.01, 0.0, 0.01, 0.02], 2)[2:] == ["out_of_order", "passed", "passed"]
    assert reasons_at([5.0, 5.0, 5.01], 1)[1:] == ["passed", "passed"]


@pytest.mark.parametrize("step", [0.001, 0.005, 0.0099, 0.01002, 0.012, 0.02, 0.05])
@pytest.mark.parametrize("engage_from", [0, 50])
def test_a_plant_with_another_step_gets_zero_and_the_reason(step, engage_from):
    assert set(reasons_at(step * np.arange(100), engage_from)[2:]) == {"wrong_step"}


@pytest.mark.thorough
def test_a_clock_that_jitters_is_no_other_step_unless_it_is_slow_too():
    ticks, jitter = np.arange(2000), np.random.default_rng(0).uniform(-1, 1, 2000)
    assert set(reasons_at(0.01 * ticks + 2e-3 * jitter)) == {"passed"}
    assert set(reasons_at((0.01 * ticks + 100).astype(np.float32).tolist())) == {"passed"}
    assert set(reasons_at(0.012 * ticks + 5e-4 * jitter)[20:]) == {"wrong_step"}


@pytest.mark.parametrize("unset", UNSETS[1:])
def test_a_plant_that_leaves_its_reports_unset_flies_the_same_flight_with_a_warning(unset):
    honest, quiet = (
        Graph(TwoFlights(**{"filter.baseline": "counterfactual"}), each) for each in ((), unset)
    )
    for event in ["good"] * 50 + ["missed", "good", "broken"] * 50:
        for graph in (honest, quiet):
            graph.tick(event, 0.6)
    assert quiet.flights.state == honest.flights.state
    assert not honest.filter.reports[0].complaints
    (complaint,) = quiet.filter.reports[0].complaints
    assert unset[0] in complaint


@pytest.mark.parametrize(
    ("report", "complaint"),
    [
        (lambda state: {"applied_assistance": 57.3 * state.applied_assistance}, "NOT_ALLOWED"),
        (lambda state: {"applied_assistance": -state.applied_assistance}, "NOT_ALLOWED"),
        (lambda state: {"applied_assistance": math.nan}, "UNSET"),
        (lambda state: {"deadline_missed": True}, "CONTRADICTS"),
        (lambda state: {"assisted_until": 10**9}, "NO_UNTIL"),
        (lambda state: UNSET if state.tick > 5 else {}, "UNEXPLAINED"),
    ],
)
def test_a_report_that_cannot_be_right_is_named_and_buys_no_room(report, complaint):
    flights = TwoFlights(**{"filter.baseline": "counterfactual"})
    safety_filter = ScheduledFilter(flights.scenario)
    for _ in range(300):
        state = flights.state._replace(**report(flights.state))
        inputs = state, flights.reference, flights.command, AutomationCommand(0.6)
        flights.advance(safety_filter.answer([inputs])[0].assistance)
    assert getattr(plant_reports, complaint) in safety_filter.reports[0].complaints
    assert 0 < flights.worst <= 1.001


@pytest.mark.parametrize("unset", [(), tuple(UNSET)])
def test_a_moving_plant_has_its_whole_tube_once_it_shows_that_it_was_never_assisted(unset):
    graph = Graph(TwoFlights(**{"filter.baseline": "counterfactual"}), unset)
    for _ in range(50):
        graph.tick("skipped", 0.0)
    graph.new_flight()
    for _ in range(60):
        graph.tick("good", 0.6)
    assert graph.flights.worst < 0.1 if unset else graph.flights.worst > 0.9
