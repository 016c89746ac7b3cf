"""How much more stick any pilot of the grids can be made to use, if every account is solvent.

A pilot's relief d is the gauges' at the corners of their cell, mixed linearly, and a remainder r.
At each frequency of the sampled signals the accounts' charge C, and half of (d - m)^2, pay for it
but for the share

    lost = FORGIVEN + r^2 / (C + (d - m)^2 / 2)

and then the squared stick grows by at most lost / (1 - 2 lost). docs/extensions.md has the proof.
"""

import math
from collections.abc import Callable
from functools import reduce
from itertools import product

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.methods.earned.accounts import CHARGE
from acbf_filter.safety.methods.earned.budget import FORGIVEN
from acbf_filter.safety.methods.earned.proof.gauge import Gauge
from acbf_filter.safety.methods.earned.proof.reliefs import Grid, Reliefs
from acbf_filter.safety.methods.earned.proof.spectra import lead_lag
from acbf_filter.safety.methods.earned.stick import FLOOR
from acbf_filter.safety.model.blocks import Block, Spectrum
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.pilot import limb_block
from acbf_filter.safety.model.sampled import held_response

PARTS = 4  # into which the gap between two gauges is cut, to find the remainder
ALLOWANCE = 1.1  # on its square, for the grid of frequencies
MOST_LOST = 0.25  # a looser bound says nothing
_PER_DECADE = 40
_ALIASES = 20  # on each side. The later ones fall at least as 1 / k^2.
_AT_ONCE = 8  # frequencies


