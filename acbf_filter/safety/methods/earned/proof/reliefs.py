"""The gauges of the stick as witness. Each gives one pilot's relief.

The relief d = Y theta is how much less stick a pilot uses than in their own flight. The pilots are
the points of a grid over the part of the family that has the least gain or more.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.earned.proof.gauge import Gauge, make_gauge, peak_gain
from acbf_filter.safety.methods.earned.proof.proof import Proof, identity
from acbf_filter.safety.methods.earned.proof.spectra import model_pilot, refusal
from acbf_filter.safety.methods.method import Keep
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.blocks import growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, belongs, boxes

LEAST_GAIN = 0.5  # of the model's, where a family goes down to hands off
MOST_PILOTS = 300  # of the grids, unless the boxes' corners alone are more
# Between neighbours: the logarithms of the gain and of the lag, and the lead and the delay in s.
_SPACING = Pilot(gain=0.33, lead=0.25, lag=0.31, delay=0.09)
_TOP = 1e3  # rad/s. These gauges have no checkpoints, so a delay may have its highest order.
_CROSSOVER = 1j * np.geomspace(0.03, 30, 61)  # rad/s

Grid = tuple[Vector, ...]  # the values of each of a pilot's parameters


@dataclass(frozen=True, eq=False)
class Reliefs:
    gauges: list[Gauge]  # the model pilot's, each grid's in the order of `product`, and any others
    grids: list[Grid]
    stick_per_error: float  # of the model pilot, which turns the budget's stick into a width
    peak: float  # the model pilot's largest relief for a unit of assistance


def counted_boxes(family: PilotFamily, model: float, least: float | None) -> list[PilotFamily]:
    """The pilots whose effort counts. They push the same way as the model, whose gain is given."""
    found, sign = [], math.copysign(1, model)
    for box in boxes(family):
        low, high = sorted(sign * each for each in box.gain)
        usual = low if low > 0 else LEAST_GAIN * min(abs(model), high)
        if 0 < (low := max(low, least or usual)) <= high:
            ends = sign * low, sign * high
            found.append(replace(box, gain=(min(ends), max(ends))))
    if least and not found:
        raise DesignError("least_gain", f"is {least:g}, and no pilot of the family has so much")
    return found


def grids_over(parts: Sequence[PilotFamily]) -> list[Grid]:
    coarseness = 1.0
    while True:
        grids = [_grid(box, coarseness) for box in parts]
        sizes = [[*map(len, grid)] for grid in grids]
        if sum(map(math.prod, sizes)) <= MOST_PILOTS or np.max(sizes) <= 2:
            return grids
        coarseness *= 1.1


def _grid(box: PilotFamily, coarseness: float) -> Grid:
    values = []
    for name, spacing in _SPACING._asdict().items():
        (low, high), by_ratio = getattr(box, name), name in ("gain", "lag")
        width = abs(math.log(high / low)) if by_ratio else high - low
        count = 1 + math.ceil(width / spacing / coarseness)
        values.append((np.geomspace if by_ratio else np.linspace)(low, high, count))
    return tuple(values)


def design_reliefs(
    system: CoupledSystem, family: PilotFamily, tuning: Tuning, proof: Proof, keep: Keep
) -> Reliefs:
    parts = counted_boxes(family, system.pilot.gain, tuning.least_gain)
    parts *= tuning.harm_accounts == "family"
    key = repr(("reliefs", identity(system), family, parts))
    return keep(key, "", lambda: _reliefs(system, parts, proof.gauges))


def _reliefs(
    system: CoupledSystem, parts: Sequence[PilotFamily], others: Sequence[Gauge]
) -> Reliefs:
    """`others` are the corridor's gauges. Those on other aircraft than the model are kept too."""
    model, grids = model_pilot(system), grids_over(parts)
    members: list[tuple[Pilot, tuple[float, ...]]] = [(model, ())]
    members += [(Pilot(*map(float, x)), ()) for grid in grids for x in product(*grid)]
    members += [
        (x.pilot, x.changes)
        for x in others
        if any(x.changes) and any(belongs(x.pilot, box) for box in parts)
    ]
    gauges = [_relief_gauge(system, *each) for each in members]
    relief, departure = (abs(x.response(_CROSSOVER)) for x in (gauges[0], others[0]))
    per_error = float(np.linalg.norm(relief) / np.linalg.norm(departure))
    # A trim's relief has no peak, and a charge for one would shut out any trim at once.
    return Reliefs(gauges, grids, per_error, 0.0 if system.plant.trimmed else peak_gain(gauges[0]))


def _relief_gauge(system: CoupledSystem, pilot: Pilot, changes: tuple[float, ...]) -> Gauge:
    gauge = make_gauge(system, pilot, _TOP, changes=changes, relief=True)
    if growth_rate(gauge.a) >= 0:
        cause = "their loop is too near to unstable for the stick to be the witness"
        raise refusal(np.array(pilot), (), "can barely fly", cause)
    return gauge
