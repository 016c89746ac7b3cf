"""Numba's side of `compiling.boxed`."""

from typing import Any

from numba import types
from numba.experimental import structref


@structref.register
class BoxType(types.StructRef):
    pass


class Box(structref.StructRefProxy):
    pass


structref.define_proxy(Box, BoxType, ["design", "memory"])


def new_box(design: Any, memory: Any) -> Any:
    return Box(design, memory)
