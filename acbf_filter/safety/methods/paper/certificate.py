"""What the tube guarantees, and what there is to doubt about it."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.certificate import (
    CONTINUOUS_TIME,
    LINEAR_AIRCRAFT,
    MODEL_PILOT,
    NO_DISTURBANCE,
    ONLY_THROUGH_THE_FILTER,
    Assumption,
    Bound,
    Certificate,
    timing,
)
from acbf_filter.safety.methods.paper.bounds import bounds, require_trustworthy
from acbf_filter.safety.methods.paper.hands_off import hands_off_bound
from acbf_filter.safety.methods.paper.tube import Tube, tube_of
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.sampled import loop_tick

_USUAL_HELP = 0.05  # rad: a sine of assistance at 1 rad/s, as a healthy automation might ask for
_TOO_LITTLE = 0.06  # of that
_MEASURED = Assumption(
    "exact measurements", "The state, the reference and the pilot's command are measured exactly."
)
_ESTIMATED_ENVELOPE = (
    "With the counterfactual baseline the filter estimates the stick's rate. It keeps the envelope "
    "for that estimate, and the true workload CAN leave it."
)
_INLINE_RESULTS = (
    "The tube holds (Lemmas 1 and 2), and with it these bounds. Zero is always admissible.",
    "The workload envelope (Theorem 1) and your own barriers are enforced as if there were no "
    "latency, and are NOT proved inline.",
)


def tube_assumptions(tuning: Tuning) -> list[Assumption]:
    bulge = "Between ticks the sample guard may let these figures be passed by up to 0.05%."
    return [
        LINEAR_AIRCRAFT,
        *[NO_DISTURBANCE] * (tuning.baseline == "model"),  # which would count as deviation
        MODEL_PILOT,
        _MEASURED,
        ONLY_THROUGH_THE_FILTER,
        timing(tuning, bulge) if tuning.sample_guard else CONTINUOUS_TIME,
    ]


@lru_cache(maxsize=64)
def unit_bounds(system: CoupledSystem) -> tuple[Vector, Vector]:
    """Of the outputs, for each unit of eta and of the limit. Kept for a sweep's flights."""
    require_trustworthy(system, tube := Tube(system, radius=1.0))
    return bounds(system, tube, system.outputs)


def in_the_tube(tuning: Tuning, seen: Vector, unseen: Vector) -> list[Bound]:
    """What owes more to the limit than to the tube counts as not bounded."""
    parts = zip((tuning.eta * seen).tolist(), (tuning.limit * unseen).tolist(), strict=True)
    return [inside + outside if outside <= inside else None for inside, outside in parts]


def widest_tube(system: CoupledSystem, limit: float, bound: float) -> float:
    """The eta that keeps the first output within the bound."""
    seen, unseen = (float(each[0]) for each in unit_bounds(system))
    if not bound > 2 * limit * unseen:
        raise DesignError(
            "lead",
            "cancels a mode of the plant, or pilot.lag is very short, so the tube cannot see the "
            "output, whatever eta is",
        )
    return (bound - limit * unseen) / seen


def tube_certificate(
    system: CoupledSystem, tuning: Tuning, plain: Certificate, *, in_ticks: bool
) -> Certificate:
    """`plain` has the outputs' bounds. This adds the states, the stick and hands off."""
    unit_tube, plant, m = Tube(system, radius=1.0), system.plant, system.plant.axes
    states = np.pad(plant.to_user, ((0, 0), (0, len(system.a) - len(plant.a))))
    rows = np.vstack((system.intentions, system.intentions @ system.a, states))
    found, tube = in_the_tube(tuning, *bounds(system, unit_tube, rows)), tube_of(system, tuning.eta)
    axes = [
        replace(
            each,
            max_pilot_command_deviation=found[axis],
            max_pilot_rate_deviation=_stick_rate(system, tuning, axis, found[m + axis]),
            max_hands_off_deviation=hands_off_bound(system, tube, tuning.limit, axis),
        )
        for axis, each in enumerate(plain.axes)
    ]
    results = papers_results(system) + [_ESTIMATED_ENVELOPE] * (tuning.baseline != "model")
    return replace(
        plain,
        axes=axes,
        states=[
            None if drifts else x for x, drifts in zip(found[2 * m :], system.drifting, strict=True)
        ],
        # The share of e' W e by which W may be wrong. The bounds include it.
        details={"residual": unit_tube.residual},
        results=results if in_ticks else _INLINE_RESULTS,
    )


