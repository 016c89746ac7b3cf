"""A barrier of any relative degree, as one condition for each order of its derivatives.

    psi_0 = b,    psi_k = L_0 psi_(k-1) + alpha_k(psi_(k-1))

L_0 is taken under the worst disturbance, so psi_(k-1) stays positive for as long as psi_k does.
The relative degree is the first k at which the assistance appears, and that psi_k is the QP's row.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.general.dynamics import Dynamics
from acbf_filter.safety.general.symbols import Expression, Symbol, as_expression

Alpha: TypeAlias = float | Callable[[Expression], Expression]

_S = sympy.Dummy(real=True)  # the argument of a class-K function
_JUMPS = (sympy.sign, sympy.Heaviside, sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.Mod)


class Orders(NamedTuple):
    levels: list[Expression]  # psi_0 to psi_(degree - 1), none of which may be negative
    tolerances: list[float]  # while one level is within its own, so is the level before it
    offset: Expression
    slopes: list[Expression]


def orders_of(
    dynamics: Dynamics,
    function: Expression,
    alpha: Alpha | Sequence[Alpha],
    tolerance: float,
    subject: str,
) -> Orders:
    levels, tolerances = [dynamics.function(function, subject)], [tolerance]
    listed = np.array(alpha, dtype=object, ndmin=1).tolist()
    alphas = [_class_k(each, subject) for each in listed or [None]]
    # A level's sign is a constant while the level is differentiated, and is put in afterwards.
    signs: dict[Symbol, Expression] = {}
    for order in range(dynamics.states if dynamics.feeds(levels[0]) else 0):
        level, class_k = levels[-1], alphas[min(order, len(alphas) - 1)]
        rate, slopes = dynamics.least_rate(level, subject)
        sign = sympy.Dummy(real=True)
        signs[sign] = _sign(level.xreplace(signs))
        following = rate + _odd(class_k, level, sign)
        if not all(map(_vanishes, slopes)):
            if len(alphas) not in (1, len(levels)):
                cause = f"its relative degree is {len(levels)}, but alpha has {len(alphas)} entries"
                raise DesignError(subject, f"{cause}. Give one, or one for each order")
            offset, *slopes = (each.xreplace(signs) for each in (following, *slopes))
            return Orders([each.xreplace(signs) for each in levels], tolerances, offset, slopes)
        if following.has(*_JUMPS):
            raise DesignError(
                subject,
                f"its condition of order {order + 1} can jump before the assistance acts on it. "
                "Write abs, Min or Max as separate barriers, keep the dynamics and alpha smooth, "
                "and let a disturbance that acts this early have a factor of one sign",
            )
        levels.append(following)
        room = sympy.Float(tolerances[-1])
        tolerances.append(float(_odd(class_k, room, sympy.sign(room))))
    raise DesignError(subject, "no input ever reaches it, through any derivative")


def _class_k(alpha: Alpha | None, subject: str) -> Expression:
    given = alpha(_S) if callable(alpha) else as_expression(alpha, f"{subject}: alpha") * _S
    function = as_expression(given, subject)
    try:
        samples = [float(function.subs(_S, value)) for value in (0, 1e-3, 0.1, 1)]
    except TypeError:
        samples = [np.nan]
    if samples[0] != 0 or not (np.diff(samples) > 0).all():
        raise DesignError(subject, "alpha must be of class K: zero at zero, and rising")
    return function


def _odd(class_k: Expression, level: Expression, sign: Expression) -> Expression:
    """Below zero a class-K function is continued as an odd function."""
    return sign * class_k.xreplace({_S: sign * level})


def _sign(level: Expression) -> Expression:
    """It is 1 at zero, so that the slope of a class-K function is not lost there."""
    return sympy.sign(sympy.sign(level, evaluate=False) + sympy.S.Half, evaluate=False)


def _vanishes(slope: Expression) -> bool:
    """Whether it is zero everywhere. Simplifying is slow, so one point is tried first."""
    symbols = sorted(slope.free_symbols, key=str)
    # In many digits, or the rounding in large terms that cancel would pass for a slope.
    point = {each: sympy.Rational(7, 10 + 10 * k) for k, each in enumerate(symbols)}
    exact = slope.xreplace({each: sympy.Rational(each) for each in slope.atoms(sympy.Float)})
    size = abs(exact.subs(point).evalf())
    return not (size.is_comparable and size > 1e-9) and bool(sympy.simplify(slope).is_zero)
