"""How far the actual workload's evolution can be from the baseline's."""

import math
from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Outputs, dense, quadratic
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.workload import DRIFT, WORKLOAD, over_axes


class Mismatch(NamedTuple):
    """L_0 w_p + gamma w_p is the quadratic form y' F y.

    In those terms the paper's vectors a_i are the rows of F S, and its Q_sym is S' F S (Lemma 3).
    """

    form: Matrix  # F
    p_g: Matrix
    rho_q: float
    eta: float


def design_mismatch(system: CoupledSystem, tube: Tube, gamma: float) -> Mismatch:
    form, reach = over_axes(DRIFT + gamma * WORKLOAD, system), system.s @ tube.inverse_root
    rho_q = float(abs(np.linalg.eigvalsh(reach.T @ form @ reach)).max())
    return Mismatch(form, dense((form @ reach) @ (form @ reach).T), rho_q, tube.radius)


@compilable
def mismatch_between(mismatch: Mismatch, y: Outputs, y_baseline: Outputs) -> float:
    """Delta."""
    return quadratic(mismatch.form, y) - quadratic(mismatch.form, y_baseline)


@compilable
def mismatch_bound(mismatch: Mismatch, y_baseline: Outputs) -> float:
    """M = 2 eta sqrt(y' P_g y) + eta^2 rho_Q bounds Delta anywhere in the tube (Proposition 1)."""
    eta, length = mismatch.eta, math.sqrt(max(quadratic(mismatch.p_g, y_baseline), 0.0))
    return 2 * eta * length + eta * eta * mismatch.rho_q
