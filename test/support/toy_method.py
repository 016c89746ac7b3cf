"""A method that is not ours, to show that one is a plug-in.

It keeps each axis's assistance so small that no signal can move an output out of the corridor:
|y_a| <= corridor / (the 1-norm of the impulse responses to that output).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.constraint import UNBOUNDED, Interval, add_bounds
from acbf_filter.safety.datatypes.decision import places_of, report
from acbf_filter.safety.datatypes.reasons import CORRIDOR
from acbf_filter.safety.methods.certificate import LINEAR_AIRCRAFT, MODEL_PILOT, Assumption
from acbf_filter.safety.methods.method import Method
from acbf_filter.safety.methods.paper.decay import tube_decay
from acbf_filter.safety.methods.paper.tube import Tube

PLACES = places_of("corridor_used")


class ToyConstants(NamedTuple):
    most: float

    @compilable
    def advance(self, own, flight, tick) -> None:
        for each in tick.applied:
            own[0] = max(own[0], abs(each) / self.most)

    @compilable
    def constrain(self, own, flight, tick, qp, figures) -> None:
        report(figures, PLACES, (own[0],))
        for axis in range(len(tick.applied)):
            add_bounds(qp, axis, Interval(-self.most, self.most, CORRIDOR, CORRIDOR))

    @compilable
    def guard(self, own, flight, tick, direction) -> Interval:
        return UNBOUNDED


class Toy(Method):
    label, title, room, width = "toy filter", "the toy method", "corridor", "corridor"
    figures, settings = ("corridor_used",), ("corridor",)

    @cached_property
    def constants(self):
        ahead, pushed, norms = expm(self.system.a * 0.01), self.system.inputs, 0
        for _ in range(20_000):
            pushed, norms = ahead @ pushed, norms + 0.01 * abs(self.system.outputs @ pushed)
        return ToyConstants(self.tuning.corridor / (1.01 * float(norms.sum(axis=1).max())))

    @cached_property
    def decay(self):
        return tube_decay(self.system, Tube(self.system, 1.0), self.model, self.tuning.sample_time)

    @property
    def output_bounds(self):
        return [self.tuning.corridor] * self.system.plant.axes

    @property
    def assumptions(self):
        return [LINEAR_AIRCRAFT, MODEL_PILOT, Assumption("short", "All has faded in 200 s.")]

    def new_memory(self):
        return np.zeros(1)  # the largest share of the limit so far
