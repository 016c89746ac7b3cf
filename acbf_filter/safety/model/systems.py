"""The matrices of any linear system of python-control's."""

import warnings
from typing import Any

import numpy as np
import scipy

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.model.round_off import FASTEST, fastest_pole, significant, without_round_off


def matrices_of(system: Any) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """A, B, C and D in continuous time, without round-off.

    A transfer function gets the states of `control.ss`.
    """
    if hasattr(system, "num") and hasattr(system, "ninputs"):
        import control  # the caller has it already

        try:
            if system.issiso() and not system.dt:
                system = control.tf(*_significant(system.num[0][0], system.den[0][0]))
            system = control.ss(system)
        except (ValueError, NotImplementedError) as error:
            raise DesignError("plant", f"has no state-space form: {error}") from None
    if not all(hasattr(system, name) for name in "ABCD"):
        raise DesignError(
            "plant",
            "must be a control.StateSpace or a control.TransferFunction, not "
            f"{type(system).__name__}. control.linearize makes one of a nonlinear system",
        )
    a, b, c, d = (np.array(getattr(system, name), dtype=float) for name in "ABCD")
    if not all(np.isfinite(matrix).all() for matrix in (a, b, c, d)):
        raise DesignError("plant", "its matrices must be finite")
    n, (outputs, inputs) = len(a), d.shape
    if outputs != inputs:
        cause = f"must have an output for each input, not {inputs} inputs and {outputs} outputs"
        raise DesignError("plant", cause)
    b, c = b.reshape(n, inputs), c.reshape(outputs, n)
    if n and system.dt:
        a, b = _in_continuous_time(a, b, system.dt)
    if (pole := fastest_pole(a)) > FASTEST:
        warnings.warn(
            f"the plant has a pole at {pole:.2g} rad/s, which hardly any sample time can follow. "
            "Leave it out, as control.modred does",
            stacklevel=2,
        )
    return without_round_off(a, b, c, d)[:4]


def _significant(numerator: Vector, denominator: Vector) -> tuple[Vector, Vector]:
    if not np.isfinite([*numerator, *denominator]).all():
        raise ValueError("its coefficients must be finite")
    above, below = significant(numerator, denominator)
    if len(below) < len(denominator):
        warnings.warn(
            f"the plant's poles beyond {FASTEST:g} rad/s are taken for round-off and left out, so "
            f"it has the {len(below) - 1} states of the denominator {below.tolist()}",
            stacklevel=2,
        )
    return above, below


def _in_continuous_time(a: Matrix, b: Matrix, step: float) -> tuple[Matrix, Matrix]:
    """The plant that gives these samples when its input is held between them."""
    if step is True:
        raise DesignError("plant", "is in discrete time, so it needs its sample time, dt")
    poles = np.linalg.eigvals(a)
    if ((abs(poles.imag) < 1e-9) & (poles.real < 1e-9)).any():
        raise DesignError(
            "plant",
            "is in discrete time, with a pole at zero or on the negative axis, which no plant in "
            "continuous time gives. Leave a delay out of it, and give that as plant_delay",
        )
    n, m = b.shape
    both = scipy.linalg.logm(np.block([[a, b], [np.zeros((m, n)), np.eye(m)]])).real / step
    return both[:n, :n], both[:n, n:]
