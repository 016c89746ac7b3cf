"""A participant's journal: a line of JSON for each event, which is only ever added to."""

import json
import os
from contextlib import AbstractContextManager, ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from acbf_filter.study.history import Event, History
from acbf_filter.user_io.errors import ScenarioError, writing
from acbf_filter.user_io.growing_file import GrowingFile
from acbf_filter.user_io.text_file import read_bytes

NAME = "journal.jsonl"
_MOST_BYTES = 16 * 1024 * 1024


def read_events(path: Path) -> list[Event]:
    return _read(path)[0]


def _read(path: Path) -> tuple[list[Event], bytes]:
    """With all its bytes but a last line that a crash cut off. Nobody has acted on that."""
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
                return events, data.removesuffix(line)
            raise ScenarioError("", "is damaged", f"{path}, line {number}") from None
    return events, data


def sync_folder(path: Path) -> None:
    """So that the names in it outlast a power cut."""
    with suppress(OSError):  # not every file system can, and Windows opens no folder
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


class Journal(AbstractContextManager["Journal"]):
    """Open for adding to, by this process alone. Its `history` follows what is added."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with writing(path), ExitStack() as unless_read:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = unless_read.enter_context(GrowingFile(path, "session"))
            events, self._whole = _read(path)
            self.history = History(events, path)
            unless_read.pop_all()
        for folder in path.parents[:3]:
            sync_folder(folder)

    def add(self, name: str, /, **facts: Any) -> None:
        """It is on the disk when this returns. After a FlightError it may be added again."""
        now = datetime.now().astimezone().isoformat(timespec="milliseconds")
        line = json.dumps({"event": name, "time": now, **facts}, allow_nan=False) + "\n"
        text = line if self._whole[-1:] in (b"", b"\n") else f"\n{line}"
        with writing(self.path):
            self._file.truncate(len(self._whole))  # what a crash or a full disk left of a line
            self._file.append(text)
            self._file.sync()
        self._whole += text.encode()
        self.history.take(json.loads(line))

    def __exit__(self, *exception: object) -> None:
        self._file.__exit__()
