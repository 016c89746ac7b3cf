"""The channel between a session and the experimenter's view, for one user on one machine.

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

REQUESTS = ("pause", "continue", "repeat", "skip", "abort")
_CREDENTIALS = struct.Struct("iII")  # process, user and group
_LARGEST = 65536  # bytes
_REPLY_TIMEOUT, _STATUS_TIMEOUT = 10.0, 1.0  # s for an answer to a request, and to none


def _address(journal: Path) -> str:
    digest = hashlib.sha256(os.fsencode(os.path.realpath(journal))).hexdigest()
    return f"\0acbf_filter-session-{digest}"


def _socket(address: str) -> socket.socket:
    channel = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    channel.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
    channel.bind(address)
    return channel


class Remote:
    """The session's end. `answer` gets a request, or nothing, and the run that it is about."""

    def __init__(self, journal: Path, answer: Callable[[str, int | None], dict[str, Any]]) -> None:
        self._socket, self._answer = _socket(_address(journal)), answer
        self._socket.setblocking(False)

    def serve(self) -> None:
        """At most one request, and without waiting."""
        with suppress(OSError, ValueError, TypeError):
            data, notes, _, sender = self._socket.recvmsg(256, socket.CMSG_SPACE(_CREDENTIALS.size))
            if _CREDENTIALS.unpack(notes[0][2])[1] == os.getuid():
                self._socket.sendto(json.dumps(self._answer(*json.loads(data))).encode(), sender)

    def close(self) -> None:
        self._socket.close()


def ask_session(
    journal: Path, request: str = "", order: int | None = None
) -> dict[str, Any] | None:
    """How it stands after that request, or None if it is not running."""
    if not IS_LINUX:  # and so no session runs
        return None
    with _socket("") as channel:
        channel.settimeout(_REPLY_TIMEOUT if request else _STATUS_TIMEOUT)
        try:
            channel.sendto(json.dumps([request, order]).encode(), _address(journal))
            return dict(json.loads(channel.recv(_LARGEST)))
        except ConnectionRefusedError:
            return None
        except TimeoutError:
            return {"doing": "NOT ANSWERING", "reply": "the session has not answered yet"}
