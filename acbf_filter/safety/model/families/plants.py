"""A family of aircraft, and the parameters in which its members differ from the model."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.numbers import as_numbers

MOST_VARIATIONS = 24


class Variation(NamedTuple):
    """A factor on one entry of A, or on one column of B.

    Where it is 1 + p, the rate of the state gains p `into` (`of_state` x + `of_input` u).
    """

    name: str
    low: float  # of p
    high: float
    into: Vector
    of_state: Vector
    of_input: Vector


@dataclass(frozen=True)
class PlantFamily:
    """The aircraft for which the earned filter's corridor holds.

    Each entry of A, and each column of B, has a factor of its own, which is constant in a flight.

    Parameters
    ----------
    gain : pair of float, default (1.0, 1.0)
        The least and the greatest factor on B. They are above zero, and 1 lies between them.
    spread : array_like, shape (n, n), default ()
        The share by which each entry of A may be off, either way. Empty, A is exact.

    Raises
    ------
    DesignError
        If the gain is not such a range, or a share is negative or not finite.

    Examples
    --------
    >>> from acbf_filter import PlantFamily
    >>> PlantFamily(gain=[0.8, 1.25], spread=[[0, 0], [0.3, 0]])
    PlantFamily(gain=(0.8, 1.25), spread=(0.0, 0.0, 0.3, 0.0))
    """

    gain: tuple[float, float] = (1.0, 1.0)
    spread: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        gain, spread = as_numbers(self.gain), as_numbers(self.spread)
        if len(gain) != 2 or not 0 < gain[0] <= 1 <= gain[1] < math.inf:
            cause = f"must be two factors above 0, with 1 between them, not {self.gain}"
            raise DesignError("plant_family.gain", cause)
        if not all(0 <= each < math.inf for each in spread):
            raise DesignError("plant_family.spread", "must be finite shares that are not negative")
        vars(self).update(gain=gain, spread=spread)


def variations_of(family: PlantFamily, a: Matrix, b: Matrix) -> list[Variation]:
    """Of a plant in the user's state. `b` has a column for each axis."""
    (n, m), (least, most) = b.shape, family.gain
    if len(family.spread) not in (0, n * n):
        cause = f"has {len(family.spread)} numbers, but A has {n} rows of {n}"
        raise DesignError("plant_family.spread", cause)
    states, inputs, found = np.eye(n), np.eye(m), []
    for axis in range(m * (least < most)):
        name = "B" if m == 1 else f"column {axis + 1} of B"
        found.append(Variation(name, least - 1, most - 1, b[:, axis], np.zeros(n), inputs[axis]))
    for (i, k), share in zip(np.ndindex(n, n), family.spread, strict=False):
        if share and a[i, k]:
            name, into = f"A[{i + 1},{k + 1}]", a[i, k] * states[i]
            found.append(Variation(name, -share, share, into, states[k], np.zeros(m)))
    if len(found) > MOST_VARIATIONS:
        cause = f"lets {len(found)} numbers vary, and at most {MOST_VARIATIONS} can"
        raise DesignError("plant_family.spread", cause)
    return found
