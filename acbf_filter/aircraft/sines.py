"""A sum of sines, of which targets and disturbances are made."""

import math

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.datatypes.arrays import Matrix, Triple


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
