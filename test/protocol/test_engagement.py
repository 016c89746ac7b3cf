"""Engaging, disengaging and restarting, with the filter that the node runs."""

import numpy as np
import pytest
from hostile import worst_in_the_tube

from acbf_filter import DesignError, PilotModel, Reason, SafetyFilter, load_scenario
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.protocol.rendezvous import Rendezvous
from acbf_filter.protocol.scheduled_filter import ScheduledFilter
from acbf_filter.protocol.signals import AutomationCommand
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import make_target

STEP = 0.02


class Flight:
    def __init__(self, engage_time=0):
        scenario = load_scenario("nominal", {"step": STEP, "automation.engage_time": engage_time})
        self.scenario, self.filter, self.applied = scenario, ScheduledFilter(scenario), []
        self.parts = SimulatedPlant(scenario), make_target(scenario), simulated_pilot(scenario)

    def fly(self, ticks, *, heard=True, in_time=True):
        plant, target, pilot = self.parts
        decisions = []
        for _ in range(ticks):
            reference = target.answer(plant.state)
            command = pilot.answer(plant.state, reference)
            if heard:
                inputs = plant.state, reference, command, AutomationCommand(0.6)
                decisions.append(self.filter.answer([inputs])[0])
            plant.advance([command], [decisions[-1].assistance if heard and in_time else None])
            self.applied.append(plant.state.applied_assistance)
        return decisions

    def worst(self):
        return worst_in_the_tube(self.applied, STEP)


def reasons(decisions):
    return {decision.reason for decision in decisions}


@pytest.mark.thorough
@pytest.mark.parametrize("ticks", [1, 7, 50])
def test_toggling_never_buys_a_fresh_tube(ticks):
    flight = Flight()
    for _ in range(10):
        flight.filter.engaged = True
        flight.fly(60)
        flight.filter.engaged = False
        assert reasons(flight.fly(ticks)) == {Reason.DISENGAGED}
        assert not any(flight.applied[-ticks:])
    assert 0.99 < flight.worst() <= 1.001


@pytest.mark.parametrize("engaged", [True, False])
def test_someones_word_overrides_the_schedule(engaged):
    flight = Flight(engage_time=1)
    flight.filter.engaged = engaged
    flight.fly(100)
    assert (np.array(flight.applied) != 0).tolist() == [engaged] * 100


@pytest.mark.thorough
def test_a_restarted_filter_waits_to_be_engaged_and_buys_no_fresh_tube():
    flight = Flight()
    flight.fly(500)
    flight.filter = ScheduledFilter(flight.scenario)
    assert reasons(flight.fly(20)) == {Reason.RESTARTED}
    assert not any(flight.applied[500:])
    flight.filter.engaged = True
    last = flight.fly(2400)[-1]
    assert last.b3 < 0.05 * 0.08**2  # in the end it has the whole tube again
    assert flight.worst() <= 1.001


@pytest.mark.thorough
@pytest.mark.parametrize("rest", [0, 50, 500])
def test_a_new_flight_shares_the_tube_with_what_is_left_of_the_last(rest):
    worst = {}
    for told in (True, False):
        flight = Flight()
        flight.fly(500)
        flight.fly(rest, heard=False)
        rendezvous, state = Rendezvous(STEP), flight.parts[0].state
        rendezvous.hear_state(1, state, now=0.0)
        rendezvous.begin(state)
        flight.filter = ScheduledFilter(flight.scenario, first_tick=state.tick)
        if told:
            flight.filter.unassisted_for = rendezvous.start.unassisted_for
        flight.fly(500)
        assert any(flight.applied[500:])
        worst[told] = flight.worst()
    assert worst[True] <= 1.001 < worst[False]


@pytest.mark.parametrize("seconds", [-1.0, np.nan])
def test_a_rest_that_cannot_be_is_refused(seconds):
    plant = make_plant(load_scenario().plant)
    with pytest.raises(DesignError, match="unassisted_for"):
        SafetyFilter(plant, PilotModel(), sample_time=STEP, mid_flight=True, unassisted_for=seconds)


@pytest.mark.parametrize("in_time", [True, False])
def test_after_lost_states_the_plant_tells_whether_the_last_answer_was_applied(in_time):
    flight, witness = Flight(), Flight()
    for each in (flight, witness):
        each.fly(100)
        each.fly(1, in_time=in_time)
    flight.fly(30, heard=False)
    witness.fly(30, in_time=False)
    jump, after = flight.fly(2, in_time=False)
    assert (jump.assistance, jump.reason) == (0, Reason.TIME_JUMP)
    assert after.b3 == pytest.approx(witness.fly(2, in_time=False)[-1].b3, abs=1e-12)
