"""The paper's general QP, as a filter."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import ArrayLike

from acbf_filter.safety.basics.arrays import Vector
from acbf_filter.safety.basics.errors import DesignError
from acbf_filter.safety.basics.numbers import NOT_A_NUMBER
from acbf_filter.safety.basics.reasons import Reason
from acbf_filter.safety.general.checker import Counterexample, find_counterexample
from acbf_filter.safety.general.system import (
    Barrier,
    BarrierSystem,
    Expression,
    Symbol,
    as_expression,
    require_distinct_symbols,
)
from acbf_filter.safety.solvers.projection import Projection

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
    assistance either way, for all inputs or for each. The distance is the sum of each input's
    squared change times its entry in `weights`. `solver` is "daqp" or "osqp".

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
        weights: ArrayLike = 1.0,
        solver: str = "daqp",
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

        self._limits = _for_each_input("limit", limit, len(commands))
        weighed = _for_each_input("weights", weights, len(commands))
        self._projection = Projection(len(barriers), self._limits, weighed, solver)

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
        if not rows.finite():
            return zero(Reason.INVALID_OBSERVATION)
        if (wanted := _numbers(nominal, len(self._limits))) is None:
            return zero(Reason.INVALID_COMMAND)
        broken = self._system.broken(rows)
        if (kept := rows.way_back(broken, wanted)) is None:
            return zero(Reason.OUTSIDE_SAFE_SET, *np.compress(broken, names).tolist())

        found, reason, active = wanted, Reason.PASSED, broken
        if not ((abs(wanted) <= self._limits).all() and (kept.slack(wanted) >= 0).all()):
            found = self._projection.solve(kept.offsets, kept.slopes, wanted)
            binding = kept.slack(found) < _ACTIVE * (abs(kept.slopes) @ self._limits)
            reason, active = Reason.BARRIER if binding.any() else Reason.LIMIT, broken | binding
        if rows.falls_short(broken, found):
            reason = Reason.RESTORING
        named = tuple(np.compress(active, names).tolist())
        return GeneralDecision(assistance=found, reason=reason, barriers=values, active=named)

    def check(
        self, bounds: Mapping[Symbol, tuple[float, float]], *, samples: int = 20_000, seed: int = 0
    ) -> Counterexample | None:
        """Sample the safe set for a point where zero assistance is not admissible.

        `bounds` gives the lowest and highest value of each state and reference signal. None is
        evidence that the barriers are ACBFs there, but no proof.
        """
        return find_counterexample(self._system, bounds, samples, seed)


def _for_each_input(subject: str, given: ArrayLike, inputs: int) -> Vector:
    numbers = _numbers(given, 1 if np.ndim(given) == 0 else inputs)
    if numbers is None or not (numbers > 0).all():
        raise DesignError(subject, "must be positive and finite: one number, or one an input")
    return np.array(np.broadcast_to(numbers, inputs))


def _numbers(given: ArrayLike, size: int) -> Vector | None:
    """None unless they are so many, and finite."""
    try:
        numbers = np.array(given, dtype=float).ravel()
    except NOT_A_NUMBER:
        return None
    return numbers if numbers.size == size and np.isfinite(numbers).all() else None
