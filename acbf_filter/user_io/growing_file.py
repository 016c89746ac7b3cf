"""A file that one command adds lines to, and goes on with after it was killed."""

import io
from collections.abc import Iterator
from pathlib import Path

from acbf_filter.user_io.errors import FlightError


def locked(path: Path) -> io.FileIO:
    """Open to append to. Raises BlockingIOError if another command has it."""
    import fcntl  # here, so that the other commands run where there is none

    file = path.open("a+b", buffering=0)
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        file.close()
        raise
    return file


def append(file: io.FileIO, path: Path, text: str) -> None:
    data = text.encode()
    try:
        while data:
            data = data[file.write(data) :]
    except OSError as error:
        raise FlightError(f"cannot write {path}: {error.strerror}") from None


def whole_lines(path: Path) -> Iterator[bytes]:
    """All but a last one that was cut off as it was written."""
    with path.open("rb") as file:
        yield from (line for line in file if line.endswith(b"\n"))
