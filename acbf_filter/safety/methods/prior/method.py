"""A reconstruction of the prior, state-anchored method, for comparison. It guarantees nothing.

The paper says only that its envelope is evaluated on the actual state. So it is the envelope's own
equations with x in place of the baseline, and there is no tube. That makes the mismatch zero, and
centres the envelope on w_p - z, with dz/dt = -gamma z + L_ga w_p y_a. So it follows the flight.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, PerAxis, Vector, assign, column
from acbf_filter.safety.datatypes.constraint import UNBOUNDED, Constraints, Interval
from acbf_filter.safety.datatypes.decision import report
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.method import Feature
from acbf_filter.safety.methods.paper.method import PLACES, EnvelopeMethod
from acbf_filter.safety.methods.paper.qp import (
    Barriers,
    add_workload_rows,
    barrier_values,
    move_envelope,
)
from acbf_filter.safety.model.baseline import FlightState, workload


class PriorMemory(NamedTuple):
    envelope: Vector
    offset: Vector  # z alone
    y: Vector  # at the last tick


class PriorConstants(NamedTuple):
    barriers: Barriers

    @compilable
    def advance(self, own: PriorMemory, flight: FlightState, tick: Tick) -> None:
        barriers, push = self.barriers, 0.0  # L_ga w_p y_a, at its mean over the last step
        move_envelope(barriers, own.envelope, flight.y, tick)
        for axis in range(len(tick.applied)):
            both = column(barriers.push, axis, own.y) + column(barriers.push, axis, flight.y)
            push += both / 2 * tick.applied[axis]
        assign(own.y, flight.y)
        kept = barriers.kept
        z = kept * own.offset[0] + (1 - kept) * push / barriers.gamma
        own.offset[0] = z * kept ** (tick.elapsed - 1) if tick.elapsed else 0.0

    @compilable
    def constrain(
        self, own: PriorMemory, flight: FlightState, tick: Tick, qp: Constraints, figures: Matrix
    ) -> None:
        y, e = flight.y, flight.deviation
        centre = workload(y) - float(own.offset[0])
        report(figures, PLACES, barrier_values(self.barriers, own.envelope, centre, y, e))
        add_workload_rows(self.barriers, y, y, qp)

    @compilable
    def guard(
        self, own: PriorMemory, flight: FlightState, tick: Tick, direction: PerAxis
    ) -> Interval:
        return UNBOUNDED


class StateAnchored(EnvelopeMethod):
    label, title = "prior method (a reconstruction)", "the prior method"
    settings = "eta", "gamma"
    refusals = dict.fromkeys((Feature.CERTIFICATE, Feature.INLINE), "the prior method has no tube")

    @cached_property
    def constants(self) -> PriorConstants:
        return PriorConstants(self.barriers)

    def new_memory(self) -> PriorMemory:
        return PriorMemory(np.zeros(2), np.zeros(1), np.zeros(len(self.system.s)))