def _stick_rate(system: CoupledSystem, tuning: Tuning, axis: int, rate: Bound) -> Bound:
    """At relative degree one the assistance itself adds to the `rate` that the tube bounds."""
    stick, delayed = system.intentions[axis], any(system.delays)
    at_once = tuning.limit * float(abs(stick @ system.inputs).sum())
    # Behind a delay the pilot's own command adds to it too, which the tube does not follow.
    if rate is None or (delayed and at_once > 1e-3 * rate):
        return None
    if delayed or not (at_once and system.assist_degrees[axis] == 1):
        return rate + at_once
    # The aircraft feels the simulated pilot's answer to assistance only from the next tick on. So
    # that stick moves further in a step than it would in continuous time.
    (n, m), step = system.inputs.shape, tuning.sample_time
    moved = stick @ (loop_tick(system, step)[:, : n + m] - np.eye(n, n + m))
    (seen,), (unseen,) = bounds(system, tube_of(system, tuning.eta), moved[None, :n])
    return max(rate + at_once, float(seen + tuning.limit * (unseen + abs(moved[n:]).sum())) / step)


def tube_warnings(system: CoupledSystem, tuning: Tuning, command_unit: str) -> list[str]:
    """The tube weighs the stick's acceleration, which a very fast pilot or plant makes huge.

    A tube that the user has narrowed on purpose is judged at the usual radius.
    """
    found, eta = [], max(tuning.eta, Tuning.eta)
    state = np.linalg.solve(1j * np.eye(len(system.a)) - system.a, system.inputs[:, 0])
    size = math.sqrt(abs(state.conj() @ tube_of(system, eta).gramian @ state))
    if eta < _TOO_LITTLE * _USUAL_HELP * size:
        most = f"{tuning.eta / size:.1g} {command_unit}".rstrip()
        found.append(
            f"The tube lets almost NO help through: at most about {most}. "
            "It weighs how fast the stick would move, and this pilot model is too quick for that "
            "on this aircraft. Set filter.method to earned, or give the model a longer pilot.lag "
            "or a pilot.limb, or widen filter.eta."
        )
    if not (tuning.sample_guard or system.is_papers):
        found.append(
            "Without filter.sample_guard the tube does NOT hold between ticks, and unlike the "
            "paper's flight this one may leave it far behind."
        )
    return found


def papers_results(system: CoupledSystem) -> list[str]:
    """docs/aircraft.md gives the reasons."""
    degrees = " and ".join(map(str, system.assist_degrees))
    if system.is_papers:
        return [
            "The relative degree is 2, as the paper assumes, and all of them hold. The workload "
            "envelope is proved in continuous time, and at a step it is only measured."
        ]
    found = [
        f"The relative degree is {degrees}. The tube holds (Lemmas 1 and 2), and with it these "
        "bounds. So do the mismatch bound (Proposition 1), and the feasibility of zero (Theorem 2)."
    ]
    # How many derivatives of the stick come before one that assistance moves at once.
    each_axis = system.assist_degrees, system.pilots, system.delays
    order = min(
        degree + (pilot.lead == 0) + 2 * bool(pilot.limb_frequency) + 3 * bool(delay)
        for degree, pilot, delay in zip(*each_axis, strict=True)
    )
    if order == 1:
        found.append(
            "Assistance changes the stick's rate at once, against Assumption 1. The envelope "
            "(Theorem 1) holds in continuous time for the workload with the rate that the stick "
            "would have without this tick's assistance, "
            "and NOT for the true workload."
        )
    elif order == 2:
        found.append("The workload envelope (Theorem 1) holds in continuous time.")
    else:
        found.append(
            "Assistance drops out of the two workload rows. The envelope (Theorem 1) still holds "
            "in continuous time, because the tube alone keeps it."
        )
    if any(system.delays):
        found.append(
            "The paper has no delay. The filter uses a Pade model of it, and these bounds include "
            "that model's error. The envelope is proved for the model only."
        )
    return found
