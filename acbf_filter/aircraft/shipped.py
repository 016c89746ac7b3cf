"""The aircraft that ship with the package, in open loop.

The F-16's states are departures from trim. Its input is the elevator (rad), positive nose-up.
"""

from typing import NamedTuple

F16_STATES = {"airspeed": "ft/s", "angle_of_attack": "rad", "pitch_rate": "rad/s", "pitch": "rad"}


class Matrices(NamedTuple):
    a: tuple[float, ...]  # row by row
    b: tuple[float, ...]
    c: tuple[float, ...]


# fmt: off
AIRCRAFT = {
    # One decimal more than the paper prints, which its Table 1 needs: see docs/evidence.md.
    "f16": Matrices(
        a=(-0.1656, -10.7137, -7.2815, -32.174,
           -0.0018,  -0.0981,  0.9276,   0.0,
            0.0,     -0.6252, -0.4673,   0.0,
            0.0,      0.0,     1.0,      0.0),
        b=(4.0478, 0.0253, 0.8992, 0.0),
        c=(0.0, 0.0, 0.0, 1.0),
    ),
    "f16_printed": Matrices(
        a=(-0.166, -10.71,  -7.282, -32.17,
           -0.002,  -0.098,  0.928,   0.0,
            0.0,    -0.625, -0.467,   0.0,
            0.0,     0.0,    1.0,     0.0),
        b=(4.048, 0.025, 0.899, 0.0),
        c=(0.0, 0.0, 0.0, 1.0),
    ),
}
# fmt: on
