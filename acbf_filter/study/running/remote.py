"""The line between a session and the experimenter's view, for one user on one machine.

It is a name in Linux's abstract socket table, so it works on a full disk and never goes stale.
"""

import hashlib
import json
import os
import socket
import struct
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from acbf_filter.launching.namespace import IS_LINUX

WISHES = ("pause", "continue", "repeat", "skip", "abort")
_CREDENTIALS = struct.Struct("iII")  # process, user and group
_LARGEST = 65536  # bytes
_PATIENCE, _GLANCE = 10.0, 1.0  # s for an answer to a wish, and to none


def _address(journal: Path) -> str:
    digest = hashlib.sha256(os.fsencode(os.path.realpath(journal))).hexdigest()
    return f"\0acbf_filter-session-{digest}"


def _line(address: str) -> socket.socket:
    line = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    line.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
    line.bind(address)
    return line


class Remote:
    """The session's end. `answer` gets a wish, or nothing, and the run that it is about."""

    def __init__(self, journal: Path, answer: Callable[[str, int | None], dict[str, Any]]) -> None:
        self._line, self._answer = _line(_address(journal)), answer
        self._line.setblocking(False)

    def serve(self) -> None:
        """At most one request, and without waiting."""
        with suppress(OSError, ValueError, TypeError):
            data, notes, _, sender = self._line.recvmsg(256, socket.CMSG_SPACE(_CREDENTIALS.size))
            if _CREDENTIALS.unpack(notes[0][2])[1] == os.getuid():
                self._line.sendto(json.dumps(self._answer(*json.loads(data))).encode(), sender)

    def close(self) -> None:
        self._line.close()


def ask_session(journal: Path, wish: str = "", order: int | None = None) -> dict[str, Any] | None:
    """How it stands after that wish, or None if it is not running."""
    if not IS_LINUX:  # and so no session runs
        return None
    with _line("") as line:
        line.settimeout(_PATIENCE if wish else _GLANCE)
        try:
            line.sendto(json.dumps([wish, order]).encode(), _address(journal))
            return dict(json.loads(line.recv(_LARGEST)))
        except ConnectionRefusedError:
            return None
        except TimeoutError:
            return {"doing": "NOT ANSWERING", "reply": "the session has not answered yet"}
