"""Whatever happens to the observations, the plant's true deviation stays in the tube."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from observations import at_trim, f16_filter
from processes import ROOT

from acbf_filter import Observation, Reason, SafetyFilter, load_scenario
from acbf_filter.protocol import plant_reports
from acbf_filter.protocol.muster import Muster
from acbf_filter.protocol.scheduled_filter import ScheduledFilter
from acbf_filter.protocol.signals import AutomationCommand
from acbf_filter.safety.barriers.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.sampling.tick_order import TickOrder
from acbf_filter.scenario.design import make_pilot_model, make_plant
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import make_target

KEYS = {"duration": 0, "automation.engage_time": 0, "step": 0.05, "filter.limit": 2}
AIRCRAFT = ["case1", ROOT / "examples/my_plant.yaml"]
UNSET = {"applied_assistance": 0.0, "assisted_until": 0}


class TwoFlights:
    """The assisted flight, and the same pilot's alone. Neither asks the filter where it is."""

    def __init__(self, source="case1", **keys):
        self.scenario = scenario = load_scenario(source, KEYS | keys)
        self.plants = [SimulatedPlant(scenario) for _ in range(2)]
        self._pilots = [simulated_pilot(scenario) for _ in range(2)]
        self._target = make_target(scenario)
        self._system = CoupledSystem(make_plant(scenario.plant), make_pilot_model(scenario))
        self._w = Tube(self._system, scenario.filter.eta).gramian / scenario.filter.eta**2
        self.worst = 0.0
        self._look()

    def _look(self):
        self.state = self.plants[0].state
        self.reference = self._target.answer(self.state)
        self._commands = [
            pilot.answer(plant.state, self.reference)
            for pilot, plant in zip(self._pilots, self.plants, strict=True)
        ]
        self.command = self._commands[0]
        x, alone = (
            np.append(plant.state.state, pilot.lead_lag.memory[0])
            for pilot, plant in zip(self._pilots, self.plants, strict=True)
        )
        self.used = (x - alone) @ self._w @ (x - alone)
        self.worst = max(self.worst, self.used)

    def advance(self, assistance):
        self.plants[0].advance(self._commands[0], assistance)
        self.plants[1].advance(self._commands[1], 0.0)
        self._look()

    def seen(self):
        return Observation(
            time=self.state.time,
            plant_state=self.state.state,
            reference=self.reference,
            pilot_command=self.command.command,
            applied=self.state.applied_assistance,
        )

    def make_filter(self, **options):
        tuning = self.scenario.filter
        return SafetyFilter(
            self._system.plant,
            self._system.pilot,
            **{"sample_time": self.scenario.step, "eta": tuning.eta, "limit": tuning.limit}
            | options,
        )


class Link:
    """A user's own loop, between the plant and a SafetyFilter."""

    def __init__(self, flights, baseline):
        self.flights, self.engaged, self._baseline = flights, True, baseline
        self.filter, self._past = flights.make_filter(baseline=baseline), []

    def restart(self):
        self.filter = self.flights.make_filter(baseline=self._baseline, mid_flight=True)
        self._past = []  # a first observation cannot be told to be old

    def tick(self, event, nominal):
        seen = self.flights.seen()
        broken = replace(seen, plant_state=[math.nan] * len(seen.plant_state), applied=0.0)
        extras = {
            "old": self._past[:1],
            "repeated": self._past[-1:],
            "flood": self._past[-1:] * 30,
            "broken first": [broken, replace(broken, time=math.nan)],
            "wild time first": [replace(seen, time=1e6, applied=0.0)] * bool(self._past),
        }
        for extra in extras.get(event, []):
            self._step(extra, nominal, engaged=self.engaged and event != "wild time first")
        assistance = None
        if event == "broken":
            assistance = self._step(broken, nominal)
        elif event == "old instead" and self._past:
            assistance = self._step(self._past[0], nominal)
        elif event != "skipped":
            assistance = self._step(seen, nominal)
            self._past = [*self._past[:1], seen]
        self.flights.advance(None if event == "missed" else assistance)

    def _step(self, seen, nominal, engaged=None):
        engaged = self.engaged if engaged is None else engaged
        self.decision = self.filter.step(seen, nominal, engaged=engaged)
        return self.decision.assistance


class Graph:
    """The node's filter, behind a plant that may leave its reports unset."""

    def __init__(self, flights, unset):
        self.flights, self.engaged, self._unset = flights, True, unset
        self.filter, self._order = ScheduledFilter(flights.scenario), None
        self._start = None

    def restart(self):
        self.filter, self._order, self._start = ScheduledFilter(self.flights.scenario), None, None

    def new_flight(self):
        muster, state = Muster(self.flights.scenario.step), self._state()
        muster.hear_state(1, state, now=0.0)
        muster.begin(state)
        self.restart()
        self._start, self.filter.unassisted_for = muster.start, muster.start.unassisted_for

    def _state(self):
        return self.flights.state._replace(**{name: UNSET[name] for name in self._unset})

    def tick(self, event, nominal):
        flights, state, assistance = self.flights, self._state(), None
        state = self._start.since(state) if self._start else state
        self.filter.engaged = self.engaged
        if event in ("old", "repeated", "flood") and self._order:
            self.filter.refuse(self._order.admit(self._order.last))
        if event != "skipped":
            refusal = self._order and self._order.admit(state.tick)
            self._order = self._order or TickOrder(state.tick)
            pilot = Reason.STALE_OBSERVATION if event == "broken" else flights.command
            inputs = state, flights.reference, pilot, AutomationCommand(nominal)
            decision = self.filter.refuse(refusal) if refusal else self.filter.answer(*inputs)
            assistance = decision.assistance
        flights.advance(None if event == "missed" else assistance)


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


TestMishaps = pytest.mark.thorough(Mishaps.TestCase)
TestMishaps.settings = settings(max_examples=100, stateful_step_count=14)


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
    assert not honest.filter.reports.complaints
    (complaint,) = quiet.filter.reports.complaints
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
        flights.advance(safety_filter.answer(*inputs).assistance)
    assert getattr(plant_reports, complaint) in safety_filter.reports.complaints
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
