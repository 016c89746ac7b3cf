"""The loop in compiled code, for a linear plant with one axis and the closed-form filter.

It calls the functions that the nodes and `fly` call, in their order, and gives their very numbers.
"""

import math
from typing import Any, NamedTuple

from acbf_filter._build.compiling import can_compile, compilable, compiled
from acbf_filter.aircraft.linear import LinearAircraft, advance, aircraft_output, command_axis
from acbf_filter.flight_data.tally import SATURATED, Tally, compare_tick, count_decision
from acbf_filter.from_scenario.aircraft import make_linear_aircraft, make_plant
from acbf_filter.from_scenario.design import filter_design
from acbf_filter.safety.anchor import Anchor, States, move_anchor, new_states
from acbf_filter.safety.datatypes.arrays import Matrix, Triple, Vector
from acbf_filter.safety.design import Design
from acbf_filter.safety.model.workload import workload
from acbf_filter.safety.step import Verdict, decide
from acbf_filter.safety.timing.intake import Tick
from acbf_filter.scenario.derived import engage_tick, total_ticks
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.automation import Automation, automation_command
from acbf_filter.sim.pilot import SimulatedPilot, pilot_command, simulated_pilot
from acbf_filter.sim.plant import divergence, has_diverged
from acbf_filter.sim.reference import Target, kept_values, make_target, target_at_tick
from acbf_filter.sim.usual_sizes import usual_aircraft, usual_filter, usual_tracker

Memory = tuple[Anchor, float]  # and the last assistance
Reached = tuple[int, Memory, Triple]  # the next tick, and what to say if the flight diverged at it


def can_fly_fast(scenario: Scenario) -> bool:
    plain = scenario.filter.solver == "closed_form" and not scenario.filter.barriers
    return plain and scenario.plant.model != "jsbsim" and scenario.plant.axes == 1 and can_compile()


class Parts(NamedTuple):
    step: float
    engage_tick: int
    target: Target
    targets: Matrix  # its values that are known already
    pilot: SimulatedPilot
    automation: Automation
    design: Design
    states: States
    aircraft: LinearAircraft
    twin_pilot: SimulatedPilot  # the same pilot, who flies alone
    twin_aircraft: LinearAircraft
    against_twin: Vector  # the tally's sums
    against_filter: Vector
    decisions: Vector


class FastFlight:
    """Flies on from where it is, a stretch at a time."""

    def __init__(self, scenario: Scenario, tally: Tally, automation: Automation) -> None:
        design, target, (sums,) = filter_design(scenario), make_target(scenario), tally.axes
        self._frame = make_plant(scenario.plant).frame
        self.parts = Parts(
            scenario.step,
            engage_tick(scenario),
            target,
            kept_values(target, scenario.step, total_ticks(scenario) or 0),
            simulated_pilot(scenario),
            automation,
            design,
            new_states(design),
            make_linear_aircraft(scenario),
            simulated_pilot(scenario),
            make_linear_aircraft(scenario),
            sums.against_twin,
            sums.against_filter,
            sums.decisions,
        )
        self.tick, self._memory = 0, (Anchor(), 0.0)

    def fly(self, table: Matrix) -> None:
        """A tick for each row of `table`, as `simulator.fill` describes it.

        Raises FlightError if the flight diverges.
        """
        first, step = self.tick, self.parts.step
        arguments = self.parts, self._memory, first, table
        reached = compiled(fly_ticks, "simulator", *arguments)(*arguments)
        self.tick, plain, assistance, signals = reached
        parts = zip(Anchor(), plain, strict=True)
        anchor = Anchor._make(like._make(x) if hasattr(like, "_make") else x for like, x in parts)
        self._memory = anchor, assistance
        if self.tick < first + len(table):
            raise divergence(self.tick * step, *signals)
        if self._frame is not None and table.shape[1]:
            states = table[:, -len(self._frame) :]
            states[:] = states @ self._frame.T


