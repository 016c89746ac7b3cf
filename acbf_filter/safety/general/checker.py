"""Looking for a point of the safe set at which the filter cannot keep a barrier."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.general.decision import Arbiter
from acbf_filter.safety.general.rows import Rows
from acbf_filter.safety.general.symbols import Symbol
from acbf_filter.safety.general.system import BarrierSystem
from acbf_filter.safety.solvers.shortfall import reach

MOST_SAMPLES = 1_000_000
_HALVINGS = 30
_ROUNDING = 1e-9  # of a barrier's largest margin


@dataclass(frozen=True)
class Counterexample:
    """What `GeneralFilter.check` finds: a safe point at which zero assistance is not admissible.

    For a filter that may `push`, no assistance within the limits is admissible there.

    Parameters
    ----------
    barrier : str
        The name of the barrier that is not kept.
    point : dict of sympy.Symbol to float
        The value of each state and reference signal there.
    value : float
        The barrier's value b there, which is not negative.
    margin : float, in the unit of b per s, and per s again for each higher order
        What its constraint has to spare there, which is negative or NaN. At relative degree one
        and without `push`, that is L_0 b + alpha(b).
    """

    barrier: str
    point: dict[Symbol, float]
    value: float
    margin: float


def find_counterexample(
    system: BarrierSystem,
    arbiter: Arbiter,
    bounds: Mapping[Symbol, tuple[float, float]],
    samples: int,
    seed: int,
) -> Counterexample | None:
    if missing := [str(each) for each in system.variables if each not in bounds]:
        raise DesignError("bounds", f"{', '.join(missing)} must have a lowest and a highest value")
    low, high = np.array([bounds[each] for each in system.variables], dtype=float).T[..., None]
    if not (np.isfinite(high - low) & (low <= high)).all():
        raise DesignError("bounds", "each must be finite, with the lowest value first")
    if not 0 < samples <= MOST_SAMPLES:
        raise DesignError("samples", f"must be from 1 to {MOST_SAMPLES:,}")
    rng = np.random.default_rng(seed)
    points = rng.uniform(low, high, (len(low), samples))
    points[:, :1] = (low + high) / 2  # a small safe set is most often around the middle
    safe = _safe(system, points)
    if not safe.any():
        raise DesignError("bounds", "no sample within them is in the safe set")

    # A barrier fails first at the edge, where alpha(b) gives no room. So each sample outside is
    # brought to the edge, along the line to a sample inside, and also to a point on that line.
    start = points[:, rng.choice(np.flatnonzero(safe), (~safe).sum())]
    inside, outside = start, points[:, ~safe]
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        now = _safe(system, middle)
        inside, outside = np.where(now, middle, inside), np.where(now, outside, middle)
    between = start + (inside - start) * rng.random(start.shape[1])
    points = np.hstack((points[:, safe], inside, between[:, _safe(system, between)]))

    rows = system.rows(points)
    rounding = _ROUNDING * abs(rows.offsets).max(axis=1)
    margins = _pushed(rows, arbiter, rounding) if arbiter.push else rows.offsets
    for index, name in enumerate(system.names):
        value, margin = rows.values[index], margins[index]
        worst = margin.argmin()  # the first NaN, if there is one
        if not margin[worst] >= -rounding[index]:
            point = dict(zip(system.variables, points[:, worst].tolist(), strict=True))
            return Counterexample(name, point, float(value[worst]), float(margin[worst]))
    return None


def _pushed(rows: Rows, arbiter: Arbiter, rounding: Vector) -> Matrix:
    """Each row's margin at its own best assistance, up to a point where the rows conflict."""
    slopes, limits = np.moveaxis(rows.slopes, -1, 0), arbiter.limits
    margins = rows.offsets + reach(slopes, -limits, limits).T
    if len(margins) == 1 or not (margins.min(axis=1) >= -rounding).all():
        return margins
    computed = np.isfinite(margins).all(axis=0)
    for at in np.flatnonzero((rows.offsets < 0).any(axis=0) & computed):
        offsets = rows.offsets[:, at]
        found = arbiter.projection.push(offsets, slopes[at], np.zeros(len(limits)))
        if ((slack := offsets + slopes[at] @ found) < -rounding).any():
            margins[:, at] = slack
            break
    return margins


def _safe(system: BarrierSystem, points: Matrix) -> NDArray[np.bool_]:
    return np.array((system.levels(points[system.watched]) >= 0).all(axis=0))
