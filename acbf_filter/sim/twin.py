"""The same simulated pilot's flight without assistance, flown beside the real one."""

import math
from copy import deepcopy

from acbf_filter.flight_data.record import Record
from acbf_filter.flight_data.tally import Alone, joint_workload
from acbf_filter.protocol.signals import PlantState, Reference
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import has_stick
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.pilot import simulated_pilot
from acbf_filter.sim.plant import SimulatedPlant
from acbf_filter.sim.reference import Target, make_target
from acbf_filter.user_io.errors import FlightError, ScenarioError

_LONGEST_HOLE = 100_000  # ticks
_SAME = 1e-9
_ENOUGH = 10  # commands, to know a pilot by
_RACES = 0.01  # the share of realtime ticks that may have been flown on a pilot's held command


class _AsFlown:
    """A recorded target, from the flight's own messages: its file may be gone, or have changed."""

    def __init__(self) -> None:
        self.reference = Reference(0.0, 0.0, 0.0)

    def answer(self, state: PlantState) -> Reference:
        return self.reference


class Twin:
    """Flies the scenario's target, pilot and aircraft, with a silent automation."""

    def __init__(self, scenario: Scenario) -> None:
        axes, self._plant = each_axis(scenario), SimulatedPlant(scenario)
        self._pilots, self._targets = [*map(simulated_pilot, axes)], [*map(self._target, axes)]
        self._unknown = Alone([math.nan] * len(axes), math.nan, False)
        self._diverged = False

    @property
    def is_true(self) -> bool:
        """Whether it is the twin of the flight that it has followed."""
        return True

    def follow(self, record: Record) -> Alone:
        """At the record's tick. NaN once this flight has diverged."""
        return self._fly_through(record.state.tick)

    def _target(self, axis: Scenario) -> Target | _AsFlown:
        return make_target(axis)

    def _fly_through(self, tick: int) -> Alone:
        found, plant = self._unknown, self._plant
        try:
            while not self._diverged and (states := plant.states)[0].tick <= tick:
                each = zip(states, self._pilots, self._targets, strict=True)
                commands = [
                    pilot.answer(state, target.answer(state)) for state, pilot, target in each
                ]
                plant.advance(commands, [0.0] * len(commands))
                outputs = [each.output for each in states]
                found = Alone(outputs, joint_workload(commands), plant.saturated, states[0].state)
        except FlightError:
            self._diverged, found = True, self._unknown
        return found


class CheckedTwin(Twin):
    """For a flight on the node graph, where any node may be someone else's.

    Nothing in a message says who sent it. So the flight's target, pilot and aircraft count as the
    scenario's only while they do just what those would have done.
    """

    def __init__(self, scenario: Scenario, *, own_plant: bool) -> None:
        super().__init__(scenario)
        self._same_pilots = deepcopy(self._pilots)
        self._same_plant = None if own_plant else SimulatedPlant(scenario)
        self._races = _RACES if scenario.pace == "realtime" else 0.0
        self._next_tick = self._commands = self._steps = self._missteps = 0
        self._unbroken, self._foreign = True, False

    @property
    def is_true(self) -> bool:
        return not self._foreign and self._missteps <= self._races * self._steps

    def follow(self, record: Record) -> Alone:
        if hole := record.state.tick - self._next_tick:
            self._bridge(hole)
        for target, each in zip(self._targets, record.axes, strict=False):
            if isinstance(target, _AsFlown):
                target.reference = each.reference
                self._foreign |= bool(hole) or not all(map(math.isfinite, each.reference))
        self._next_tick = record.state.tick + 1
        self._foreign = self._foreign or not all(
            self._same_answers(axis, each) for axis, each in enumerate(record.axes)
        )
        if self._foreign:
            return self._unknown
        self._check_step(record)
        return super().follow(record)

    def _target(self, axis: Scenario) -> Target | _AsFlown:
        return _AsFlown() if axis.reference.task == "recorded" else make_target(axis)

    def _bridge(self, hole: int) -> None:
        """Nothing says what the pilot saw during ticks that the record lacks."""
        if self._same_plant and not self._same_plant.can_be_moved:
            self._same_plant = None
        if hole > _LONGEST_HOLE:
            self._foreign = True
        elif not self._next_tick:  # until its first assistance, a flight is its own twin
            self._fly_through(hole - 1)
            self._same_pilots = deepcopy(self._pilots)
        else:
            self._unbroken = False
            self._foreign |= self._commands < _ENOUGH

    def _same_answers(self, axis: int, record: Record) -> bool:
        reference = self._targets[axis].answer(record.state)
        pairs = [*zip(record.reference, reference, strict=True)]
        if self._unbroken:
            command = self._same_pilots[axis].answer(record.state, reference)
            self._commands += abs(record.pilot.command) > _SAME
            pairs += zip(record.pilot[:2], command[:2], strict=True)
        return all(math.isnan(was) or _same(was, expected) for was, expected in pairs)

    def _check_step(self, record: Record) -> None:
        plant, after, unknown = self._same_plant, record.next_state, record.command_is_unknown
        if plant and not plant.can_be_moved and unknown:
            plant = self._same_plant = None  # it cannot be put back on the flight's path
        if plant is None or unknown:
            return
        try:
            if plant.can_be_moved and record.state.tick:
                plant.move_to(record.state.tick, record.state.state)
            applied = [each.next_state.applied_assistance for each in record.axes]
            plant.advance([each.pilot for each in record.axes], applied)
            fits = all(_same(*pair) for pair in zip(after.state, plant.state.state, strict=True))
        except (FlightError, ValueError):
            fits = False
        self._steps, self._missteps = self._steps + 1, self._missteps + (not fits)


def checked_twin(scenario: Scenario, *, own_plant: bool = False) -> Twin | None:
    """None if the flight cannot be flown again: a person flew it, or its aircraft is missing."""
    if has_stick(scenario):
        return None
    try:
        return CheckedTwin(scenario, own_plant=own_plant)
    except ScenarioError:
        return None


def _same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SAME, abs_tol=_SAME)
