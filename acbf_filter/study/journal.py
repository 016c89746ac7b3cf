"""A participant's journal: a line of JSON for each event, which is only ever added to."""

import json
import os
from contextlib import AbstractContextManager, ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from acbf_filter.user_io.errors import FlightError, ScenarioError
from acbf_filter.user_io.growing_file import locked
from acbf_filter.user_io.text_file import read_bytes

Event = dict[str, Any]

NAME = "journal.jsonl"
_MOST_BYTES = 16 * 1024 * 1024


def read_events(path: Path) -> list[Event]:
    return _read(path)[0]


def _read(path: Path) -> tuple[list[Event], int]:
    """With the length of all but a last line that a crash cut off. Nobody has acted on that."""
    data = read_bytes(path, _MOST_BYTES)
    events, lines = [], data.split(b"\n")
    for number, line in enumerate(lines, start=1):
        try:
            if line.strip():
                event = json.loads(line)
                datetime.fromisoformat(event["time"])
                events.append(event | {"event": str(event["event"])})
        except (ValueError, LookupError, TypeError, RecursionError):
            if number == len(lines):
                return events, len(data) - len(line)
            raise ScenarioError("", "is damaged", f"{path}, line {number}") from None
    return events, len(data)


def sync_folder(path: Path) -> None:
    """So that the names in it outlast a power cut."""
    with suppress(OSError):  # not every file system can, and Windows opens no folder
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


class Journal(AbstractContextManager["Journal"]):
    """Open for adding to, by this process alone."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with ExitStack() as unless_read:
                self._file = unless_read.enter_context(path.open("a+b", buffering=0))
                unless_read.enter_context(locked(path))
                self.events, self._size = _read(path)
                self._held = unless_read.pop_all()
        except BlockingIOError:
            cause = "is in use by a session that is still running"
            raise ScenarioError("", cause, str(path)) from None
        except OSError as error:
            raise FlightError(f"cannot write {path}: {error.strerror}") from None
        for folder in path.parents[:3]:
            sync_folder(folder)

    def add(self, name: str, /, **facts: Any) -> None:
        """It is on the disk when this returns. After an OSError it may be added again."""
        now = datetime.now().astimezone().isoformat(timespec="milliseconds")
        line = json.dumps({"event": name, "time": now, **facts}, allow_nan=False)
        self._file.truncate(self._size)  # what a crash or a full disk left of a line
        self._file.seek(max(self._size - 1, 0))
        ended = self._file.read(1) in (b"", b"\n")
        data = rest = (b"" if ended else b"\n") + line.encode() + b"\n"
        while rest:
            rest = rest[self._file.write(rest) :]
        os.fsync(self._file.fileno())
        self._size += len(data)
        self.events.append(json.loads(line))

    def __exit__(self, *exception: object) -> None:
        self._held.close()
