"""The QP in rational numbers, by trying every set of constraints. It shares no code with ours."""

from fractions import Fraction
from itertools import combinations

import numpy as np
from sympy import QQ
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError


def rational(rows):
    entries = [[QQ(*Fraction(each).as_integer_ratio()) for each in row] for row in rows]
    return DomainMatrix(entries, np.shape(rows), QQ)


def nearest_admissible(offsets, slopes, limits, nominal, weights):
    n = len(limits)
    g = rational(np.vstack((slopes, np.eye(n), -np.eye(n))))
    h = rational(np.concatenate((offsets, limits, limits))[:, None])
    target, inverse = rational(np.c_[nominal]), rational(np.diag(weights)).inv()
    for size in range(n + 1):
        for rows in map(list, combinations(range(g.shape[0]), size)):
            y, pressures = target, []
            if rows:
                a, b = g.extract(rows, list(range(n))), h.extract(rows, [0])
                try:
                    dual = (a * inverse * a.transpose()).inv() * -(b + a * target)
                except DMNonInvertibleMatrixError:
                    continue
                y, pressures = target + inverse * a.transpose() * dual, dual.to_Matrix()
            if all(each >= 0 for each in (*pressures, *(h + g * y).to_Matrix())):
                return np.array([float(each) for each in y.to_Matrix()])
    raise AssertionError("zero is admissible, so there is a solution")


def random_problem(seed, inputs, barriers, spread):
    """The limits are up to `spread` apart, and any input may matter to any barrier."""
    rng = np.random.default_rng(seed)
    limits = spread ** rng.permutation([0, 1, *rng.choice([0, 1, rng.random()], 9)][:inputs])
    limits = limits * rng.uniform(0.5, 1, inputs) * 10 ** rng.uniform(-4, 2)
    slopes = rng.normal(size=(barriers, inputs)) * (rng.random((barriers, inputs)) < 0.8)
    slopes = slopes / limits * 10 ** rng.choice([0.0, 0, 0, -3, -8], slopes.shape)
    offsets = rng.random(barriers) * (rng.random(barriers) < 0.8)
    if rng.random() < 0.3:  # two barriers that face each other, or say the same
        slopes[-1] = rng.choice([-1, 2]) * slopes[0]
    sizes = 10 ** rng.uniform(-6, 6, barriers)
    nominal = limits * rng.normal(size=inputs) * rng.choice([1, 1, 3, 1e4])
    return offsets * sizes, slopes * sizes[:, None], limits, nominal
