"""Keeping two flights on one machine out of each other's topics."""

import errno
import hashlib
import itertools
import os
import re
import socket

from acbf_filter.loop.errors import ScenarioError

_VALID = re.compile(r"(/[A-Za-z_][A-Za-z0-9_]*)+|/")
_LONGEST = 100


def absolute(wanted: str) -> str:
    name = "/" + wanted.strip("/")
    if len(name) > _LONGEST or not _VALID.fullmatch(name):
        raise ScenarioError(
            "namespace",
            f"{wanted[:_LONGEST]!r} must be at most {_LONGEST} letters, digits and "
            "underscores, and not start with a digit",
        )
    return name


class Namespace:
    """A claim on a namespace: `wanted`, or by default the root, or else /flight2 and so on.

    The claim is a name in Linux's abstract socket table. Nothing connects to it, and the
    kernel drops it with this process, so it can never go stale.
    """

    def __init__(self, wanted: str, parent: str = "", *, join: bool = False) -> None:
        """To `join` a flight whose plant someone else starts, nothing is claimed."""
        self.name = absolute(wanted)
        self._socket = socket.socket(socket.AF_UNIX)
        if join:
            return
        if wanted:
            if not self._claim(parent):
                self.close()
                raise ScenarioError("namespace", f"another flight is using {self.name}")
            return
        for number in itertools.count(1):
            self.name = "/" if number == 1 else f"/flight{number}"
            if self._claim(parent):
                return

    def close(self) -> None:
        self._socket.close()

    def _claim(self, parent: str) -> bool:
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        whole = (parent + self.name).strip("/")
        digest = hashlib.sha256(f"{domain} {whole}".encode()).hexdigest()
        try:
            self._socket.bind(f"\0acbf_filter-{digest}")
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
            return False
        return True
