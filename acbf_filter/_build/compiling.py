"""Compiling the mathematics with Numba, so that it is written once and still fast.

A `compilable` function is plain Python, and stays so when Python calls it. It takes numbers,
tuples and arrays, and it may be a method of a named tuple. It must neither make an array nor return
one, even inside a tuple: compiled, it counts no references, so the array would be freed while in
use. It may hand on a view of an argument.

Numba is imported only when something is compiled. If it is missing, does not load or cannot
compile, everything runs in Python after one line of warning.
"""

import hashlib
import inspect
import io
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from functools import cache, wraps
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from acbf_filter._build.libraries import how_to_install
from acbf_filter._build.share import cache_directory

Function = TypeVar("Function", bound=Callable[..., Any])
Types = tuple[object, ...]

COMPILABLE: list[Callable[..., Any]] = []
# The folders with code or constants that are compiled.
FINGERPRINTED = ("_build", "safety", "aircraft", "scenario", "from_scenario", "flight_data", "sim")
# Inlined, and with no counting of references, they cost no more than their arithmetic. In spite of
# its name `_nrt` is public: it is the example in the documentation of `register_jitable`.
_OPTIONS = {"forceinline": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_LOOPS: dict[Callable[..., Any], Callable[..., Any]] = {}
_registered: set[object] = set()
_entry_points: dict[object, Callable[..., Any]] = {}
_GAVE_UP = "ACBF_FILTER_NUMBA_FAILED"  # in the environment, so that no child process warns again


def compilable(function: Function) -> Function:
    COMPILABLE.append(function)
    return function


def compiled_as(loops: Callable[..., Any]) -> Callable[[Function], Function]:
    """For an operation that Python and compiled code do best in two ways. `loops` is the second.

    Both must give the same digits. The loops may take it that no number is NaN.
    """

    def register(function: Function) -> Function:
        _LOOPS[function] = loops
        return compilable(function)

    return register


def can_compile() -> bool:
    if _wanted():
        with _or_give_up():
            _load_numba()
    return _wanted()


def is_ready(function: Callable[..., Any], *example: Any) -> bool:
    """Whether `compiled` will be quick. It does not load Numba if so."""
    return any(_folder(function, _types(example)).rglob("*.nbc")) or not can_compile()


def compiled(function: Function, name: str, *example: Any) -> Function:
    """`function` in machine code, which is kept on disk.

    It does not look at types, so its arguments must have the types of those in `example`. It must
    return no named tuple: Numba runs Python to make one, and crashes if a Ctrl-C is waiting there.
    """
    if can_compile():
        with _or_give_up():
            return _machine_code(function, name, example)
    return function


class Box(NamedTuple):
    """An argument that is the same at every call. Compiled code takes it as `boxed`, at no cost."""

    design: Any
    memory: Any


def boxed(box: Box) -> Any:
    """Call it after `compiled`, since it gives the box itself if that had to give up."""
    if can_compile():
        with _or_give_up():
            from acbf_filter._build.compiled_box import new_box

            return _machine_code(new_box, "", box)(*box)
    return box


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
        _register()
        dispatcher = _dispatcher(function, folder := _folder(*key))
        with ExitStack() as waiting:
            if not is_ready(function, *example):
                if name:
                    notice = f"Compiling the {name}, once for this installation..."
                    print(notice, file=sys.stderr, flush=True)
                from filelock import FileLock  # slow to import

                with suppress(OSError):  # processes that start together compile it once
                    waiting.enter_context(FileLock(folder / "lock"))
            _entry_points[key] = dispatcher.compile(tuple(map(_type_of, example)))
    return cast(Function, _entry_points[key])


def _type_of(value: Any) -> Any:
    from numba import typeof

    from acbf_filter._build.compiled_box import BoxType

    if isinstance(value, Box):
        return BoxType([*zip(Box._fields, map(typeof, value), strict=True)])
    return typeof(value)


def _types(example: tuple[Any, ...]) -> Types:
    """Tells apart all that Numba's `typeof` does, in a small share of its time."""
    found: list[object] = []
    parts = [*example]
    for each in parts:  # which grows
        kind = type(each)
        if kind is np.ndarray:
            flags = each.flags
            found += each.dtype, each.ndim, flags.c_contiguous, flags.fnc, flags.writeable
        elif kind is not float and isinstance(each, tuple):
            found += kind, len(each)
            parts += each
        else:
            found.append(kind)
    return tuple(found)


def _register() -> None:
    """Tell Numba of the functions that it does not know yet."""
    from numba import types
    from numba.extending import overload, overload_method, register_jitable

    for each in set(COMPILABLE) - _registered:
        name = each.__name__
        if loops := _LOOPS.get(each):
            # These flags let a search for the least take several numbers at once. No digit changes.
            overload(each, _OPTIONS | {"fastmath": {"nnan", "nsz"}}, strict=False)(_always(loops))
        elif each.__qualname__ == name:
            register_jitable(**_OPTIONS)(each)
        elif name not in _registered:  # one registration serves every class with such a method
            register = overload_method(
                types.BaseNamedTuple, name, jit_options=_OPTIONS, strict=False
            )
            register(_by_class(each))
            _registered.add(name)
        _registered.add(each)


def _always(loops: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *types: loops


def _by_class(method: Callable[..., Any]) -> Callable[..., Any]:
    return wraps(method)(lambda kind, *types: getattr(kind.instance_class, method.__name__, None))


def _dispatcher(function: Callable[..., Any], folder: Path) -> Any:
    import numba

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return numba.njit(function, error_model="numpy")
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(function, error_model="numpy", cache=os.access(folder, os.W_OK))
    finally:
        numba.config.CACHE_DIR = before


def _folder(function: Callable[..., Any], types: Types) -> Path:
    """One for each set of types, since processes that share Numba's index may mix up their code."""
    digest = hashlib.sha256(repr(types).encode())
    for kind in types:
        if isinstance(kind, type) and hasattr(kind, "_fields"):  # its methods may be compiled
            digest.update(_source(kind))
    return code_cache() / f"{function.__name__}-{digest.hexdigest()[:12]}"


@cache
def _source(kind: type) -> bytes:
    return Path(inspect.getfile(kind)).read_bytes()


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
