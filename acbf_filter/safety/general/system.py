"""Barriers along a control-affine system, compiled to give the QP's rows at any point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.decision import BARRIER_TOLERANCE
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.general.dynamics import Bound, Dynamics
from acbf_filter.safety.general.orders import Alpha, orders_of
from acbf_filter.safety.general.rows import Rows
from acbf_filter.safety.general.symbols import Expression, Symbol


@dataclass(frozen=True)
class Barrier:
    r"""A barrier of your own, for a `GeneralFilter` or the `barriers` of a `SafetyFilter`.

    .. math:: b \ge 0 \text{ is kept by } \dot b \ge -\alpha(b)

    If the assistance does not act on the rate of b, then the rate of b plus alpha(b) is kept
    positive in the same way, and so on until it does. The count of these orders is the barrier's
    relative degree, which the filter finds.

    Making one never raises. The filter that is given it checks it.

    Parameters
    ----------
    name : str
        What decisions and errors call it.
    function : sympy.Expr, in any unit
        b, which is safe where it is not negative. It may use the states and the reference, and
        the assistance must act on one of its derivatives. A `SafetyFilter` also takes a formula
        as text.
    alpha : float or callable or a sequence of them, 1/s, default 5.0
        The class-K function, which limits how fast b may fall. A number is the slope of a linear
        one. A callable takes and returns a SymPy expression. One holds for every order, and a
        sequence has one for each order, starting with that of b itself.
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
    alpha: Alpha | Sequence[Alpha] = 5.0
    tolerance: float = BARRIER_TOLERANCE


class BarrierSystem:
    """The barriers along `Dynamics` of the other arguments. A point is as in `variables`."""

    def __init__(
        self,
        rates: Mapping[Symbol, Expression],
        assistance: Sequence[Symbol],
        reference: Sequence[Sequence[Symbol]],
        barriers: Sequence[Barrier],
        disturbances: Mapping[Symbol, Bound] = {},
    ) -> None:
        barriers = list(barriers)
        self.names = [each.name for each in barriers]
        if not barriers or len({*self.names}) < len(barriers):
            raise DesignError("barriers", "there must be one or more, each with its own name")
        self.tolerances = np.array([each.tolerance for each in barriers], dtype=float)
        dynamics = Dynamics(rates, assistance, reference, disturbances)
        self.variables = dynamics.variables
        orders = [
            orders_of(dynamics, each.function, each.alpha, tolerance, f"barrier {each.name}")
            for each, tolerance in zip(barriers, self.tolerances.tolist(), strict=True)
        ]
        table = [entry for each in orders for entry in (each.levels[0], each.offset, *each.slopes)]
        self._shape, self._size = (len(orders), 2 + len(assistance)), len(table)
        # The levels above b, how low each may be, and a matrix of which barrier it belongs to.
        higher = [level for each in orders for level in each.levels[1:]]
        self._floors = -np.array([room for each in orders for room in each.tolerances[1:]])
        counts = [len(each.levels) - 1 for each in orders]
        self._owners = np.repeat(np.eye(len(orders), dtype=bool), counts, axis=1)
        levels = [each.levels[0] for each in orders] + higher
        real, used = [*dynamics.real.values()], sympy.Tuple(*levels).free_symbols
        self.watched = [index for index, each in enumerate(real) if each in used]
        self._formulas = (real, table + higher), ([real[each] for each in self.watched], levels)
        try:
            self._compile()
            self.rows(np.ones(len(self.variables)))
        except (NameError, TypeError, ValueError, NotImplementedError) as error:
            raise DesignError("barriers", f"NumPy cannot compute their rates ({error})") from None

    def _compile(self) -> None:
        self._entries, self._levels = (
            sympy.lambdify(*each, modules="numpy", cse=True) for each in self._formulas
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_entries": None, "_levels": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._compile()

    def __deepcopy__(self, memo: object) -> "BarrierSystem":
        """Nothing in it ever changes."""
        return self

    def rows(self, point: Vector | Matrix) -> Rows:
        """At a point, or at each column of a matrix of them. What cannot be computed is NaN."""
        with np.errstate(all="ignore"):
            entries = self._entries(*point)
            if point.ndim > 1:
                entries = np.broadcast_arrays(point[0], *entries)[1:]
        numbers = np.array(entries, dtype=float)
        table = numbers[: self._size].reshape(*self._shape, *numbers.shape[1:])
        too_fast = self._owners @ (self._floors > numbers[self._size :].T).T
        return Rows(table[:, 0], table[:, 1], table[:, 2:], too_fast)

    def outside(self, rows: Rows) -> NDArray[np.bool_]:
        """For each barrier, whether it or one of its higher levels is below zero."""
        return ~(rows.values >= -self.tolerances) | rows.too_fast

    def broken(self, rows: Rows) -> NDArray[np.bool_]:
        """For each barrier, whether the point is outside it or its constraint excludes zero."""
        return self.outside(rows) | ~(rows.offsets >= 0)

    def levels(self, watched: Matrix) -> Matrix:
        """Each barrier and then each higher level, from the variables that are `watched`.

        The safe set is where none of them is negative.
        """
        with np.errstate(all="ignore"):
            return np.array(self._levels(*watched), dtype=float)
