"""FlightGear's native FDM packet: the class FGNetFDM of its src/Network/net_fdm.hxx."""

import math
import struct
from typing import NamedTuple

FOOT = 0.3048  # m
_KNOT = 1852 / 3600 / FOOT  # ft/s
_VERSION = 24
_NO_GROUND = -9999.0  # FlightGear then takes the height above ground from its own terrain
# Big-endian. Each x is a byte of a field that we leave at zero.
_LAYOUT = struct.Struct(
    "!I4x"  # version
    "3df"  # longitude, latitude, altitude, agl
    "3f8x"  # phi, theta, psi; alpha and beta
    "3f"  # phidot, thetadot, psidot
    "f4x"  # vcas; climb_rate
    "2f4x"  # v_north, v_east; v_down
    "f8x"  # v_body_u; v and w
    "308x"  # accelerations, engines, tanks, wheels, weather and surfaces
)


class Pose(NamedTuple):
    """In rad, ft and s. Bank is positive with the right wing down, and heading is from north."""

    latitude: float
    longitude: float
    altitude: float
    heading: float
    speed: float
    turn_rate: float = 0.0
    pitch: float = 0.0
    pitch_rate: float = 0.0
    bank: float = 0.0
    bank_rate: float = 0.0


def fdm_packet(pose: Pose) -> bytes:
    return _LAYOUT.pack(
        _VERSION,
        *(pose.longitude, pose.latitude, pose.altitude * FOOT, _NO_GROUND),
        *(pose.bank, pose.pitch, pose.heading),
        *(pose.bank_rate, pose.pitch_rate, pose.turn_rate),
        pose.speed / _KNOT,
        *(pose.speed * math.cos(pose.heading), pose.speed * math.sin(pose.heading)),
        pose.speed,
    )
