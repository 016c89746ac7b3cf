"""The paper's general QP, as a filter."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
import sympy
from numpy.typing import ArrayLike

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.numbers import NOT_A_NUMBER
from acbf_filter.safety.datatypes.reasons import Reason
from acbf_filter.safety.general.checker import Counterexample, find_counterexample
from acbf_filter.safety.general.decision import SHORT, Arbiter, GeneralDecision
from acbf_filter.safety.general.dynamics import Bound
from acbf_filter.safety.general.symbols import (
    Expression,
    Symbol,
    as_expression,
    require_distinct_symbols,
)
from acbf_filter.safety.general.system import Barrier, BarrierSystem


class GeneralFilter:
    r"""The assistance nearest to the automation's command that keeps every barrier.

    .. math::

        \min_{|y_a| \le \text{limit}} \sum_j w_j (y_{a,j} - y_{\text{nom},j})^2
        \quad \text{with} \quad \mathcal{L}_0 b_i + L_{g_a} b_i \, y_a + \alpha_i(b_i) \ge 0

    The problem is written in SymPy symbols, in any consistent units. It has m inputs.

    Parameters
    ----------
    plant : dict of sympy.Symbol to sympy.Expr
        Each of the plant's states and its rate, which must be affine in the inputs. A baseline or
        an envelope is written as more states.
    commands : dict of sympy.Symbol to sympy.Expr
        Each input and the operator's command for it. The assistance is added to that command.
    barriers : sequence of Barrier
        One or more, each with a name of its own.
    limit : float or array_like, shape (m,)
        The largest assistance in either direction, in each input's unit. One number holds for all.
    operator : dict of sympy.Symbol to sympy.Expr, default {}
        Each of the operator's states and its rate.
    reference : sequence of sequences of sympy.Symbol, default ()
        Each signal followed by its derivatives, as in ``[(r, r_rate)]``. A barrier may use all
        but the last of them.
    weights : float or array_like, shape (m,), default 1.0
        An input that weighs more is changed less. The default counts a newton like a radian, so
        for inputs in unlike units try 1 / limit².
    solver : str, default "daqp"
        The library for a step that is too hard to solve directly: "daqp" or "osqp".
    push : bool, default False
        What happens where zero assistance does not keep a barrier. If false, each input stays
        between zero and its command. If true, the filter gives what the barrier needs although
        nobody asked for it, as a classical barrier filter does.
    disturbances : dict of sympy.Symbol to float or (float, float), default {}
        Each unknown signal in the rates or the commands, with its largest size, or with its lowest
        and highest value. The constraints hold for the worst of them. The rates must be affine in
        them, and none may multiply an input.

    Raises
    ------
    DesignError
        If the problem is not of that form.

    Examples
    --------
    >>> import sympy
    >>> from acbf_filter import Barrier, GeneralFilter
    >>> x, u = sympy.symbols("x u")
    >>> wall = Barrier("wall", 1 - x, alpha=2)
    >>> cart = GeneralFilter(plant={x: u}, commands={u: 0}, barriers=[wall], limit=3)
    >>> cart.step([0.75], nominal=[2.0]).assistance.round(6).tolist()
    [0.5]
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
        push: bool = False,
        disturbances: Mapping[Symbol, Bound] = {},
    ) -> None:
        if any(isinstance(each, sympy.Symbol) for each in reference):
            raise DesignError("reference", "must be a list of signals, as in [(r, r_rate)]")
        if not isinstance(push, bool | np.bool_):
            raise DesignError("push", f"must be True or False, not {push!r}")
        if not isinstance(disturbances, Mapping):
            raise DesignError("disturbances", "must give each symbol its bound, as in {gust: 0.5}")
        signals = [each for chain in reference for each in chain]
        require_distinct_symbols([*plant, *operator, *commands, *signals, *disturbances])
        for subject, given in (("operator", operator), ("commands", commands)):
            if any(as_expression(each, subject).has(*commands) for each in given.values()):
                raise DesignError(subject, "may use the states and the reference, but no input")
        assistance = [sympy.Dummy(f"assistance_{each}") for each in commands]
        total = {u: y_h + y_a for (u, y_h), y_a in zip(commands.items(), assistance, strict=True)}
        rates = {
            state: as_expression(rate, "plant").xreplace(total) for state, rate in plant.items()
        }
        self._system = BarrierSystem(
            rates | dict(operator), assistance, reference, barriers, disturbances
        )
        self._sizes = len(plant) + len(operator), len(signals)

        self._names, self._inputs = [each.name for each in barriers], len(commands)
        limits = _for_each_input("limit", limit, len(commands))
        weighed = _for_each_input("weights", weights, len(commands))
        self._arbiter = Arbiter(len(barriers), limits, weighed, solver, push)

    def step(
        self, state: ArrayLike, nominal: ArrayLike, reference: ArrayLike = ()
    ) -> GeneralDecision:
        """Decide the assistance at one state. The filter keeps no memory between calls.

        A bad input never raises. It gives zero assistance, and a reason that names the cause.

        Parameters
        ----------
        state : array_like, shape (n,)
            The plant's states and then the operator's, in the order and the units of the problem.
        nominal : array_like, shape (m,)
            The assistance that the automation asks for, in the order and the units of `commands`.
        reference : array_like, shape (k,), default ()
            The value of each symbol of the filter's `reference`, in the same order.

        Returns
        -------
        GeneralDecision
            The assistance, its reason, and the barriers.

        Examples
        --------
        >>> import sympy
        >>> from acbf_filter import Barrier, GeneralFilter
        >>> x, u = sympy.symbols("x u")
        >>> wall = Barrier("wall", 1 - x)
        >>> cart = GeneralFilter(plant={x: u}, commands={u: 0}, barriers=[wall], limit=3)
        >>> decision = cart.step([0.75], nominal=[2.0])
        >>> decision.reason.value, decision.active, decision.barriers
        ('barrier', ('wall',), {'wall': 0.25})
        """
        x, rho = _numbers(state, self._sizes[0]), _numbers(reference, self._sizes[1])
        if x is None or rho is None:
            return self._zero(Reason.INVALID_OBSERVATION, dict.fromkeys(self._names, math.nan))
        rows, wanted = self._system.rows(np.array(x + rho)), _numbers(nominal, self._inputs)
        values = dict(zip(self._names, rows.values.tolist(), strict=True))
        if not rows.finite():
            return self._zero(Reason.INVALID_OBSERVATION, values)
        if wanted is None:
            return self._zero(Reason.INVALID_COMMAND, values)
        if (broken := self._system.broken(rows)).any():
            found, reason, active = self._arbiter.recover(rows, broken, np.array(wanted))
            safe = reason not in SHORT and not self._system.outside(rows).any()
        else:
            (found, reason, active), safe = self._arbiter.choose(rows, np.array(wanted)), True
        names = tuple(compress(self._names, active))
        return GeneralDecision(
            assistance=found, reason=reason, barriers=values, active=names, safe=safe
        )

    def reset(self) -> None:
        """Do nothing, since it has no memory. Every filter has this method, and it never raises.

        Examples
        --------
        >>> import sympy
        >>> from acbf_filter import Barrier, GeneralFilter
        >>> x, u = sympy.symbols("x u")
        >>> wall = Barrier("wall", 1 - x)
        >>> GeneralFilter(plant={x: u}, commands={u: 0}, barriers=[wall], limit=3).reset()
        """

    def _zero(self, reason: Reason, values: dict[str, float]) -> GeneralDecision:
        return GeneralDecision(assistance=np.zeros(self._inputs), reason=reason, barriers=values)

    def check(
        self, bounds: Mapping[Symbol, tuple[float, float]], *, samples: int = 20_000, seed: int = 0
    ) -> Counterexample | None:
        """Sample the safe set and its edge for a point where zero assistance is not admissible.

        At such a point the operator alone breaks a barrier, so that barrier is no ACBF. A filter
        that may `push` does not rely on zero, so it is searched for a point where no assistance
        within the limits is admissible.

        Parameters
        ----------
        bounds : dict of sympy.Symbol to (float, float)
            The lowest and the highest value of each state and reference signal, in its own unit.
        samples : int, default 20000
            How many points to draw within the bounds, up to a million.
        seed : int, default 0
            The seed of those draws.

        Returns
        -------
        Counterexample or None
            None is evidence that the filter keeps them within the bounds, but it is no proof.

        Raises
        ------
        DesignError
            If a bound is missing or not finite, `samples` is out of range, or no sample is safe.

        Examples
        --------
        >>> import sympy
        >>> from acbf_filter import Barrier, GeneralFilter
        >>> x, u = sympy.symbols("x u")
        >>> wall = Barrier("wall", 1 - x)
        >>> pushed = GeneralFilter(plant={x: u}, commands={u: 1}, barriers=[wall], limit=3)
        >>> found = pushed.check({x: (-2, 2)})
        >>> found.barrier, round(found.point[x], 3)
        ('wall', 1.0)
        """
        return find_counterexample(self._system, self._arbiter, bounds, samples, seed)


def _for_each_input(subject: str, given: ArrayLike, inputs: int) -> Vector:
    numbers = _numbers(given, 1 if np.ndim(given) == 0 else inputs)
    if numbers is None or not min(numbers) > 0:
        raise DesignError(subject, "must be positive and finite: one number, or one an input")
    return np.array(np.broadcast_to(numbers, inputs))


def _numbers(given: ArrayLike, size: int) -> list[float] | None:
    """None unless they are so many, and finite."""
    try:
        numbers: list[float] = np.asarray(given, float).ravel().tolist()
    except NOT_A_NUMBER:
        return None
    return numbers if len(numbers) == size and all(map(math.isfinite, numbers)) else None
