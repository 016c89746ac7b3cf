"""Formulas that users type. They are parsed, and never run as code."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

import sympy

from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.general.symbols import Expression

LONGEST = 4000  # characters
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {
    name: getattr(sympy, name) for name in ("sin", "cos", "tan", "tanh", "exp", "log", "sqrt")
} | {"abs": sympy.Abs}
_DEEPEST = 200


def parse_formula(text: str, subject: str) -> Expression:
    def build(node: ast.expr, depth: int) -> Expression:
        if depth > _DEEPEST:
            raise RecursionError
        match node:
            case ast.Constant(int(number) | float(number)):
                return _finite(sympy.Float(float(number), 17))
            case ast.Name(name):
                return sympy.pi if name == "pi" else sympy.Symbol(name)
            case ast.BinOp(left, ast.Pow(), ast.Constant(int(power))) if power <= 16:
                return _finite(build(left, depth + 1) ** power)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _finite(
                    _OPERATORS[type(sign)](build(left, depth + 1), build(right, depth + 1))
                )
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](build(operand, depth + 1))
            case ast.Call(ast.Name(name), [argument], []) if name.lower() in _FUNCTIONS:
                return _finite(_FUNCTIONS[name.lower()](build(argument, depth + 1)))
        allowed = f"numbers, names, + - * / ^ and {', '.join(_FUNCTIONS)}"
        cause = f"cannot use {ast.unparse(node)[:60]!r}. It is safe where it is positive, and takes"
        raise DesignError(subject, f"{cause} {allowed}")

    if len(text) > LONGEST:
        raise DesignError(subject, f"has more than {LONGEST} characters")
    try:
        tidy = " ".join(text.replace("^", "**").replace("\N{MINUS SIGN}", "-").split())
        return build(ast.parse(tidy, mode="eval").body, 0)
    except DesignError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise DesignError(subject, f"{text[:60]!r} is not a formula") from None
    except (ArithmeticError, TypeError):
        raise DesignError(subject, "has a number that is not real and finite") from None


def _finite(expression: Expression) -> Expression:
    """Checked at each step, so that a tower of powers is stopped on its first floors."""
    if expression.is_number and not math.isfinite(float(expression)):
        raise ArithmeticError
    return expression
