"""What counts as a symbol or an expression of a problem."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import sympy

from acbf_filter.safety.datatypes.errors import DesignError

# SymPy's, which has no types. An expression may be a plain number.
Symbol: TypeAlias = Any
Expression: TypeAlias = Any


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
