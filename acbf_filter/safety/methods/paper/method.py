"""The paper's method, as a plug-in of the step. Its memory is the envelope."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis, Vector
from acbf_filter.safety.datatypes.constraint import Constraints, Interval, leave_safe_set
from acbf_filter.safety.datatypes.decision import ENVELOPE_FIGURES, Decision, places_of, report
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.certificate import Assumption, Bound, Certificate
from acbf_filter.safety.methods.method import Method
from acbf_filter.safety.methods.paper.bounds import require_trustworthy
from acbf_filter.safety.methods.paper.certificate import (
    in_the_tube,
    tube_assumptions,
    tube_certificate,
    tube_warnings,
    unit_bounds,
    widest_tube,
)
from acbf_filter.safety.methods.paper.decay import tube_decay
from acbf_filter.safety.methods.paper.guard import Guard, design_guard, guarded, no_guard
from acbf_filter.safety.methods.paper.qp import (
    HALF_WIDTH,
    Barriers,
    add_tube_row,
    add_workload_rows,
    barrier_values,
    design_barriers,
    move_envelope,
)
from acbf_filter.safety.methods.paper.tube import Tube, tube_of
from acbf_filter.safety.model.baseline import FlightState, workload
from acbf_filter.safety.timing.decay import Decay

TOLERANCE = 1e-3  # the share of its range by which a barrier may be below zero and still count
PLACES = places_of(*ENVELOPE_FIGURES)


class PaperConstants(NamedTuple):
    barriers: Barriers
    checkpoints: Guard
    counterfactual: bool

    @compilable
    def advance(self, own: Vector, flight: FlightState, tick: Tick) -> None:
        move_envelope(self.barriers, own, flight.y_baseline, tick)

    @compilable
    def constrain(
        self, own: Vector, flight: FlightState, tick: Tick, qp: Constraints, figures: Matrix
    ) -> None:
        barriers, y, e = self.barriers, flight.y, flight.deviation
        values = barrier_values(barriers, own, workload(flight.y_baseline), y, e)
        report(figures, PLACES, values)
        _, _, b1, b2, b3 = values
        add_workload_rows(barriers, y, flight.y_baseline, qp)
        add_tube_row(barriers, e, b3, qp)
        # An estimated y does not follow the model, so b_1 and b_2 may dip with nothing amiss.
        in_envelope = self.counterfactual or min(b1, b2) >= -TOLERANCE * own[HALF_WIDTH]
        if not (in_envelope and b3 >= -TOLERANCE * barriers.eta * barriers.eta):
            leave_safe_set(qp)

    @compilable
    def guard(self, own: Vector, flight: FlightState, tick: Tick, direction: PerAxis) -> Interval:
        return guarded(self.checkpoints, flight, own, tick.room * self.barriers.eta, direction)


class EnvelopeMethod(Method):
    """What the paper's method shares with the prior one, which is judged by the same bounds."""

    figures = ENVELOPE_FIGURES
    room, width = "tube", "eta"
    tolerance = TOLERANCE

    @property
    def tube(self) -> Tube:
        return tube_of(self.system, self.tuning.eta)

    @property
    def barriers(self) -> Barriers:
        gamma, gamma3, step = self.tuning.gamma, self.tuning.gamma3, self.tuning.sample_time
        return design_barriers(self.system, self.tube, gamma, gamma3, step)

    @cached_property
    def decay(self) -> Decay:
        return tube_decay(self.system, self.tube, self.model, self.tuning.sample_time)

    @property
    def output_bounds(self) -> list[Bound]:
        return in_the_tube(self.tuning, *unit_bounds(self.system))

    @property
    def assumptions(self) -> list[Assumption]:
        return tube_assumptions(self.tuning)


class PilotAnchored(EnvelopeMethod):
    label, title = "filter on", "the paper's method"
    settings = "eta", "gamma", "gamma3", "sample_guard"
    trial_bounds = 0.25, 0.5, 1.0  # it admits as much harm as help, so the first is the paper's

    @cached_property
    def constants(self) -> PaperConstants:
        system, tuning, counterfactual = self.system, self.tuning, self.model.counterfactual
        if tuning.enabled:
            require_trustworthy(system, self.tube)
        guard = design_guard(system, self.tube, tuning) if tuning.sample_guard else no_guard()
        return PaperConstants(self.barriers, guard, counterfactual)

    @property
    def checkpoints(self) -> int:
        guard = self.constants.checkpoints
        return len(guard.times) - guard.continuous

    def new_memory(self) -> Vector:
        return np.zeros(2)

    def certificate(self, *, in_ticks: bool) -> Certificate:
        plain = super().certificate(in_ticks=in_ticks)
        return tube_certificate(self.system, self.tuning, plain, in_ticks=in_ticks)

    def width_for(self, bound: float) -> float:
        return widest_tube(self.system, self.tuning.limit, bound)

    def warnings(self, command_unit: str) -> list[str]:
        return tube_warnings(self.system, self.tuning, command_unit)

    def in_wider_room(self, decision: Decision, share: float) -> Decision:
        eta = self.tuning.eta
        return replace(decision, b3=decision.b3 + (eta / share) ** 2 - eta**2)
