"""Small linear systems with one input and one output, of which pilots and delays are built."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector

Spectrum = NDArray[Any]  # complex, along the last axis


class Block(NamedTuple):
    """dz/dt = a z + b u, and the output is c z + d u."""

    a: Matrix
    b: Vector
    c: Vector
    d: float

    def then(self, later: "Block") -> "Block":
        """The two in series. This one's states come first."""
        nothing = np.zeros((len(self.b), len(later.b)))
        return Block(
            np.block([[self.a, nothing], [np.outer(later.b, self.c), later.a]]),
            np.append(self.b, later.b * self.d),
            np.append(later.d * self.c, later.c),
            later.d * self.d,
        )

    def response(self, s: Spectrum) -> Spectrum:
        """Its transfer function at each s."""
        eye, pushes = np.eye(len(self.b)), self.b[None, :, None]
        parts = np.array_split(s, len(s) // 1024 + 1)
        states = [np.linalg.solve(part[:, None, None] * eye - self.a, pushes) for part in parts]
        response: Spectrum = np.concatenate(states)[:, :, 0] @ self.c + self.d
        return response


def ratio(numerator: ArrayLike, denominator: ArrayLike, time: float = 1.0) -> Block:
    """Of two polynomials in `time` s, the highest power first. The first is of no higher degree."""
    below = np.asarray(denominator, float)
    above, n = np.asarray(numerator, float) / below[0], len(below) - 1
    above, below = np.pad(above, (n + 1 - len(above), 0)), below / below[0]
    a = np.eye(n, k=-1)
    a[:1] = -below[1:]
    return Block(
        a / time, np.eye(1, n)[0] / time, above[1:] - above[0] * below[1:], above[0].item()
    )


def pade(delay: float, poles: int, zeros: int) -> Block:
    """Pade's approximation of exp(-delay s). With no poles it leaves the delay out."""

    def terms(degree: int, sign: int) -> list[int]:
        return [
            sign**power * math.comb(degree, power) * math.factorial(poles + zeros - power)
            for power in range(degree, -1, -1)
        ]

    return ratio(terms(zeros, -1), terms(poles, 1), delay) if poles else ratio([1], [1])


def growth_rate(a: Matrix) -> float:
    """The largest real part of an eigenvalue: negative when `a` is Hurwitz."""
    return float(np.linalg.eigvals(a).real.max(initial=-np.inf))
