"""The paper's general QP, as a filter."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import ArrayLike

from acbf_filter.safety.arrays import Vector
from acbf_filter.safety.decision import Reason
from acbf_filter.safety.errors import DesignError
from acbf_filter.safety.general.checker import Counterexample, find_counterexample
from acbf_filter.safety.general.system import (
    Barrier,
    BarrierSystem,
    Expression,
    Rows,
    Symbol,
    as_expression,
    require_distinct_symbols,
)
from acbf_filter.safety.osqp_solver import OsqpSolver

_ACTIVE = 1e-6  # of the limit: a constraint that is this near counts as active


@dataclass(frozen=True, kw_only=True)
class GeneralDecision:
    assistance: Vector  # y_a*, in the order of `commands`. It is always finite.
    reason: Reason
    barriers: dict[str, float]  # each one's value, or NaN
    active: tuple[str, ...] = ()  # the barriers that bind, or that are broken


class GeneralFilter:
    """The assistance nearest to the automation's command that keeps every barrier.

    `plant` and `operator` map each of their states to its rate, which for the plant is affine in
    its inputs. `commands` maps each input to the operator's command, to which the assistance is
    added. Each of `reference` is a signal followed by its derivatives. `limit` is the largest
    assistance either way, for all inputs or for each.

    Raises DesignError if the problem is not of that form.
    """

    def __init__(
        self,
        *,
        plant: Mapping[Symbol, Expression],
        commands: Mapping[Symbol, Expression],
        barriers: Sequence[Barrier],
        limit: ArrayLike,
        operator: Mapping[Symbol, Expression] = {},
        reference: Sequence[Sequence[Symbol]] = (),
    ) -> None:
        if any(isinstance(each, sympy.Symbol) for each in reference):
            raise DesignError("reference", "must be a list of signals, as in [(r, r_rate)]")
        signals = [each for chain in reference for each in chain]
        require_distinct_symbols([*plant, *operator, *commands, *signals])
        for subject, given in (("operator", operator), ("commands", commands)):
            if any(as_expression(each, subject).has(*commands) for each in given.values()):
                raise DesignError(subject, "may use the states and the reference, but no input")
        assistance = [sympy.Dummy(f"assistance_{each}") for each in commands]
        total = {u: y_h + y_a for (u, y_h), y_a in zip(commands.items(), assistance, strict=True)}
        rates = {
            state: as_expression(rate, "plant").xreplace(total) for state, rate in plant.items()
        }
        self._system = BarrierSystem(rates | dict(operator), assistance, reference, barriers)
        self._sizes = len(plant) + len(operator), len(signals)

        limits = _numbers(limit, 1) if np.ndim(limit) == 0 else _numbers(limit, len(commands))
        if limits is None or not (limits > 0).all():
            raise DesignError("limit", "must be positive and finite: one number, or one an input")
        self._limits = np.broadcast_to(limits, len(commands))
        self._solver = OsqpSolver(len(barriers), self._limits)

    def step(
        self, state: ArrayLike, nominal: ArrayLike, reference: ArrayLike = ()
    ) -> GeneralDecision:
        """`state` has the plant's states and then the operator's, and `reference` each signal with
        its derivatives, in the order that they were given in. It keeps no memory between calls.
        """
        names = [barrier.name for barrier in self._system.barriers]

        def zero(reason: Reason, *broken: str) -> GeneralDecision:
            nothing = np.zeros(len(self._limits))
            return GeneralDecision(
                assistance=nothing, reason=reason, barriers=values, active=broken
            )

        values = dict.fromkeys(names, math.nan)
        x, rho = _numbers(state, self._sizes[0]), _numbers(reference, self._sizes[1])
        if x is None or rho is None:
            return zero(Reason.INVALID_OBSERVATION)
        rows = self._system.rows(np.concatenate((x, rho)))
        values = dict(zip(names, rows.values.tolist(), strict=True))
        if not all(np.isfinite(each).all() for each in rows):
            return zero(Reason.INVALID_OBSERVATION)
        if (wanted := _numbers(nominal, len(self._limits))) is None:
            return zero(Reason.INVALID_COMMAND)
        if (broken := self._system.broken(rows)).any():
            return zero(Reason.OUTSIDE_SAFE_SET, *np.compress(broken, names).tolist())

        if (abs(wanted) <= self._limits).all() and (_slack(rows, wanted) >= 0).all():
            return GeneralDecision(assistance=wanted, reason=Reason.PASSED, barriers=values)
        found = self._solver.solve(rows.offsets, rows.slopes, wanted)
        if found is None:
            return zero(Reason.SOLVER_FAILED)
        binding = _slack(rows, found) < _ACTIVE * (abs(rows.slopes) @ self._limits)
        return GeneralDecision(
            assistance=found,
            reason=Reason.BARRIER if binding.any() else Reason.LIMIT,
            barriers=values,
            active=tuple(np.compress(binding, names).tolist()),
        )

    def check(
        self, bounds: Mapping[Symbol, tuple[float, float]], *, samples: int = 20_000, seed: int = 0
    ) -> Counterexample | None:
        """Sample the safe set for a point where zero assistance is not admissible.

        `bounds` gives the lowest and highest value of each state and reference signal. None is
        evidence that the barriers are ACBFs there, but no proof.
        """
        return find_counterexample(self._system, bounds, samples, seed)


def _slack(rows: Rows, assistance: Vector) -> Vector:
    with np.errstate(all="ignore"):
        return rows.offsets + rows.slopes @ assistance


def _numbers(given: ArrayLike, size: int) -> Vector | None:
    """None unless they are so many, and finite."""
    try:
        numbers = np.array(given, dtype=float).ravel()
    except (TypeError, ValueError, OverflowError):
        return None
    return numbers if numbers.size == size and np.isfinite(numbers).all() else None
