"""Numbers from a caller's own object. `compiled_box` says the same to Numba."""

from typing import Any


class AnyObject:
    """In an example for the compiler, an argument of any type. Only `read_floats` can use it."""


def read_floats(source: Any, target: Any) -> bool:
    """Fill `target`, and say whether `source` was a sequence of just so many floats.

    Compiled, it reads the caller's own list, tuple or array, sooner than Python could hand it over.
    """
    try:
        items = [*source] if len(source) == len(target) and _is_sequence(source) else [None]
    except TypeError:
        return False
    if whole := all(isinstance(each, float) for each in items):
        target[:] = items
    return whole


def _is_sequence(source: object) -> bool:
    return hasattr(source, "__getitem__") and not isinstance(source, dict)
