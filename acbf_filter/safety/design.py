"""All that the filter works out before a flight."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.datatypes.errors import DesignError, require_one_of, require_positive
from acbf_filter.safety.methods.earned.budget import Tariff, design_tariff, no_tariff
from acbf_filter.safety.methods.earned.corridor import Corridor, design_corridor, no_corridor
from acbf_filter.safety.methods.paper.bounds import require_trustworthy
from acbf_filter.safety.methods.paper.guard import Checkpoints, Guard, no_guard
from acbf_filter.safety.methods.paper.mismatch import Mismatch, design_mismatch
from acbf_filter.safety.methods.paper.tube import Tube, TubeBarrier, design_tube_barrier, tube_of
from acbf_filter.safety.model.baseline import exact_parts, stable_loop
from acbf_filter.safety.model.coupled import CoupledSystem, Readout
from acbf_filter.safety.model.family import PilotFamily
from acbf_filter.safety.model.pilot import can_be_simulated
from acbf_filter.safety.model.workload import workload_push

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.proof import Proof

METHODS = ("pilot_anchored", "state_anchored", "earned")
BASELINES = ("model", "counterfactual")


class Barriers(NamedTuple):
    """The constants of the paper's three barriers."""

    s: Matrix  # S
    push: Matrix  # takes y to L_ga w_p
    mismatch: Mismatch
    tube: TubeBarrier


class Design(NamedTuple):
    readout: Readout
    loop: Matrix  # one tick of the sampled pilot and plant
    parts: Matrix  # and the continuous ones, over a step and over its parts
    barriers: Barriers
    guard: Guard
    corridor: Corridor
    tariff: Tariff
    gamma: float
    kept: float  # exp(-gamma sample_time)
    limit: float  # Y_a = [-limit, limit]
    growth: float  # the most by which the assistance may grow in a tick
    stick_bandwidth: float
    enabled: bool
    pilot_priority: bool
    counterfactual: bool  # the baseline is the measured flight less what assistance did to it
    prior: bool  # the method is the state-anchored one
    earned: bool
    true_time: bool  # it follows the continuous pilot, and the times of a clock that jitters


def design_barriers(system: CoupledSystem, tube: Tube, gamma: float, gamma3: float) -> Barriers:
    mismatch = design_mismatch(system, tube, gamma)
    return Barriers(
        system.s, workload_push(system), mismatch, design_tube_barrier(system, tube, gamma3)
    )


def family_proof(system: CoupledSystem, family: PilotFamily) -> Proof:
    from acbf_filter.safety.methods.earned.proof.proof import (
        prove,  # its parts of SciPy are slow to import
    )

    return prove(system, family)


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
    corridor: float,
    family: PilotFamily,
    actuator_rate: float | None,
    true_time: bool = True,
) -> Design:
    """The arguments are SafetyFilter's."""
    require_positive(sample_time=sample_time, eta=eta, gamma=gamma, gamma3=gamma3, limit=limit)
    require_positive(stick_bandwidth=stick_bandwidth, corridor=corridor)
    if actuator_rate is not None:
        require_positive(actuator_rate=actuator_rate)
    if not isinstance(family, PilotFamily):
        raise DesignError("family", f"must be a PilotFamily, not {type(family).__name__}")
    baseline = _chosen_baseline(system, baseline)
    require_one_of("method", method, METHODS)
    tube, prior = tube_of(system, float(eta)), method == "state_anchored"
    loop = stable_loop(system, sample_time)
    guard, walls, tariff = no_guard(), no_corridor(), no_tariff()
    if method == "pilot_anchored":
        if enabled:
            require_trustworthy(system, tube)
        if sample_guard and system.plant.axes == 1:
            checkpoints = Checkpoints(system, tube, sample_time, gamma, gamma3, true_time)
            guard = checkpoints.along(np.ones(1))
    if method == "earned":
        proof = family_proof(system, family)
        walls = design_corridor(
            proof, float(corridor), float(sample_time), float(gamma3), true_time
        )
        tariff = design_tariff(proof.gauges[0], float(sample_time))
    return Design(
        readout=system.readout,
        loop=loop,
        parts=exact_parts(system, sample_time),
        barriers=design_barriers(system, tube, float(gamma), float(gamma3)),
        guard=guard,
        corridor=walls,
        tariff=tariff,
        gamma=float(gamma),
        kept=math.exp(-gamma * sample_time),
        limit=float(limit),
        growth=math.inf if actuator_rate is None else float(actuator_rate * sample_time),
        stick_bandwidth=float(stick_bandwidth),
        enabled=bool(enabled),
        pilot_priority=bool(pilot_priority),
        counterfactual=baseline == "counterfactual",
        prior=prior,
        earned=method == "earned",
        true_time=bool(true_time),
    )


def _chosen_baseline(system: CoupledSystem, baseline: str) -> str:
    require_one_of("baseline", baseline, ("auto", *BASELINES))
    can_simulate = can_be_simulated(
        system.plant.axes, system.delays[0], system.pilot.limb_frequency
    )
    can_simulate &= not system.plant.unmeasured
    if baseline == "model" and not can_simulate:
        raise DesignError(
            "baseline",
            "model needs every state of the pilot and the plant to be measured, so it cannot have "
            "a delay, a limb, a feedthrough or a second axis. Use auto or counterfactual",
        )
    return "model" if can_simulate and baseline != "counterfactual" else "counterfactual"
