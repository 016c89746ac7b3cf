"""A file that is written at once, and keeps in memory what its disk will not take."""

import io
import os
import shutil
from pathlib import Path

MOST_PENDING = 256 * 1024 * 1024  # bytes: about an hour of flight at 100 Hz


class Spool:
    """Has the methods of a stream that MCAP's writer uses. `trouble` says why data is pending."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file: io.FileIO | None = None
        self._pending, self._size = bytearray(), 0
        self.trouble = ""

    @property
    def full(self) -> bool:
        return len(self._pending) > MOST_PENDING

    def write(self, data: bytes) -> None:
        self._pending += data
        self._size += len(data)

    def tell(self) -> int:
        return self._size

    def flush(self) -> None:
        """Hand everything to the kernel, where the death of this process cannot touch it."""
        try:
            if self._file is None:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._file = self.path.open("xb", buffering=0)
            while self._pending:
                del self._pending[: os.write(self._file.fileno(), self._pending)]
            self.trouble = ""
        except OSError as error:
            self.trouble = error.strerror or str(error)

    def close(self) -> None:
        """It is closed whatever fails, because Windows moves and deletes no open file."""
        if self._file is not None and self._file.closed:
            return
        self.flush()
        if self._file is not None:
            try:
                with self._file:
                    os.fsync(self._file.fileno())
            except OSError as error:
                self.trouble = error.strerror or str(error)

    def save_as(self, path: Path) -> None:
        """What reached the disk, and what did not."""
        if self._file is not None:
            shutil.copyfile(self.path, path)
        with path.open("ab") as file:
            file.write(self._pending)

    def move_to(self, path: Path) -> None:
        self.path = self.path.replace(path)

    def remove(self) -> None:
        if self._file is not None:
            self.path.unlink(missing_ok=True)
