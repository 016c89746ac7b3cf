"""How far the actual workload's evolution can be from the baseline's."""

import math

import numpy as np

from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.coupled import CoupledSystem
from acbf_filter.safety.tube import Tube
from acbf_filter.safety.workload import DRIFT, WORKLOAD, quadratic


class Mismatch:
    """Delta, and the bound M that it keeps anywhere in the tube.

    L_0 w_p + gamma w_p is the quadratic form y' F y. In those terms the paper's vectors
    a_i are the rows of F S, and its Q_sym is S' F S (Lemma 3).
    """

    def __init__(self, system: CoupledSystem, tube: Tube, gamma: float) -> None:
        self.form = DRIFT + gamma * WORKLOAD  # F
        self._eta = tube.radius
        reach = system.s @ tube.inverse_root
        self.p_g = (self.form @ reach) @ (self.form @ reach).T
        self.rho_q = float(abs(np.linalg.eigvalsh(reach.T @ self.form @ reach)).max())

    def between(self, y: Vector, y_baseline: Vector) -> float:
        """Delta."""
        return quadratic(self.form, y) - quadratic(self.form, y_baseline)

    def bound(self, y_baseline: Vector) -> float:
        """M = 2 eta sqrt(y' P_g y) + eta^2 rho_Q, at the baseline (Proposition 1)."""
        length = math.sqrt(max(quadratic(self.p_g, y_baseline), 0.0))
        return 2 * self._eta * length + self._eta**2 * self.rho_q
