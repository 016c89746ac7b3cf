"""Compiling the mathematics with Numba, so that it is written once and still fast.

A `compilable` function is plain Python, and stays so when Python calls it. It takes numbers,
tuples and arrays. It must neither make an array nor return one, even inside a tuple: compiled, it
counts no references, so the array would be freed while in use.

Numba is imported only when something is compiled. Without it everything still runs, slowly.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from acbf_filter.share import cache_directory

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILABLE: list[Callable[..., Any]] = []
_registered: set[Callable[..., Any]] = set()


def compilable(function: Function) -> Function:
    COMPILABLE.append(function)
    return function


@cache
def can_compile() -> bool:
    return bool(find_spec("numba")) and os.environ.get("NUMBA_DISABLE_JIT", "0") == "0"


def is_ready(function: Callable[..., Any]) -> bool:
    """Whether its first call will be quick."""
    return not can_compile() or any(_folder(function).rglob("*.nbc"))


def compiled(function: Function, name: str) -> Function:
    """`function` in machine code, which is made on the first call and kept on disk."""
    return cast(Function, _compiled(function, name)) if can_compile() else function


def compiled_for(function: Function, name: str, *example: Any) -> Function:
    """As `compiled`, but made now, and quicker to call because it does not look at types.

    Its arguments must always have the types of those in `example`.
    """
    if not can_compile():
        return function
    dispatcher = _compiled(function, name)
    from numba import typeof

    return cast(Function, dispatcher.compile(tuple(map(typeof, example))))


def box(design: Any, memory: Any, *, for_compiled: bool) -> Any:
    """An object with these two attributes. Compiled code takes it at no cost, whatever it holds."""
    if not (for_compiled and can_compile()):
        return SimpleNamespace(design=design, memory=memory)
    from acbf_filter.compiled_box import new_box

    return _compiled(new_box)(design, memory)


@cache
def _compiled(function: Callable[..., Any], name: str = "") -> Any:
    if name and not is_ready(function):
        print(f"Compiling the {name}, once for this installation...", file=sys.stderr, flush=True)
    import numba
    from numba.extending import register_jitable

    for each in set(COMPILABLE) - _registered:
        # Inlined, and with no counting of references, they cost no more than their arithmetic.
        options = {"forceinline": True, "_nrt": False, "no_cfunc_wrapper": True}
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


def _folder(function: Callable[..., Any]) -> Path:
    return cache_directory() / f"compiled-{_fingerprint()}" / function.__name__


@cache
def _fingerprint() -> str:
    """Of all that is compiled. Numba itself would not notice a change in a called function."""
    package = Path(__file__).parent
    digest = hashlib.sha256(f"{sys.version} {sys.prefix} {package}".encode())
    for pattern in ("compil*.py", "safety/*.py", "loop/*.py"):
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
