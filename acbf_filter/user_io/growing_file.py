"""A file that one command adds lines to, and goes on with after it was killed."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from acbf_filter.user_io.errors import ScenarioError, writing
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


class GrowingFile(AbstractContextManager["GrowingFile"]):
    """Open to append to, by this command alone. `command` is what a refusal calls another one."""

    def __init__(self, path: Path, command: str) -> None:
        self.path = path
        with writing(path), ExitStack() as unless_opened:
            try:
                unless_opened.enter_context(locked(path))
            except BlockingIOError:
                raise ScenarioError("", f"another {command} is writing it", str(path)) from None
            self._file = path.open("ab", buffering=0)
            self._lock = unless_opened.pop_all()

    def append(self, text: str) -> None:
        data = text.encode()
        with writing(self.path):
            while data:
                data = data[self._file.write(data) :]

    def sync(self) -> None:
        """So that what was appended outlasts a power cut."""
        os.fsync(self._file.fileno())

    def truncate(self, size: int) -> None:
        self._file.truncate(size)

    @contextmanager
    def rewritten(self) -> Iterator[TextIO]:
        """A draft that takes the file's place, and is then the one that grows."""
        self._file.close()  # Windows replaces no open file
        with whole_text_file(self.path) as draft:
            yield draft
        self._file = self.path.open("ab", buffering=0)

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._file.close()


def whole_lines(path: Path) -> Iterator[bytes]:
    """All but a last one that was cut off as it was written."""
    with path.open("rb") as file:
        yield from (line for line in file if line.endswith(b"\n"))
