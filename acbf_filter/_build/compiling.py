"""Compiling the mathematics with Numba, so that it is written once and still fast.

A `compilable` function is plain Python, and stays so when Python calls it. It takes numbers,
tuples and arrays. It must neither make an array nor return one, even inside a tuple: compiled, it
counts no references, so the array would be freed while in use. It may hand on a view of an
argument.

Numba is imported only when something is compiled. If it is missing, does not load or cannot
compile, everything runs in Python after one line of warning.
"""

import hashlib
import io
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from acbf_filter._build.libraries import how_to_install
from acbf_filter._build.reading import AnyObject
from acbf_filter._build.share import cache_directory

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILABLE: list[Callable[..., Any]] = []
# The folders with code or constants that are compiled.
FINGERPRINTED = ("_build", "safety", "aircraft", "scenario", "from_scenario", "flight_data", "sim")
_LOOPS: dict[Callable[..., Any], Callable[..., Any]] = {}
_LONG: set[Callable[..., Any]] = set()
_registered: set[Callable[..., Any]] = set()
_entry_points: dict[object, Callable[..., Any]] = {}
_GAVE_UP = "ACBF_FILTER_NUMBA_FAILED"  # in the environment, so that no child process warns again


def compilable(function: Function) -> Function:
    COMPILABLE.append(function)
    return function


def compiled_as(loops: Callable[..., Any], *, long: bool = False) -> Callable[[Function], Function]:
    """For an operation that Python and compiled code do best in two ways. `loops` is the second.

    Both must give the same digits. The loops may take it that no number is NaN. They are compiled
    for a handful of turns, as all others are, unless they are `long`.
    """

    def register(function: Function) -> Function:
        _LOOPS[function] = loops
        if long:
            _LONG.add(function)
        return compilable(function)

    return register


def can_compile() -> bool:
    if _wanted():
        with _or_give_up():
            _load_numba()
    return _wanted()


def is_ready(function: Callable[..., Any]) -> bool:
    """Whether its first call will be quick."""
    return any(_folder(function).rglob("*.nbc")) or not can_compile()


def compiled(function: Function, name: str, *example: Any) -> Function:
    """`function` in machine code, which is kept on disk.

    It does not look at types, so its arguments must have the types of those in `example`. It must
    return no named tuple: Numba runs Python to make one, and crashes if a Ctrl-C is waiting there.
    """
    if can_compile():
        with _or_give_up():
            return _machine_code(function, name, example)
    return function


def compiled_on_box(
    function: Function, name: str, design: Any, memory: Any, *example: Any
) -> tuple[Function, Any]:
    """As `compiled`, with the box that `function` takes before the `example`'s arguments.

    A box has the attributes `design` and `memory`. Compiled code takes its own kind at no cost.
    """
    if can_compile():
        with _or_give_up():
            from acbf_filter._build.compiled_box import new_box

            boxed = _machine_code(new_box, "", (design, memory))(design, memory)
            return _machine_code(function, name, (_Boxed(design, memory), *example)), boxed
    return function, SimpleNamespace(design=design, memory=memory)


class _Boxed(NamedTuple):
    """In an example, it stands for a box."""

    design: Any
    memory: Any


def _wanted() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") == "0" and _GAVE_UP not in os.environ


@contextmanager
def _or_give_up() -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        os.environ[_GAVE_UP] = "1"
        shutil.rmtree(code_cache(), ignore_errors=True)  # a damaged file in it may be the cause
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:160]
        print(
            f"warning: Numba does not work ({cause}), so the same results will take longer. "
            f"To get one that does: {how_to_install('numba')}",
            file=sys.stderr,
            flush=True,
        )


@cache
def _load_numba() -> None:
    if "numba" not in sys.modules and not code_cache().is_dir():
        _require_no_crash()
    # NumPy prints a page of its own about a library that was built for another version.
    with redirect_stderr(io.StringIO()):
        import_module("acbf_filter._build.compiled_box")


def _require_no_crash() -> None:
    """Machine code for another processor kills whoever loads it, so a child goes first."""
    with suppress(OSError, subprocess.TimeoutExpired):
        command = [sys.executable, "-c", "import numba"]
        status = subprocess.run(command, capture_output=True, timeout=60).returncode
        if status < 0:
            raise ImportError(f"loading it ends Python with signal {-status}")
        if status > 255:  # which is how Windows tells of a crash
            raise ImportError(f"loading it ends Python with status {status:#x}")


def _machine_code(function: Function, name: str, example: tuple[Any, ...]) -> Function:
    """We choose the code for the arguments' types, because Numba 0.60 cannot be left to.

    It looks a long tuple's type up under a key that starts with 40 bytes of uninitialised memory.
    So its table grows at random, and the types of the first fields are missing from the key.
    """
    key = function, _types(example)
    if key not in _entry_points:
        _entry_points[key] = _dispatcher(function, name).compile(tuple(map(_type_of, example)))
    return cast(Function, _entry_points[key])


def _type_of(value: Any) -> Any:
    from numba import typeof

    from acbf_filter._build.compiled_box import ObjectType, box_type

    if isinstance(value, _Boxed):
        return box_type(*map(typeof, value))
    return ObjectType("object") if isinstance(value, AnyObject) else typeof(value)


def _types(value: Any) -> object:
    """Tells apart all that Numba's `typeof` does, in a small share of its time."""
    found: list[object] = []
    parts = [value]
    for each in parts:  # which grows
        kind = type(each)
        if kind is np.ndarray:
            found += each.dtype, each.ndim, each.flags.num
        elif kind is not float and isinstance(each, tuple):
            found += kind, len(each)
            parts += each
        else:
            found.append(kind)
    return tuple(found)


@cache
def _dispatcher(function: Callable[..., Any], name: str) -> Any:
    import numba
    from numba.extending import overload, register_jitable

    from acbf_filter._build.short_loops import ShortLoops

    if name and not is_ready(function):
        print(f"Compiling the {name}, once for this installation...", file=sys.stderr, flush=True)
    for each in set(COMPILABLE) - _registered:
        # Inlined, and with no counting of references, they cost no more than their arithmetic.
        options: dict[str, Any] = {"forceinline": True, "_nrt": False, "no_cfunc_wrapper": True}
        if each not in _LONG:
            options["pipeline_class"] = ShortLoops
        if loops := _LOOPS.get(each):
            # These flags let a search for the least take several numbers at once. No digit changes.
            overload(each, {"fastmath": {"nnan", "nsz"}, **options}, strict=False)(_always(loops))
        else:
            register_jitable(error_model="numpy", **options)(each)
        _registered.add(each)
    folder = _folder(function)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return numba.njit(function, error_model="numpy")
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(function, error_model="numpy", cache=os.access(folder, os.W_OK))
    finally:
        numba.config.CACHE_DIR = before


def _always(loops: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *types: loops


def _folder(function: Callable[..., Any]) -> Path:
    return code_cache() / function.__name__


def code_cache() -> Path:
    return cache_directory() / f"compiled-{_fingerprint()}"


@cache
def _fingerprint() -> str:
    """Of the compiler and all that it compiles. Numba would miss a change in a called function."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(f"{sys.version} {sys.prefix} {package}".encode())
    for library in ("numba", "llvmlite", "numpy"):
        if (found := PathFinder.find_spec(library)) and found.origin:
            digest.update(f"{found.origin} {os.path.getmtime(found.origin)}".encode())
    for folder in FINGERPRINTED:
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
