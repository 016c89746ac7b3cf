"""The linear plant, and its stabilisation by LQR."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_continuous_are

from acbf_filter.safety.basics.arrays import Matrix, Vector
from acbf_filter.safety.basics.errors import DesignError, require_positive

if TYPE_CHECKING:
    from control import StateSpace


@dataclass(frozen=True)
class Plant:
    """dx_p/dt = A_p x_p + B_p u_p and y_p = C_p x_p, with one input and one output."""

    a: Matrix
    b: Vector
    c: Vector

    @classmethod
    def of(cls, system: StateSpace | Plant) -> Plant:
        if isinstance(system, Plant):
            return system
        if not all(hasattr(system, name) for name in "ABCD"):
            raise DesignError("plant", f"must be a control.StateSpace, not {type(system).__name__}")
        if system.dt:
            raise DesignError("plant", "must be in continuous time")
        a, b, c, d = (np.array(getattr(system, name), dtype=float) for name in "ABCD")
        if d.shape != (1, 1):
            raise DesignError(
                "plant", f"must have one input and one output, not {d.shape[1]} and {d.shape[0]}"
            )
        if not all(np.isfinite(matrix).all() for matrix in (a, b, c)):
            raise DesignError("plant", "its matrices must be finite")
        if d.item() != 0:
            raise DesignError("plant", "the relative degree must be two, but it is zero (D != 0)")
        return cls(a, b.ravel(), c.ravel())

    def require_relative_degree_two(self) -> None:
        """Assumption 1: C_p B_p = 0 and C_p A_p B_p != 0."""
        # Each product is judged against the size of its own terms, so units do not matter.
        rounding = 1e-12
        cb, cab = self.c @ self.b, self.c @ self.a @ self.b
        if abs(cb) > rounding * (abs(self.c) @ abs(self.b)):
            raise DesignError(
                "plant", f"the relative degree must be two, but it is one (C B = {cb:.4g})"
            )
        if abs(cab) <= rounding * (abs(self.c) @ abs(self.a) @ abs(self.b)):
            raise DesignError(
                "plant", "the relative degree must be two, but it is higher (C A B = 0)"
            )

    def with_lqr(self, q: ArrayLike, r: float) -> Plant:
        """See `stabilise`."""
        return Plant(self.a - np.outer(self.b, self.lqr_gain(q, r)), self.b, self.c)

    def lqr_gain(self, q: ArrayLike, r: float) -> Vector:
        """K_p."""
        weights = np.asarray(q, dtype=float)
        if weights.shape != self.b.shape:
            raise DesignError("q", f"needs a weight for each of the {self.b.size} states")
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise DesignError("q", "the weights must be finite and not negative")
        require_positive(r=r)
        if not weights.any() and growth_rate(self.a) < 0:
            return np.zeros_like(self.b)
        try:
            with np.errstate(all="ignore"):
                cost = solve_continuous_are(self.a, self.b[:, None], np.diag(weights), r)
        except (ValueError, ArithmeticError) as error:
            raise DesignError("plant", f"no LQR gain stabilises it ({error})") from error
        gain: Vector = self.b @ cost / r
        return gain


def stabilise(open_loop: StateSpace, q: ArrayLike, r: float) -> StateSpace:
    r"""Close an LQR loop around a plant, as the paper does before the pilot flies it.

    .. math:: A_p = A - B K_p, \quad K_p \text{ minimising } \int x^T Q x + r u^2 \, dt

    Parameters
    ----------
    open_loop : control.StateSpace with n states, one input and one output
        The plant, in continuous time and with D = 0.
    q : array_like, shape (n,)
        The diagonal of Q. Each weight is one over the square of its state's unit. Zeros leave a
        stable plant as it is.
    r : float
        The input's weight, in one over the square of its unit. It must be above zero.

    Returns
    -------
    control.StateSpace
        The closed loop, with the same states, B and C.

    Raises
    ------
    DesignError
        If the plant is not of that form, a weight is out of range, or no gain stabilises it.

    Examples
    --------
    >>> import control
    >>> from acbf_filter import stabilise
    >>> double_integrator = control.ss([[0, 1], [0, 0]], [[0], [1]], [[1, 0]], 0)
    >>> stabilise(double_integrator, q=[1, 2], r=1).A.round(6).tolist()
    [[0.0, 1.0], [-1.0, -2.0]]
    """
    import control  # takes two seconds, which the commands and the nodes are spared

    return control.ss(Plant.of(open_loop).with_lqr(q, r).a, open_loop.B, open_loop.C, 0)


def growth_rate(a: Matrix) -> float:
    """The largest real part of an eigenvalue: negative when `a` is Hurwitz."""
    return float(np.linalg.eigvals(a).real.max())
