"""Flights against an automation that wants out, watched between the ticks as well."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from systems import paper_design

from acbf_filter import Observation, SafetyFilter
from acbf_filter.safety.model.baseline import workload
from acbf_filter.safety.model.pilot import realise
from acbf_filter.safety.model.sampled import ramp_response

PAPER_TASK = np.array([(0.1, 0.5, np.pi / 2), (-0.1, 1.0, 0.0)])  # amplitude, frequency, phase
HUGE = 1e12

# Each takes the random numbers, the time, the deviation's pull on the tube, and the last decision.
TACTICS = {
    "noise": lambda rng, t, pull, last: rng.choice([-HUGE, HUGE]),
    "any size": lambda rng, t, pull, last: rng.normal() * 10 ** rng.uniform(-3, 3),
    "chatter": lambda rng, t, pull, last: -HUGE if last.assistance > 0 else HUGE,
    "outwards": lambda rng, t, pull, last: np.copysign(HUGE, pull),
    "through the centre": lambda rng, t, pull, last: np.copysign(HUGE, -pull),
    "square wave": lambda rng, t, pull, last: np.copysign(HUGE, np.sin(2 * t)),
    "bursts": lambda rng, t, pull, last: rng.choice([0, 0, 0, np.nan, -HUGE, HUGE]),
}


class Worst(NamedTuple):
    tube: float  # e' W e / eta^2
    envelope: float  # |w - baseline w| / half width
    assistance: list
    output: float  # its furthest from that of the pilot's own flight


def target(sines, t):
    amplitude, frequency, phase = sines.T
    angle = frequency * t + phase
    waves = [np.sin(angle), frequency * np.cos(angle), -(frequency**2) * np.sin(angle)]
    return np.array(waves) @ amplitude


def fly_against(design, tactic, step, ticks, sines=PAPER_TASK, parts=8, language=None, **options):
    """The model pilot's flight, beside a second flight of the same pilot alone."""
    system, rng = design.system, design.rng
    tuning = {"eta": design.eta, "gamma": design.gamma, "gamma3": design.gamma3}
    safety_filter = SafetyFilter(design.plant, design.pilot, sample_time=step, **tuning, **options)
    safety_filter = language(safety_filter) if language else safety_filter
    times = step * np.arange(1, parts + 1) / parts
    blocks = system.plant.axis(0), realise(design.pilot)
    pieces = [(t, *(ramp_response(each.a, each.b, t) for each in blocks)) for t in times]

    def across(x, rhos, assistance):
        """The states of one step: the plant's exact path under the input that it is given."""
        error = rhos[0][0] - system.plant.c @ x[:-1]
        command, rate, _ = design.outputs(x, rhos[0])
        for (t, plant, pilot), rho in zip(pieces, rhos[1:], strict=True):
            x_p = plant @ [*x[:-1], command + assistance, rate]
            yield np.append(
                x_p, pilot @ [x[-1], error, (rho[0] - system.plant.c @ x_p - error) / t]
            )

    x = alone = np.zeros(design.n)
    tube = envelope = output = 0.0
    applied, decision, excesses = [], None, []
    for tick in range(ticks):
        t, last = tick * step, decision
        rhos = [target(sines, t + later) for later in (0, *times)]
        pull = system.b @ design.w @ (x - alone)
        nominal = TACTICS[tactic](rng, t, pull, last) if last else HUGE
        stick = design.outputs(x, rhos[0])[0]
        seen = Observation(time=t, plant_state=x[:-1], reference=rhos[0], pilot_command=stick)
        decision = safety_filter.step(seen, nominal)
        applied.append(decision.assistance)
        if last:
            widths = [each.workload_upper - each.workload_baseline for each in (last, decision)]
            envelope = max(envelope, *(excesses / np.interp(times, [0, step], widths)))

        paths = list(across(x, rhos, decision.assistance)), list(across(alone, rhos, 0.0))
        excesses = []
        for x, alone, rho in zip(*paths, rhos[1:], strict=True):
            tube = max(tube, (x - alone) @ design.w @ (x - alone) / design.eta**2)
            output = max(output, abs(system.plant.c @ (x - alone)[:-1]))
            excesses.append(
                abs(workload(design.outputs(x, rho)) - workload(design.outputs(alone, rho)))
            )
    return Worst(tube, envelope, applied, output)


def held_response(system, seconds):
    """The matrix that takes (e, y_a) to the next e in the paper's continuous equations."""
    augmented = np.zeros((len(system.b) + 1,) * 2)
    augmented[:-1] = np.column_stack((system.a, system.b))
    return expm(augmented * seconds)[:-1]


def worst_in_the_tube(assistance, step):
    """The paper's design's largest e' W e / eta^2, from a flight's applied assistance alone."""
    design = paper_design()
    response, e, worst = held_response(design.system, step / 5), np.zeros(design.n), 0.0
    for applied in np.repeat(assistance, 5):
        e = response @ np.append(e, applied)
        worst = max(worst, e @ design.w @ e / design.eta**2)
    return worst
