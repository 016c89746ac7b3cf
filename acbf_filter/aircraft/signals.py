"""The functions of time of which targets and disturbances are made."""

import math

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Triple, Vector

_A_JUMP = 1e-5  # of a window: a line that is shorter would be lost in the round-off of its ends


@compilable
def sum_of_sines(table: Matrix, time: float) -> Triple:
    """With its first two derivatives. Each row is an amplitude, a frequency and a phase."""
    value = rate = acceleration = 0.0
    for index in range(len(table)):
        amplitude, frequency = float(table[index, 0]), float(table[index, 1])
        angle = frequency * time + float(table[index, 2])
        sine = amplitude * math.sin(angle)
        value += sine
        rate += amplitude * frequency * math.cos(angle)
        acceleration -= frequency * frequency * sine
    return value, rate, acceleration


@compilable
def disturbance_at(table: Matrix, time: float) -> Triple:
    """The sines of a table whose fourth column is the time from which all of them act."""
    if len(table) and time < table[0, 3]:
        return 0.0, 0.0, 0.0
    return sum_of_sines(table, time)


@compilable
def smooth_step(u: float) -> tuple[float, float, float, float]:
    """The quintic from 0 at u = 0 to 1 at u = 1, after its integral and before two derivatives.

    A quintic, because the proofs need a target's second derivative to be continuous.
    """
    if u <= 0:
        return 0.0, 0.0, 0.0, 0.0
    if u >= 1:
        return u - 0.5, 1.0, 0.0, 0.0
    hump, cube = u * (1 - u), u * u * u
    area = cube * u * (2.5 - 3 * u + u * u)
    return area, cube * (10 - 15 * u + 6 * u * u), 30 * hump * hump, 60 * hump * (1 - 2 * u)


@compilable
def rounded_path(times: Vector, values: Vector, width: float, time: float) -> Triple:
    """Straight lines through the points, averaged over a window that is centred on `time`.

    A line is many small steps, and each becomes a `smooth_step` of that `width`. So the path has
    a continuous second derivative, is not delayed, and never leaves the range of the `values`.
    """
    first = max(int(np.searchsorted(times, time - width / 2)) - 1, 0)
    value, rate, acceleration = float(values[first]), 0.0, 0.0
    for index in range(first, len(times) - 1):
        begun = (time - float(times[index])) / width + 0.5
        if begun <= 0:
            break
        ended = (time - float(times[index + 1])) / width + 0.5
        rise, span = float(values[index + 1] - values[index]), begun - ended
        if span < _A_JUMP:
            _, share, slope, bend = smooth_step(begun - span / 2)
        else:
            a, b = smooth_step(begun), smooth_step(ended)
            share, slope, bend = (a[0] - b[0]) / span, (a[1] - b[1]) / span, (a[2] - b[2]) / span
        value += rise * share
        rate += rise * slope / width
        acceleration += rise * bend / width / width
    return value, rate, acceleration
