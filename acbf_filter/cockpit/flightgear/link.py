"""The UDP link to FlightGear, and the command that starts its other end."""

import math
import socket
from collections.abc import Callable

from acbf_filter.scenario.sections.cockpit import FlightGearSettings
from acbf_filter.user_io.errors import FlightError

_CLEAR = 3.0  # s without an error. Even at 1 Hz, a closed port gives one every 2 s.
_A_CLEAR_DAY = (
    "--start-date-lat=2024:06:21:12:00:00 --metar='XXXX 211200Z 00000KT CAVOK 15/05 Q1013' "
    "--prop:/environment/config/enabled=false --visibility=60000"
)


def address_of(host: str) -> str:
    """FlightGear listens only on IPv4."""
    try:
        return socket.gethostbyname(host)
    except OSError as error:
        cause = f"cannot find {host} ({error.strerror}), so this flight has no view"
        raise FlightError(f"flightgear.host: {cause}") from None


def fgfs_command(settings: FlightGearSettings, address: str) -> str:
    """The place is given, so that FlightGear loads its scenery before the flight starts."""
    return (
        f"fgfs --fdm=null --native-fdm=socket,in,{settings.rate},{address},{settings.port},udp "
        f"--lat={settings.latitude:.10g} --lon={settings.longitude:.10g} "
        f"--altitude={settings.altitude:g} --heading={settings.heading:g} "
        f"--aircraft=ufo --enable-hud {_A_CLEAR_DAY} "
        "--disable-terrasync --disable-real-weather-fetch --disable-ai-traffic --disable-sound"
    )


class Link:
    """It never waits and never gives up, so FlightGear may come and go.

    FlightGear sends nothing back. All that can be known is whether its machine refuses a packet.
    """

    def __init__(self, address: str, port: int, warn: Callable[[str], None]) -> None:
        self._peer, self._place, self._warn = (address, port), f"{address}:{port}", warn
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._connected = False
        self._failed = math.inf  # when a packet last did, while that trouble lasts

    def send(self, packet: bytes, now: float) -> None:
        try:
            if not self._connected:  # only a connected socket is told of a refusal
                self._socket.connect(self._peer)
                self._connected = True
            self._socket.send(packet)
        except OSError as error:
            if self._failed == math.inf:
                self._warn(f"{self._trouble(error)}. The flight goes on, and so do the packets")
            self._failed = now
        if now - self._failed > _CLEAR:
            self._failed = math.inf
            self._warn(f"packets to {self._place} no longer fail")

    def _trouble(self, error: OSError) -> str:
        if isinstance(error, ConnectionRefusedError):
            return f"nothing listens on {self._place}: start FlightGear with the command above"
        return f"cannot send to {self._place}: {error.strerror}"

    def close(self) -> None:
        self._socket.close()
