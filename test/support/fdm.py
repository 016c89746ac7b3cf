"""FlightGear's end of the link.

The figures are those of FGNetFDM in FlightGear's net_fdm.hxx, as a C++ compiler lays it out. They
are the same in the series 2020.3 and in 2024.1.5.
"""

import socket
import struct

VERSION, SIZE = 24, 408
FIELDS = {  # each one's offset and type, in network byte order
    "version": (0, "I"),
    "longitude": (8, "d"),  # rad
    "latitude": (16, "d"),  # rad
    "altitude": (24, "d"),  # m
    "agl": (32, "f"),  # m. FlightGear works it out if it is not above -9000.
    "phi": (36, "f"),  # rad
    "theta": (40, "f"),
    "psi": (44, "f"),
    "phidot": (56, "f"),  # rad/s
    "thetadot": (60, "f"),
    "psidot": (64, "f"),
    "vcas": (68, "f"),  # knots
    "v_north": (76, "f"),  # ft/s
    "v_east": (80, "f"),
    "v_body_u": (88, "f"),
}


def decode(packet):
    """Every other byte must be zero, since FlightGear trusts the counts of engines and tanks."""
    assert len(packet) == SIZE
    fields, rest = {}, bytearray(packet)
    for name, (offset, kind) in FIELDS.items():
        (fields[name],) = struct.unpack_from(f"!{kind}", packet, offset)
        struct.pack_into(f"!{kind}", rest, offset, 0)
    assert fields["version"] == VERSION
    assert not any(rest)
    return fields


def open_port():
    port = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    port.bind(("127.0.0.1", 0))
    port.settimeout(60)
    return port
