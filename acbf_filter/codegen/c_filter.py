"""The generated code, built for this computer and called from Python."""

import ctypes
from ctypes import c_double, c_int
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from numpy.typing import ArrayLike

from acbf_filter.codegen.building import build_library
from acbf_filter.codegen.source import Sources, figures_of
from acbf_filter.safety.datatypes.decision import Decision, Observation
from acbf_filter.safety.datatypes.numbers import as_number, as_numbers
from acbf_filter.safety.datatypes.reasons import REASONS
from acbf_filter.safety.methods.method import Method

_SIZE = '#include "acbf.h"\nint filter_size(void) { return (int)sizeof(acbf_filter); }\n'


class Structures:
    """The header's input and output."""

    def __init__(self, method: Method) -> None:
        self._states, self._figures = method.system.plant.measured, figures_of(method)
        given = [("state", c_double * self._states), ("reference", c_double * 3)]
        self.input = _structure(
            *given,
            *(("stick", c_double), ("request", c_double)),
            *(("engaged", c_int), ("has_applied", c_int), ("applied", c_double)),
        )
        figures = ((name, c_double) for name in self._figures)
        self.output = _structure(("assistance", c_double), ("reason", c_int), *figures)

    def input_of(self, seen: Observation, request: float, engaged: bool) -> ctypes.Structure:
        """The observation's time is left out, and what is no number becomes NaN."""
        vectors = _vector(seen.plant_state, self._states), _vector(seen.reference, 3)
        numbers = as_number(seen.pilot_command), as_number(request)
        report = (False, 0.0) if seen.applied is None else (True, as_number(seen.applied))
        return self.input(*vectors, *numbers, bool(engaged), *report)

    def decision_of(self, out: ctypes.Structure, request: float) -> Decision:
        figures = {name: getattr(out, name) for name in ("assistance", *self._figures)}
        return Decision(reason=REASONS[out.reason], nominal=as_number(request), **figures)


class CFilter:
    def __init__(self, method: Method, sources: Sources) -> None:
        self._library, self._structures = _library(sources), Structures(method)
        self._step = self._library["acbf_step"]
        self._step.restype = self._structures.output
        self._memory = (c_double * (self._library.filter_size() // 8 + 1))()
        self._library.acbf_init(self._memory)

    def restart(self, unassisted_for: float) -> None:
        self._library.acbf_restart(self._memory, c_double(unassisted_for))

    def step(self, seen: Observation, request: float, *, engaged: bool = True) -> Decision:
        """One tick, whatever the observation's time."""
        given = self._structures.input_of(seen, request, engaged)
        return self._structures.decision_of(self._step(self._memory, ctypes.byref(given)), request)


@cache
def _library(sources: Sources) -> ctypes.CDLL:
    # Windows keeps a library's file for as long as it is loaded.
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        sources.write(folder := Path(name))
        (folder / "size.c").write_text(_SIZE, encoding="ascii")
        return ctypes.CDLL(str(build_library("--c", folder, "acbf.so", "acbf.c", "size.c")))


def _structure(*fields: tuple[str, type]) -> type[ctypes.Structure]:
    return type("Structure", (ctypes.Structure,), {"_fields_": fields})


def _vector(given: ArrayLike, size: int) -> tuple[float, ...]:
    numbers = as_numbers(given)
    return numbers if len(numbers) == size else (float("nan"),) * size
