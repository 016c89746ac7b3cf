"""A file that one command adds lines to, and goes on with after it was killed."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from acbf_filter.user_io.errors import writing
from acbf_filter.user_io.outputs import whole_text_file


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Raises BlockingIOError if another command has the file. A killed one has it no more.

    The lock is a hidden file beside it, because Windows lets nobody read a file that is locked.
    """
    from filelock import FileLock, Timeout  # slow to import

    real = Path(os.path.realpath(path))
    beside = real.with_name(f".{real.name}.lock")
    lock = FileLock(beside, timeout=0, mode=0o666, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise BlockingIOError from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows deletes no open file, and there the release does it
            beside.unlink()
        lock.release()


class GrowingFile:
    """Open to append to, by this command alone. Raises BlockingIOError if another has it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with ExitStack() as unless_opened:
            unless_opened.enter_context(locked(path))
            self._file = self._open()
            self._lock = unless_opened.pop_all()

    def _open(self) -> io.FileIO:
        return self._path.open("ab", buffering=0)

    def append(self, text: str) -> None:
        data = text.encode()
        with writing(self._path):
            while data:
                data = data[self._file.write(data) :]

    def truncate(self, size: int) -> None:
        self._file.truncate(size)

    @contextmanager
    def rewritten(self) -> Iterator[TextIO]:
        """A draft that takes the file's place, and is then the one that grows."""
        self._file.close()  # Windows replaces no open file
        with whole_text_file(self._path) as draft:
            yield draft
        self._file = self._open()

    def close(self) -> None:
        with self._lock:
            self._file.close()


def whole_lines(path: Path) -> Iterator[bytes]:
    """All but a last one that was cut off as it was written."""
    with path.open("rb") as file:
        yield from (line for line in file if line.endswith(b"\n"))
