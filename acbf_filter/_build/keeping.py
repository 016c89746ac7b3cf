"""Keeping a result that takes seconds, in memory and beside the compiled code.

The folder changes with the source, so no result outlives the code that made it.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from acbf_filter._build.compiling import code_cache

Result = TypeVar("Result")

MOST_KEPT = 128
_in_memory: dict[str, Any] = {}


def kept(key: str, notice: str, make: Callable[[], Result]) -> Result:
    """What `make` gives, which `key` must determine. The notice is printed if it has to run."""
    name = hashlib.sha256(key.encode()).hexdigest()
    path = code_cache() / "kept" / name
    result: Result | None = _in_memory.pop(name, None) or _read(path)
    if result is None:
        if notice:
            print(notice, file=sys.stderr, flush=True)
        result = make()
        with suppress(OSError):  # then it is only made again
            _write(path, pickle.dumps(result))
    _in_memory[name] = result
    for old in list(_in_memory)[:-MOST_KEPT]:
        del _in_memory[old]
    return result


def _checksum(path: Path, data: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + data).digest()


def _read(path: Path) -> Any:
    """None if the file is missing or damaged."""
    with suppress(OSError):
        checksum, data = (whole := path.read_bytes())[:32], whole[32:]
        if checksum == _checksum(path, data):
            with suppress(OSError):
                os.utime(path)  # so that those which are not used go first
            return pickle.loads(data)
    return None


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_bytes(_checksum(path, data) + data)
    draft.replace(path)
    for old in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-MOST_KEPT]:
        old.unlink()
