"""The filter's memory: the baseline, the envelope around it, and the deviation from it."""

from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.barriers.envelope import Envelope, later_envelope
from acbf_filter.safety.barriers.mismatch import mismatch_bound
from acbf_filter.safety.barriers.prior import later_offset
from acbf_filter.safety.basics.arrays import Triple, Vector, assign, plus, three_rows
from acbf_filter.safety.design import Design
from acbf_filter.safety.model.baseline import deviate, fly_alone
from acbf_filter.safety.model.coupled import outputs, recover_state
from acbf_filter.safety.model.differentiator import Parabola, refit
from acbf_filter.safety.model.workload import workload_sensitivity

_REST = (0.0, 0.0, 0.0)


class Measurement(NamedTuple):
    time: float
    pilot_command: float  # y_h
    rho: Triple
    x_p: Vector


class States(NamedTuple):
    """Changed in place."""

    x: Vector
    baseline: Vector
    deviation: Vector  # e = x - baseline
    spare: Vector


class Anchor(NamedTuple):
    rho: Triple = _REST
    y: Triple = _REST
    y_baseline: Triple = _REST
    envelope: Envelope = Envelope(0.0, 0.0)
    stick: Parabola = Parabola()
    offset: float = 0.0  # the prior method's z


def new_states(design: Design) -> States:
    return States(*(np.zeros(len(design.tick)) for _ in States._fields))


@compilable
def move_anchor(
    design: Design, states: States, last: Anchor, now: Measurement, ticks: float, applied: float
) -> Anchor:
    """Move on by `ticks`, the first of which had the assistance `applied`. Zero starts anew.

    Across lost ticks the caller must have let the deviation `coast`.
    """
    _move_states(design, states, last.rho, now, ticks, applied)
    stick = last.stick
    if design.counterfactual:
        # y comes from the stick. The derivatives of S e are known, so only the rest is filtered.
        # The mismatch bound holds for any y, so zero stays admissible for any pilot.
        felt = three_rows(design.readout.s, states.deviation)
        alone = now.pilot_command - felt[0]
        stick = refit(stick, now.time, alone, design.stick_bandwidth)
        y_baseline = alone, stick.rate, stick.acceleration
        y = plus(y_baseline, felt)
    else:
        y_baseline = outputs(design.readout, states.baseline, now.rho)
        y = outputs(design.readout, states.x, now.rho)

    bound = mismatch_bound(design.barriers.mismatch, y if design.prior else y_baseline)
    heading = bound / design.gamma
    if ticks == 0:
        return Anchor(now.rho, y, y_baseline, Envelope(heading, heading), stick, 0.0)
    idle = 1.0 if ticks == 1 else design.kept ** (ticks - 1)
    envelope, offset = later_envelope(last.envelope, heading, design.kept * idle), 0.0
    if design.prior:
        push = workload_sensitivity((last.y[1] + y[1]) / 2, design.barriers.hab) * applied
        offset = later_offset(last.offset, push, design.gamma, design.kept) * idle
    return Anchor(now.rho, y, y_baseline, envelope, stick, offset)


@compilable
def _move_states(
    design: Design, states: States, rho: Triple, now: Measurement, ticks: float, applied: float
) -> None:
    x, baseline, e, spare = states
    recover_state(design.readout, now.x_p, now.rho[0], now.pilot_command, x)
    if ticks == 0 or (ticks == 1 and not design.counterfactual):
        # As in the paper, the model flies the reference. So whatever the real pilot does
        # differently counts as deviation.
        if ticks == 0:
            assign(baseline, x)
        else:
            fly_alone(design.tick, baseline, rho, now.rho, spare)
        for i in range(len(x)):
            e[i] = x[i] - baseline[i]
    else:
        # The baseline is the actual flight, less what the applied assistance did to it.
        if ticks == 1:
            deviate(design.tick, e, applied, spare)
        for i in range(len(x)):
            baseline[i] = x[i] - e[i]