def fly_ticks(parts: Parts, memory: Memory, first: int, table: Matrix) -> tuple[Any, ...]:
    """What was reached, in plain tuples."""
    if has_usual_sizes(parts):  # the same call, which is compiled for those sizes
        reached = _fly_ticks(parts, memory, first, table)
    else:
        reached = _fly_ticks(parts, memory, first, table)
    tick, (anchor, assistance), signals = reached
    rho, y, y_baseline, envelope, stick, offset, budget, opening = anchor
    plain = rho, y, y_baseline, envelope[:], stick[:], offset, budget[:], opening[:]
    return tick, plain, assistance, signals


@compilable
def has_usual_sizes(parts: Parts) -> bool:
    return (
        usual_filter(parts.design, parts.states)
        and usual_aircraft(parts.aircraft)
        and usual_aircraft(parts.twin_aircraft)
        and usual_tracker(parts.pilot.tracker)
        and usual_tracker(parts.twin_pilot.tracker)
        and usual_tracker(parts.automation.replica)
    )


@compilable
def _fly_ticks(parts: Parts, memory: Memory, first: int, table: Matrix) -> Reached:
    anchor, assistance = memory
    for index in range(len(table)):
        tick = first + index
        time, engaged = tick * parts.step, tick >= parts.engage_tick
        output, output_rate = aircraft_output(parts.aircraft, 0)
        rho = target_at_tick(parts.target, parts.targets, tick, time)
        error = rho[0] - output
        command, rate = pilot_command(parts.pilot, tick, error, rho[1] - output_rate, assistance)
        nominal = automation_command(parts.automation, tick, time, error)
        elapsed = 1 if tick > parts.engage_tick else 0
        now = Tick(time, command, rho, parts.aircraft.x_p, elapsed, assistance, 1.0, 1.0, 0.0)
        anchor = move_anchor(parts.design, parts.states, anchor, now)
        faulty = tick - parts.automation.fault_tick
        if engaged or table.shape[1]:  # otherwise nobody reads it, and the assistance is still zero
            verdict = decide(parts.design, parts.states, anchor, now, nominal, engaged)
            assistance = verdict.assistance
            if engaged:
                count_decision(
                    parts.decisions, parts.against_filter, rho[0], output, verdict, faulty
                )
            if table.shape[1]:
                _write(table, index, now, output, verdict)
        output_alone, workload_alone, saturated = _fly_twin(parts, tick, rho)
        if engaged:
            excess = workload((command, rate, 0.0)) - workload_alone
            compare_tick(parts.against_twin, rho[0], output, output_alone, excess, faulty)
        if has_diverged(parts.aircraft.x_p, command, rate, assistance):
            return tick, (anchor, assistance), (output, command, assistance)
        command_axis(parts.aircraft, tick, 0, command + assistance, rate)
        if (advance(parts.aircraft, tick) or saturated) and engaged:
            parts.decisions[SATURATED] += 1
    return first + len(table), (anchor, assistance), (0.0, 0.0, 0.0)


@compilable
def _fly_twin(parts: Parts, tick: int, rho: Triple) -> tuple[float, float, bool]:
    """A tick of `Twin.follow`."""
    aircraft, pilot = parts.twin_aircraft, parts.twin_pilot
    output, output_rate = aircraft_output(aircraft, 0)
    command, rate = pilot_command(pilot, tick, rho[0] - output, rho[1] - output_rate, 0.0)
    if has_diverged(aircraft.x_p, command, rate, 0.0):
        aircraft.x_p[0] = math.nan  # for good
        return math.nan, math.nan, False
    command_axis(aircraft, tick, 0, command, rate)
    return output, workload((command, rate, 0.0)), advance(aircraft, tick)


@compilable
def _write(table: Matrix, index: int, now: Tick, output: float, verdict: Verdict) -> None:
    """A row of `simulator.tabulate`."""
    signals = now.time, now.rho[0], output, now.pilot_command, verdict.nominal, verdict.assistance
    envelope = verdict.workload_baseline, verdict.workload_lower, verdict.workload_upper
    rest = verdict.b1, verdict.b2, verdict.b3, verdict.output_baseline, float(verdict.reason)
    earned = verdict.corridor_used, verdict.corridor_open, verdict.budget_used
    values = signals + (verdict.workload,) + envelope + rest + earned  # noqa: RUF005 (Numba adds tuples)
    for column in range(len(values)):
        table[index, column] = values[column]
    for state in range(len(now.x_p)):
        table[index, len(values) + state] = now.x_p[state]
