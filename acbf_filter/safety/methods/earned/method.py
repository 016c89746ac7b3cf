"""The earned method: a corridor that holds a family of pilots, and a budget that opens it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.constraints.rate import rate_bounds
from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis, Vector, assign, dot, row
from acbf_filter.safety.datatypes.constraint import (
    UNBOUNDED,
    Constraints,
    Interval,
    add_bounds,
    leave_safe_set,
)
from acbf_filter.safety.datatypes.decision import CORRIDOR_FIGURES, Decision, places_of, report
from acbf_filter.safety.datatypes.reasons import CORRIDOR, HARM_BUDGET
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.certificate import Assumption, Bound, Certificate
from acbf_filter.safety.methods.earned.budget import (
    Budget,
    BudgetConstants,
    design_budget,
    harm_to_come,
    later_budget,
    open_width,
)
from acbf_filter.safety.methods.earned.certificate import corridor_assumptions, corridor_certificate
from acbf_filter.safety.methods.earned.corridor import (
    STEERED_TO,
    Corridor,
    Gauges,
    coast_gauges,
    corridor_interval,
    design_corridor,
    move_gauges,
    new_gauges,
)
from acbf_filter.safety.methods.earned.decay import corridor_decay
from acbf_filter.safety.methods.earned.proof.checkpoints import BULGE
from acbf_filter.safety.methods.method import Feature, Method
from acbf_filter.safety.model.baseline import FlightState
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily
from acbf_filter.safety.timing.decay import Decay

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.proof import Proof

# In a tick the assistance may grow by GROWTH (width / |g|) (step / T)^2, where T is the response
# time. Without this limit the assistance chatters while the budget moves the wall.
GROWTH = 10.0
_PLACES = places_of(*CORRIDOR_FIGURES)


class EarnedMemory(NamedTuple):
    gauges: Gauges
    budget: Vector  # the fields of a Budget


class EarnedConstants(NamedTuple):
    corridor: Corridor
    budget: BudgetConstants
    c: Matrix  # C_p
    in_transit: Matrix

    @compilable
    def advance(self, own: EarnedMemory, flight: FlightState, tick: Tick) -> None:
        if tick.elapsed == 1:
            move_gauges(self.corridor, own.gauges, tick.applied[0], tick.held)
            move_gauges(self.corridor, own.gauges, 0.0, tick.idle)
        error, departure = _error_and_departure(self, own, flight, tick)
        last, begun, wall = _budget(own.budget), tick.elapsed > 0, self.corridor.wall
        later = later_budget(self.budget, last, error, departure, tick.room, begun, wall)
        assign(own.budget, later)

    @compilable
    def constrain(
        self, own: EarnedMemory, flight: FlightState, tick: Tick, qp: Constraints, figures: Matrix
    ) -> None:
        corridor, budget, wall = self.corridor, self.budget, self.corridor.wall
        error, departure = _error_and_departure(self, own, flight, tick)
        set_aside = harm_to_come(budget, own.gauges.state, error + departure)
        width, budget_used = open_width(budget, _budget(own.budget), set_aside, wall)
        room = tick.room * wall
        width = min(width, room)
        lower, upper, furthest = corridor_interval(corridor, own.gauges, STEERED_TO * width, room)
        growth = GROWTH * width / corridor.push * (budget.step / budget.response_time) ** 2
        least, most, _, _ = rate_bounds(growth, tick.applied[0], tick.elapsed)
        lower, upper = max(lower, least), min(upper, most)
        # The proofs rest on this line. Any assistance leaves every checkpoint inside the wall, and
        # an empty tank pays for none.
        if not (furthest <= room and width > 0):
            lower = upper = 0.0
        report(figures, _PLACES, (furthest / wall, width / wall, budget_used))
        reason = HARM_BUDGET if budget_used > 0 else CORRIDOR
        add_bounds(qp, 0, Interval(lower, upper, reason, reason))
        if not furthest / wall * (1 - BULGE) <= 1:
            leave_safe_set(qp)

    @compilable
    def guard(
        self, own: EarnedMemory, flight: FlightState, tick: Tick, direction: PerAxis
    ) -> Interval:
        """The corridor's own checkpoints cover the hold."""
        return UNBOUNDED


@compilable
def _error_and_departure(
    constants: EarnedConstants, own: EarnedMemory, flight: FlightState, tick: Tick
) -> tuple[float, float]:
    """The tracking error that is measured, and the model pilot's departure that has arrived."""
    in_transit = dot(constants.in_transit[0], flight.deviation)
    return tick.rho[0] - row(constants.c, 0, tick.x_p), float(own.gauges.state[0, -1]) - in_transit


@compilable
def _budget(fields: Vector) -> Budget:
    tank, squares, ticks, largest, cushion = fields[0], fields[1], fields[2], fields[3], fields[4]
    return Budget(float(tank), float(squares), float(ticks), float(largest), float(cushion))


class Earned(Method):
    label, title = "earned filter", "the earned method"
    figures = CORRIDOR_FIGURES
    room = width = "corridor"
    settings = "corridor", "gamma3", "family"
    covers_plant_family = True
    refusals = MappingProxyType({Feature.SEVERAL_AXES: "the earned method is proved for one axis"})
    trial_bounds = 1.0, 2.0, 3.0  # the budget guards the corridor, and never opens it any further

    @cached_property
    def family(self) -> PilotFamily:
        """If none is given, it is as much of the default one as can fly the plant."""
        from acbf_filter.safety.methods.earned.proof.narrowing import usual_family  # slow to import

        return self.tuning.family or usual_family(self.system, self.keep)

    @cached_property
    def proof(self) -> Proof:
        from acbf_filter.safety.methods.earned.proof.proof import prove  # slow to import

        return prove(self.system, self.family, self.keep)

    @property
    def extreme_pilots(self) -> list[Pilot]:
        return [gauge.pilot for gauge in self.proof.gauges]

    @cached_property
    def constants(self) -> EarnedConstants:
        model, tuning, step = self.model, self.tuning, self.tuning.sample_time
        walls = design_corridor(self.proof, tuning.corridor, step, tuning.gamma3, tuning.true_time)
        budget = design_budget(self.proof.gauges[0], step)
        return EarnedConstants(walls, budget, model.c, model.in_transit)

    @cached_property
    def decay(self) -> Decay:
        return corridor_decay(self.proof, self.constants.corridor, self.tuning)

    @property
    def output_bounds(self) -> list[Bound]:
        return [self.tuning.corridor]

    @property
    def assumptions(self) -> list[Assumption]:
        return corridor_assumptions(self.tuning, delayed=any(self.system.delays))

    def certificate(self, *, in_ticks: bool) -> Certificate:
        plain, (corridor, budget, *_) = super().certificate(in_ticks=in_ticks), self.constants
        return corridor_certificate(plain, self.proof, budget, corridor.wall)

    def new_memory(self) -> EarnedMemory:
        return EarnedMemory(new_gauges(self.constants.corridor), np.array(Budget()))

    def cross_gap(self, own: EarnedMemory, tick: Tick) -> None:
        coast_gauges(self.constants.corridor, own.gauges, tick.applied[0], tick.held, tick.idle)

    def departure(self, own: EarnedMemory, flight: FlightState) -> Matrix:
        return own.gauges.state[:, :-1]

    def clear_departure(self, own: EarnedMemory, flight: FlightState) -> None:
        self.departure(own, flight)[:] = 0.0

    def in_wider_room(self, decision: Decision, share: float) -> Decision:
        used, opened = decision.corridor_used * share, decision.corridor_open * share
        return replace(decision, corridor_used=used, corridor_open=opened)
