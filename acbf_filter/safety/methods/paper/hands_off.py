"""How far the tube lets the output be moved if the pilot does not react to the assistance.

The aircraft alone answers then: dz/dt = A_p z + B_p y_a. The filter's own deviation, in
coordinates in which the tube is a ball, follows dv/dt = F v + G y_a + leak. For any matrix L,

    d(z - L v)/dt = A_p (z - L v) + (A_p L - L F) v + (B_p - L G) y_a - L leak.

So C_p z is C_p L v, plus the aircraft's responses to three bounded signals. Every L gives a true
bound, and L is chosen to make it small.
"""

import math
from collections.abc import Sequence

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.methods.norms import ImpulseResponse
from acbf_filter.safety.methods.paper.bounds import bounds
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.blocks import growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.frame import leading_to

_REWEIGHTINGS = 30
_EFFORT = 3e9  # their number times the cube of the size of L, which is a few seconds of work
_ALLOWANCE = 1.001  # by which the tube may be passed between ticks


def hands_off_bound(system: CoupledSystem, tube: Tube, limit: float, axis: int) -> float | None:
    """With hands off every axis. None if the aircraft does not settle by itself."""
    plant = system.plant
    if growth_rate(plant.a) > -1e-9:
        return None
    to_ball = tube.inverse_root.T @ tube.gramian
    f, g = to_ball @ system.a @ tube.inverse_root, to_ball @ system.inputs
    leaks = [tube.reach(row) + limit * tube.unseen(row) for row in to_ball @ system.a - f @ to_ball]
    radius = tube.radius * (1 + tube.residual) * _ALLOWANCE
    # Nothing would hold L for a state that the output does not depend on, and it would overflow.
    seen = np.flatnonzero(leading_to(plant.a, plant.outputs[axis] != 0))
    a, b, c = plant.a[np.ix_(seen, seen)], plant.inputs[seen], plant.outputs[axis, seen]
    response, assisted = ImpulseResponse(a, c), plant.assist_inputs[seen]

    def drives(link: Matrix) -> list[Matrix]:
        """What v and each axis's assistance drive the aircraft through, at their largest."""
        direct = limit * (assisted - link @ g)
        return [radius * (a @ link - link @ f), *np.hsplit(direct, plant.axes)]

    def bound(link: Matrix) -> float:
        leaking = np.hsplit(link * leaks, len(f))
        at_once = radius * float(np.linalg.norm(c @ link))
        return at_once + sum(map(response.one_norm, drives(link) + leaking))

    # Each part is linear in L, so reweighted least squares makes the sum of their sizes small.
    rows, columns = np.eye(len(a)), np.eye(len(f))
    slopes = [radius * (np.kron(a, columns) - np.kron(rows, f.T))]
    slopes += [-limit * np.kron(rows, each) for each in g.T]
    links = [np.zeros((len(rows), len(f))), tube.inverse_root[seen]]
    for _ in range(min(_REWEIGHTINGS, int(_EFFORT / links[0].size ** 3))):
        link, floor = links[-1], 1e-4 * tube.reach(system.outputs[axis]) + 1e-300
        weight = radius / math.sqrt(radius * float(np.linalg.norm(c @ link)) + floor)
        parts = [(weight * np.kron(c, columns), weight * c @ link)]
        for slope, drive in zip(slopes, drives(link), strict=True):
            weights = response.weights(drive, floor)
            parts.append((np.kron(weights, np.eye(drive.shape[1])) @ slope, weights @ drive))
        links.append(link - _least_squares(parts).reshape(link.shape))
    # The model pilot's flight, less the aircraft's response to that pilot's stick. With a poorly
    # conditioned tube this may be the less.
    felt, unfelt = bounds(system, tube, np.vstack((system.outputs[axis], system.intentions)))
    output, *sticks = _ALLOWANCE * felt + limit * unfelt
    by_the_stick = output + sum(map(response.one_norm, np.hsplit(b * sticks, plant.axes)))
    return min(float(by_the_stick), *map(bound, [links[0], *links[1::4], links[-1]]))


def _least_squares(parts: Sequence[tuple[Matrix, Matrix]]) -> Vector:
    """The x that brings each first matrix times x nearest to the entries of the second."""
    left, right = np.vstack([x for x, _ in parts]), np.concatenate([x.ravel() for _, x in parts])
    scale = np.linalg.norm(left, axis=0) + 1e-300
    found: Vector = np.linalg.lstsq(left / scale, right, rcond=1e-10)[0] / scale
    return found
