"""Barriers along a control-affine system, with their Lie derivatives taken by SymPy."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray

from acbf_filter.safety.basics.arrays import Matrix, Vector
from acbf_filter.safety.basics.decision import BARRIER_TOLERANCE
from acbf_filter.safety.basics.errors import DesignError

# SymPy's, which has no types. An expression may be a plain number.
Symbol: TypeAlias = Any
Expression: TypeAlias = Any


@dataclass(frozen=True)
class Barrier:
    r"""A barrier of your own, for a `GeneralFilter` or the `barriers` of a `SafetyFilter`.

    .. math:: b \ge 0 \text{ is kept by } \dot b \ge -\alpha(b)

    Making one never raises. The filter that is given it checks it.

    Parameters
    ----------
    name : str
        What decisions and errors call it.
    function : sympy.Expr, in any unit
        b, which is safe where it is not negative. It may use the states and the reference, and
        the assistance must act on its rate. A `SafetyFilter` also takes a formula as text.
    alpha : float or callable, 1/s, default 5.0
        The class-K function, which limits how fast b may fall. A number is the slope of a linear
        one. A callable takes and returns a SymPy expression.
    tolerance : float, in the unit of b, default 1e-06
        How far sampling may take b below zero before it counts as broken.

    Examples
    --------
    >>> import sympy
    >>> from acbf_filter import Barrier
    >>> speed = sympy.Symbol("speed")
    >>> Barrier("top speed", 4 - speed**2, alpha=lambda b: 3 * b + b**3).function
    4 - speed**2
    """

    name: str
    function: Expression
    alpha: float | Callable[[Expression], Expression] = 5.0
    tolerance: float = BARRIER_TOLERANCE


class Rows(NamedTuple):
    """The QP's constraints, offsets + slopes y_a >= 0, with an entry for each barrier."""

    values: Vector  # b
    offsets: Vector  # L_0 b + alpha(b)
    slopes: Matrix  # L_ga b

    def finite(self) -> bool:
        return all(np.isfinite(each).all() for each in self)

    def slack(self, assistance: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return self.offsets + self.slopes @ assistance

    def way_back(self, broken: NDArray[np.bool_], command: Vector) -> "Rows | None":
        """The rows to keep, or None if barriers are broken and the command does not restore them.

        A broken barrier's own row would demand assistance that nobody asked for. In its place
        stands one that admits zero: the assistance must do that barrier no harm.
        """
        if not broken.any():
            return self
        with np.errstate(all="ignore"):
            effects = self.slopes[broken] @ (command / (abs(command).max() or 1))
        if not ((effects >= 0).all() and effects.any()):
            return None
        return self._replace(offsets=np.where(broken, 0.0, self.offsets))

    def falls_short(self, broken: NDArray[np.bool_], assistance: Vector) -> bool:
        """Whether a broken barrier recovers more slowly than its constraint asks."""
        return bool(broken.any() and (self.slack(assistance)[broken] < 0).any())


class BarrierSystem:
    """`rates` gives each state's derivative, which must be affine in the `assistance`.

    Each of `reference` is a signal followed by its derivatives. A point is the states and then
    all of those, as in `variables`.
    """

    def __init__(
        self,
        rates: Mapping[Symbol, Expression],
        assistance: Sequence[Symbol],
        reference: Sequence[Sequence[Symbol]],
        barriers: Sequence[Barrier],
    ) -> None:
        self.barriers = list(barriers)
        self.variables = [*rates, *(each for chain in reference for each in chain)]
        require_distinct_symbols([*self.variables, *assistance])
        if not self.barriers or len({each.name for each in self.barriers}) < len(self.barriers):
            raise DesignError("barriers", "there must be one or more, each with its own name")
        self.tolerances = np.array([each.tolerance for each in self.barriers], dtype=float)
        # Unless it knows them to be real, SymPy cannot differentiate abs.
        self._real = {each: sympy.Dummy(each.name, real=True) for each in self.variables}
        self._inputs = {each: sympy.Dummy(each.name, real=True) for each in assistance}

        flow = {
            state: self._checked(rate, f"the rate of {state}", self._real | self._inputs)
            for state, rate in rates.items()
        }
        for state, rate in flow.items():
            if any(rate.diff(each).has(*self._inputs.values()) for each in self._inputs.values()):
                raise DesignError("plant", f"the rate of {state} is not affine in the inputs")
        for chain in reference:
            flow |= {low: self._real[high] for low, high in pairwise(chain)}
        rows = [self._row(barrier, flow) for barrier in self.barriers]
        compiled = partial(sympy.lambdify, list(self._real.values()), modules="numpy", cse=True)
        try:
            self._entries = compiled([entry for row in rows for entry in row])
            self._values = compiled([row[0] for row in rows])
            self.rows(np.ones(len(self.variables)))
        except (NameError, TypeError, ValueError, NotImplementedError) as error:
            raise DesignError("barriers", f"NumPy cannot compute their rates ({error})") from None

    def rows(self, point: Vector | Matrix) -> Rows:
        """At a point, or at each column of a matrix of them. What cannot be computed is NaN."""
        with np.errstate(all="ignore"):
            entries = self._entries(*point)
            if point.ndim > 1:
                entries = np.broadcast_arrays(point[0], *entries)[1:]
        shape = len(self.barriers), 2 + len(self._inputs), *point.shape[1:]
        table = np.array(entries, dtype=float).reshape(shape)
        return Rows(table[:, 0], table[:, 1], table[:, 2:])

    def broken(self, rows: Rows) -> NDArray[np.bool_]:
        """For each barrier, whether it is below zero or its constraint excludes zero."""
        return ~((rows.values >= -self.tolerances) & (rows.offsets >= 0))

    def values(self, points: Matrix) -> Matrix:
        """A row for each barrier, and a column for each point."""
        with np.errstate(all="ignore"):
            return np.array(np.broadcast_arrays(points[0], *self._values(*points))[1:], dtype=float)

    def _row(self, barrier: Barrier, flow: Mapping[Symbol, Expression]) -> list[Expression]:
        subject = f"barrier {barrier.name}"
        b = self._checked(barrier.function, subject, self._real)
        if last := [
            each for each in self.variables if each not in flow and b.has(self._real[each])
        ]:
            raise DesignError(subject, f"uses {last[0]}, so the reference needs its derivative")
        rate = sympy.Add(*(b.diff(self._real[each]) * speed for each, speed in flow.items()))
        slopes = [rate.diff(each) for each in self._inputs.values()]
        if not any(slope != 0 for slope in slopes):
            raise DesignError(
                subject,
                "the assistance has no direct effect on its rate. Use its rate too, as in "
                "b + tau db/dt",
            )
        unassisted = rate.xreplace(dict.fromkeys(self._inputs.values(), sympy.S.Zero))
        return [b, unassisted + _class_k(barrier.alpha, b, subject), *slopes]

    def _checked(self, given: Expression, subject: str, known: Mapping[Symbol, Symbol]) -> Any:
        expression = as_expression(given, subject)
        if unknown := sorted(map(str, expression.free_symbols - known.keys())):
            allowed = ", ".join(map(str, self.variables))
            raise DesignError(subject, f"uses {', '.join(unknown)}, but may use only {allowed}")
        return expression.xreplace(known)


def as_expression(given: object, subject: str) -> Expression:
    try:
        expression = sympy.sympify(given, strict=True)  # strict never runs text as code
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, sympy.Expr):
        raise DesignError(subject, f"must be a number or a SymPy expression, not {given!r}")
    return expression


def require_distinct_symbols(symbols: Iterable[object]) -> None:
    seen = set()
    for symbol in symbols:
        if not isinstance(symbol, sympy.Symbol) or symbol in seen:
            cause = "each state, input and reference must be a SymPy symbol of its own"
            raise DesignError(str(symbol), cause)
        seen.add(symbol)


def _class_k(alpha: float | Callable[[Expression], Expression], b: Any, subject: str) -> Any:
    s = sympy.Dummy(real=True)
    function = as_expression(alpha(s) if callable(alpha) else alpha * s, subject)
    try:
        samples = [float(function.subs(s, value)) for value in (0, 1e-3, 0.1, 1)]
    except TypeError:
        samples = [np.nan]
    if samples[0] != 0 or not (np.diff(samples) > 0).all():
        raise DesignError(subject, "alpha must be of class K: zero at zero, and rising")
    # Within the tolerance below zero it is continued as an odd function.
    return sympy.sign(b) * function.xreplace({s: sympy.Abs(b, evaluate=False)})
