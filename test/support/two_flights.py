"""A flight with the filter in it, in a loop that can be upset, beside the pilot's flight alone."""

import math
from dataclasses import replace

import numpy as np

from acbf_filter import Observation, Reason, SafetyFilter, load_scenario
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import make_pilot_model
from acbf_filter.protocol.rendezvous import Rendezvous
from acbf_filter.protocol.scheduled_filter import ScheduledFilter
from acbf_filter.protocol.signals import AutomationCommand
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.timing.tick_order import TickOrder
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import make_target

KEYS = {"duration": 0, "automation.engage_time": 0, "step": 0.05, "filter.limit": 2}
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
            np.append(plant.state.state, pilot.tracker.memory[0])
            for pilot, plant in zip(self._pilots, self.plants, strict=True)
        )
        self.used = (x - alone) @ self._w @ (x - alone)
        if self.scenario.filter.method == "earned":
            apart = self.state.output - self.plants[1].state.output
            self.used = abs(apart) / self.scenario.filter.corridor
        self.worst = max(self.worst, self.used)

    def advance(self, assistance):
        self.plants[0].advance([self._commands[0]], [assistance])
        self.plants[1].advance([self._commands[1]], [0.0])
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
            | {"method": tuning.method, "corridor": tuning.corridor}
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
        rendezvous, state = Rendezvous(self.flights.scenario.step), self._state()
        rendezvous.hear_state(1, state, now=0.0)
        rendezvous.begin(state)
        self.restart()
        self._start, self.filter.unassisted_for = rendezvous.start, rendezvous.start.unassisted_for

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
            decision = (
                self.filter.refuse(refusal)[0] if refusal else self.filter.answer([inputs])[0]
            )
            assistance = decision.assistance
        flights.advance(None if event == "missed" else assistance)