def effort_growth(system: CoupledSystem, reliefs: Reliefs, step: float) -> float | None:
    """The most by which the mean square of the stick grows in a long flight, as a share."""
    poles = np.concatenate([np.linalg.eigvals(gauge.a) for gauge in reliefs.gauges])
    lowest, highest = min(np.abs(poles).min() / 10, 1 / step), math.pi / step
    count = math.ceil(_PER_DECADE * math.log10(highest / lowest))
    ringing = poles.imag[(poles.imag > -5 * poles.real) & (poles.imag < highest)]
    frequencies = np.append(np.geomspace(lowest, highest, count), np.unique(ringing.round(3)))
    sampled = np.array([_sampled(gauge, frequencies, step) for gauge in reliefs.gauges])
    first, lost = 1, 0.0
    for grid in reliefs.grids:
        shape = [*map(len, grid)]
        corners = sampled[first : (first := first + math.prod(shape))].reshape(*shape, -1)
        for some in np.array_split(np.arange(len(frequencies)), len(frequencies) // _AT_ONCE):
            model, at = sampled[0, some], frequencies[some]
            remainder, gap = _misses(system, reliefs, grid, corners[..., some], model, at, step)
            paid = CHARGE * (abs(model) ** 2 + (FLOOR * reliefs.peak) ** 2) + gap**2 / 2
            lost = float(np.max(FORGIVEN + ALLOWANCE * remainder**2 / paid, initial=lost))
    return lost / (1 - 2 * lost) if 0 < lost <= MOST_LOST else None


def _sampled(gauge: Gauge, frequencies: Vector, step: float) -> Spectrum:
    """From a held assistance to the relief at the ticks."""
    held = held_response(gauge.a, gauge.b, step)
    return Block(held[:, :-1], held[:, -1], gauge.c, 0.0).response(np.exp(1j * frequencies * step))


def _aircraft(system: CoupledSystem, model: Gauge, s: Spectrum) -> tuple[Spectrum, Spectrum]:
    """What a lead and a lag act through: on the pilot's own command, and on the assistance."""
    plant, pilot = system.plant.bare.axis(0).response(s), model.block.response(s)
    shared = limb_block(system.pilot).response(s) * np.exp(-system.plant.delay * s)
    return shared * plant, shared * model.response(s) * (1 / pilot + plant)


def _misses(
    system: CoupledSystem,
    reliefs: Reliefs,
    grid: Grid,
    corners: Spectrum,
    model: Spectrum,
    frequencies: Vector,
    step: float,
) -> tuple[Matrix, Matrix]:
    """For each small cell and frequency, the most that |r| can be, and the least |d - m|."""
    s, mixed, fine = 1j * frequencies, corners, []
    for axis, values in enumerate(grid):
        places = np.linspace(0, len(values) - 1, PARTS * (len(values) - 1) + 1)
        weights = np.maximum(1 - abs(places[:, None] - np.arange(len(values))), 0)
        mixed = np.moveaxis(np.tensordot(weights, mixed, (1, axis)), 0, axis)
        fine.append(weights @ values)
    pilots = np.stack(np.meshgrid(*fine, indexing="ij"), axis=-1)
    flat = pilots.reshape(-1, len(grid))
    transfers = (lead_lag(flat, s) * np.exp(-flat[:, 3:] * s)).reshape(mixed.shape)
    own, assisted = _aircraft(system, reliefs.gauges[0], s)
    loops, hold = transfers * own, -np.expm1(-s * step) / (s * step)
    relief = transfers * assisted * hold / (1 + loops)

    # Each parameter's width, times the most by which it changes the logarithm of the pilot.
    low = _over_corners(np.minimum, abs(pilots))
    gain, lead, lag, _ = np.moveaxis(low, -1, 0)[..., None]
    widths = np.moveaxis(_over_corners(np.maximum, abs(pilots)) - low, -1, 0)[..., None]
    slopes = 1 / gain, abs(s / (1 + lead * s)), abs(s / (1 + lag * s)), frequencies
    changes = [width * slope for width, slope in zip(widths, slopes, strict=True)]
    bulges, largest = [x * x / 8 for x in changes], _over_corners(np.maximum, abs(transfers))
    loop = largest * abs(own)  # it is linear in the gain and the lead
    margin = np.maximum(_least_size(1 + loops) - loop * (2 * bulges[2] + bulges[3]), 1 - loop)
    sensitivity = 1 / margin.clip(min=1e-9)
    closed, size = loop * sensitivity, largest * abs(assisted * hold) * sensitivity
    factors = 2 * closed, 2 * closed, 2 * sensitivity, sensitivity + closed
    bend = size * sensitivity * sum(x * y for x, y in zip(bulges, factors, strict=True))

    aliases = _aliases(system, reliefs.gauges[0], grid, frequencies, step)
    remainder = np.minimum(
        _over_corners(np.maximum, abs(relief - mixed)) + bend,
        _over_corners(np.maximum, abs(mixed)) + size,
    )
    gap = _least_size(relief - model) - bend
    return remainder + aliases, (gap - aliases).clip(min=0)


def _corners(nodes: Spectrum) -> list[Spectrum]:
    """Each has an entry for every cell. The last index is not a parameter's."""
    sides = [(slice(-1), slice(1, None)) if n > 1 else (slice(1),) for n in nodes.shape[:-1]]
    return [nodes[each] for each in product(*sides)]


def _over_corners(pick: Callable[[Matrix, Matrix], Matrix], nodes: Matrix) -> Matrix:
    return reduce(pick, _corners(nodes))


def _least_size(nodes: Spectrum) -> Matrix:
    """Of any mixture of a cell's corners. None is shorter than its part along their mean."""
    along = np.exp(-1j * np.angle(sum(corners := _corners(nodes))))
    return reduce(np.minimum, ((each * along).real for each in corners))


def _aliases(
    system: CoupledSystem, model: Gauge, grid: Grid, frequencies: Vector, step: float
) -> Vector:
    """The most that the frequencies which fold onto each one add to any pilot's relief."""
    turns = np.delete(np.arange(-_ALIASES, _ALIASES + 1), _ALIASES)
    s = 1j * abs(frequencies + 2 * math.pi / step * turns[:, None]).ravel()
    ends = np.array([*product(*(values[[0, -1]] for values in grid))])
    (own, assisted), largest = _aircraft(system, model, s), abs(lead_lag(ends, s)).max(axis=0)
    size = largest * abs(assisted / s) / (1 - largest * abs(own)).clip(min=1e-9)
    terms = size.reshape(len(turns), -1) * 2 * np.sin(frequencies * step / 2) / step
    total: Vector = terms.sum(axis=0) + _ALIASES * (terms[0] + terms[-1])
    return total
