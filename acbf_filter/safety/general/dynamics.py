"""A control-affine system with bounded disturbances, and Lie derivatives along it."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import sympy

from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.numbers import NOT_A_NUMBER
from acbf_filter.safety.general.symbols import (
    Expression,
    Symbol,
    as_expression,
    require_distinct_symbols,
)

Bound: TypeAlias = float | tuple[float, float]  # the largest size, or the lowest and the highest


class Dynamics:
    """`rates` gives each state's derivative, which is affine in the assistance and disturbances.

    Each of `reference` is a signal followed by its derivatives. `variables` is the states and then
    all of those. Expressions are in the symbols of `real`, which stand for them.
    """

    def __init__(
        self,
        rates: Mapping[Symbol, Expression],
        assistance: Sequence[Symbol],
        reference: Sequence[Sequence[Symbol]],
        disturbances: Mapping[Symbol, Bound],
    ) -> None:
        self.states = len(rates)
        self.variables = [*rates, *(each for chain in reference for each in chain)]
        require_distinct_symbols([*self.variables, *assistance, *disturbances])
        # Unless it knows them to be real, SymPy cannot differentiate abs.
        self.real, inputs, unknowns = (
            {each: sympy.Dummy(each.name, real=True) for each in symbols}
            for symbols in (self.variables, assistance, disturbances)
        )
        self._inputs = list(inputs.values())
        self._ranges = {unknowns[each]: _range(each, bound) for each, bound in disturbances.items()}
        self._flow = {}
        for state, given in rates.items():
            rate = self._checked(given, f"the rate of {state}", self.real | unknowns, inputs)
            self._require_affine(state, rate)
            self._flow[self.real[state]] = rate
        for chain in reference:
            self._flow |= {self.real[low]: self.real[high] for low, high in pairwise(chain)}

    def function(self, given: Expression, subject: str) -> Expression:
        """A function of the states and the reference, in the real symbols."""
        return self._checked(given, subject, self.real, {})

    def feeds(self, function: Expression) -> bool:
        """Whether some chain of rates leads from an input to a state that the function uses."""
        seen, new = set(), function.free_symbols
        while new:
            seen |= new
            rates = [self._flow[each] for each in new if each in self._flow]
            new = {each for rate in rates for each in rate.free_symbols} - seen
        return not seen.isdisjoint(self._inputs)

    def least_rate(self, function: Expression, subject: str) -> tuple[Expression, list[Expression]]:
        """L_0 of the function under the disturbances that lower it most, and its L_ga."""
        for given, real in self.real.items():
            if real not in self._flow and function.has(real):
                raise DesignError(subject, f"uses {given}, so the reference needs its derivative")
        rate = sympy.Add(*(function.diff(each) * speed for each, speed in self._flow.items()))
        least = rate.xreplace(dict.fromkeys([*self._inputs, *self._ranges], sympy.S.Zero))
        for disturbance, (low, high) in self._ranges.items():
            effect = rate.diff(disturbance)
            least += (low + high) / 2 * effect - (high - low) / 2 * sympy.Abs(effect)
        return least, [rate.diff(each) for each in self._inputs]

    def _require_affine(self, state: Symbol, rate: Expression) -> None:
        if any(rate.diff(each).has(*self._inputs) for each in self._inputs):
            raise DesignError("plant", f"the rate of {state} is not affine in the inputs")
        for each in self._ranges:
            if rate.diff(each).has(*self._inputs, *self._ranges):
                raise DesignError(
                    f"disturbance {each.name}",
                    f"its effect on the rate of {state} cannot be bounded: it may be multiplied "
                    "only by a function of the states and the reference. Name the whole term as "
                    "a disturbance",
                )

    def _checked(
        self,
        given: Expression,
        subject: str,
        named: dict[Symbol, Symbol],
        inputs: dict[Symbol, Symbol],
    ) -> Expression:
        expression, known = as_expression(given, subject), named | inputs
        if unknown := sorted(map(str, expression.free_symbols - known.keys())):
            allowed = ", ".join(map(str, named))
            raise DesignError(subject, f"uses {', '.join(unknown)}, but may use only {allowed}")
        return expression.xreplace(known)


def _range(disturbance: Symbol, bound: Bound) -> tuple[float, float]:
    try:
        given = np.array(bound, dtype=float)
        low, high = map(float, given if given.ndim else (-given, given))
    except NOT_A_NUMBER:
        low = high = math.nan
    if not 0 <= high - low < math.inf:
        raise DesignError(
            f"disturbance {disturbance}",
            f"needs a finite bound: its largest size, or its lowest and then its highest value, "
            f"not {bound!r}",
        )
    return low, high
