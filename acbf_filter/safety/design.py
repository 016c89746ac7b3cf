"""All that the filter works out before a flight."""

import math
from typing import NamedTuple

from acbf_filter.safety.barriers.mismatch import Mismatch, design_mismatch
from acbf_filter.safety.barriers.tube import Tube, TubeBarrier, design_tube_barrier
from acbf_filter.safety.basics.arrays import Matrix
from acbf_filter.safety.basics.errors import require_one_of, require_positive
from acbf_filter.safety.model.baseline import stable_loop
from acbf_filter.safety.model.coupled import CoupledSystem, Readout
from acbf_filter.safety.sampling.guard import Guard, design_guard, no_guard

METHODS = ("pilot_anchored", "state_anchored")
BASELINES = ("model", "counterfactual")


class Barriers(NamedTuple):
    """The constants of the paper's three barriers."""

    s: Matrix  # S
    hab: float  # H A B
    mismatch: Mismatch
    tube: TubeBarrier


class Design(NamedTuple):
    readout: Readout
    loop: Matrix  # one tick of the sampled pilot and plant
    barriers: Barriers
    guard: Guard
    gamma: float
    kept: float  # exp(-gamma sample_time)
    limit: float  # Y_a = [-limit, limit]
    stick_bandwidth: float
    enabled: bool
    pilot_priority: bool
    counterfactual: bool  # the baseline is the measured flight less what assistance did to it
    prior: bool  # the method is the state-anchored one


def design_barriers(system: CoupledSystem, tube: Tube, gamma: float, gamma3: float) -> Barriers:
    mismatch = design_mismatch(system, tube, gamma)
    return Barriers(system.s, system.hab, mismatch, design_tube_barrier(system, tube, gamma3))


def design_filter(
    system: CoupledSystem,
    *,
    sample_time: float,
    eta: float,
    gamma: float,
    gamma3: float,
    limit: float,
    enabled: bool,
    sample_guard: bool,
    pilot_priority: bool,
    baseline: str,
    stick_bandwidth: float,
    method: str,
) -> Design:
    """The arguments are SafetyFilter's."""
    require_positive(sample_time=sample_time, eta=eta, gamma=gamma, gamma3=gamma3, limit=limit)
    require_positive(stick_bandwidth=stick_bandwidth)
    require_one_of("baseline", baseline, BASELINES)
    require_one_of("method", method, METHODS)
    tube, prior = Tube(system, float(eta)), method == "state_anchored"
    guarded = sample_guard and not prior
    return Design(
        readout=system.readout,
        loop=stable_loop(system, sample_time),
        barriers=design_barriers(system, tube, float(gamma), float(gamma3)),
        guard=design_guard(system, tube, sample_time, gamma) if guarded else no_guard(),
        gamma=float(gamma),
        kept=math.exp(-gamma * sample_time),
        limit=float(limit),
        stick_bandwidth=float(stick_bandwidth),
        enabled=bool(enabled),
        pilot_priority=bool(pilot_priority),
        counterfactual=baseline == "counterfactual",
        prior=prior,
    )
