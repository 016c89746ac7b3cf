"""Keeping two flights on one machine out of each other's topics and clocks."""

import errno
import hashlib
import itertools
import os
import re
import socket

from acbf_filter.protocol.graph import CLOCK, OWN_CLOCK, PREFIXES, full_name
from acbf_filter.user_io.errors import FlightError, ScenarioError

IS_LINUX = hasattr(socket, "SO_PASSCRED")  # which it alone has, like the abstract sockets
_VALID = re.compile(r"(/[A-Za-z_][A-Za-z0-9_]*)+|/")
_LONGEST = 100


def require_linux() -> None:
    if not IS_LINUX:
        raise FlightError(
            "the nodes run only on Linux. `acbf-filter simulate` flies in one process anywhere"
        )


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

    The first flight also claims /clock. A later one has `remappings` to a clock of its own.

    A claim is a name in Linux's abstract socket table. Nothing connects to it, and the
    kernel drops it with this process, so it can never go stale.
    """

    def __init__(
        self, wanted: str, parent: str = "", *, join: bool = False, clock: bool = True
    ) -> None:
        """To `join` a flight whose plant someone else starts, nothing is claimed.

        Without `clock` the caller has already remapped /clock.
        """
        self._claims: list[socket.socket] = []
        self._joins = join
        self.remappings: list[tuple[str, str]] = []
        others = () if wanted else (f"/flight{number}" for number in itertools.count(2))
        for own in itertools.chain([absolute(wanted)], others):
            self.name = "/" + f"{parent.strip('/')}{own}".strip("/")
            if join or self._claim(self.name.strip("/")):
                break
        else:
            raise ScenarioError("namespace", f"another flight is using {self.name}")
        if clock and not join and not self._claim(CLOCK.name):
            self.remappings = [(CLOCK.name, OWN_CLOCK.under(self.name))]

    def claim_axes(self, axes: int) -> None:
        """A further axis's topics are those of a flight in a namespace of that axis's name."""
        for prefix in () if self._joins else PREFIXES[1:axes]:
            name = full_name(self.name, prefix).rstrip("/")
            if not self._claim(name.strip("/")):
                cause = f"another flight is using {name}, which this one needs for its second axis"
                raise ScenarioError("namespace", cause)

    def __str__(self) -> str:
        clocks = (
            f". Another flight has {old}, so its time is on {new}" for old, new in self.remappings
        )
        return f"namespace {self.name}{''.join(clocks)}"

    def close(self) -> None:
        for claim in self._claims:
            claim.close()

    def _claim(self, what: str) -> bool:
        require_linux()
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        digest = hashlib.sha256(f"{domain} {what}".encode()).hexdigest()
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0acbf_filter-{digest}")
        except OSError as error:
            claim.close()
            if error.errno != errno.EADDRINUSE:
                raise
            return False
        self._claims.append(claim)
        return True
