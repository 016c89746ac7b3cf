"""What the filter keeps within a corridor: each output and each bounded state, for each axis.

A *channel* runs from one axis's assistance to one of those, while the model pilots fly the other
axes. With several axes the channels to the same signal share its corridor, and leave room for what
real pilots do about the other axes' assistance. docs/extensions.md has the proof.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acbf_filter.safety.datatypes.arrays import Matrix, Vector, dense
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.reasons import CORRIDOR, LIMIT, STATE_CORRIDOR
from acbf_filter.safety.methods.earned.proof.feedback import effect_on, pilots_effect
from acbf_filter.safety.methods.earned.proof.gauge import Gauge, make_gauge, peak_gain
from acbf_filter.safety.methods.earned.proof.proof import Proof, proof_of_one, prove
from acbf_filter.safety.methods.earned.proof.spectra import model_pilot, top_frequency
from acbf_filter.safety.methods.method import Keep
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.blocks import ratio
from acbf_filter.safety.model.coupled import CoupledSystem, side_by_side
from acbf_filter.safety.model.families.pilots import PilotFamily
from acbf_filter.safety.model.plant import Plant

MOST_STATE_CORRIDORS = 10
TRAVEL = -1  # in place of a signal: the position of an effector that integrates
COUPLED = 0.3  # the most of a corridor that is kept for the coupling of the axes
_HEADROOM = 2.0  # over the peak gain, which is what an axis is likely to do to another
_ROUNDING = 1e-6  # of a corridor. A channel that can do no more with any assistance is left out.


class Channel(NamedTuple):
    axis: int
    signal: int  # the outputs come first, and then the states that are bounded
    proof: Proof
    corridor: float  # its share of the signal's

    def reason(self, axes: int) -> int:
        if self.signal == TRAVEL:
            return LIMIT
        return CORRIDOR if self.signal < axes else STATE_CORRIDOR


def seen_from(system: CoupledSystem, axis: int) -> CoupledSystem:
    """The system with one axis whose plant is the aircraft and the other axes' model pilots."""
    plant = system.unsteadied
    if not (others := [each for each in range(plant.axes) if each != axis]):
        return system
    a_h, b_h, c_h, d_h = side_by_side([system.blocks[each] for each in others])
    b, c, more = plant.inputs[:, others], plant.outputs[others], (0, len(a_h))
    commands = np.hstack((-d_h @ c, c_h))
    a = np.vstack((np.pad(plant.a, ((0, 0), more)) + b @ commands, np.hstack((-b_h @ c, a_h))))
    variations = tuple(
        x._replace(
            into=np.pad(x.into, more),
            of_state=np.pad(x.of_state, more) + x.of_input[others] @ commands,
            of_input=x.of_input[[axis]],
        )
        for x in plant.variations
    )
    own = Plant(a, np.pad(plant.inputs[:, axis], more), np.pad(plant.outputs[axis], more))
    return CoupledSystem(
        replace(own, delay=plant.delay, variations=variations), system.pilots[axis]
    )


def bounded_signals(plant: Plant, tuning: Tuning) -> tuple[Matrix, Vector]:
    """The row and the corridor of each."""
    given = dense(tuning.state_corridors or np.zeros(len(plant.a)))
    if len(given) not in (len(plant.a), len(plant.bare.a), len(plant.a) - plant.added):
        cause = f"has {len(given)} numbers, but the plant has {len(plant.a) - plant.added} states"
        raise DesignError("state_corridors", cause)
    if len(states := np.flatnonzero(given)) > MOST_STATE_CORRIDORS:
        raise DesignError("state_corridors", f"can bound at most {MOST_STATE_CORRIDORS} states")
    if given[len(plant.bare.a) :].any():
        raise DesignError("state_corridors", "cannot bound the effector. Give it a limit instead")
    corridors = [tuning.corridor_of(axis) for axis in range(plant.axes)]
    return np.vstack((plant.outputs, plant.to_user[states])), np.append(corridors, given[states])


def design_channels(
    system: CoupledSystem, families: Sequence[PilotFamily], tuning: Tuning, keep: Keep
) -> list[Channel]:
    """Each axis's own comes first."""
    (rows, corridors), axes = bounded_signals(system.plant, tuning), system.plant.axes
    if system.plant.assist:
        return _of_an_effector(system, families[0], rows, corridors, tuning.limit, keep)
    proofs: dict[tuple[int, int], Proof] = {}
    gains, fed = np.zeros((2, len(rows), axes))
    for axis, family in enumerate(families):
        seen = seen_from(system, axis)
        for signal, row in enumerate(
            np.pad(rows, ((0, 0), (0, len(seen.plant.a) - rows.shape[1])))
        ):
            gains[signal, axis] = peak_gain(make_gauge(seen, model_pilot(seen), 0.0, row))
            if signal == axis or gains[signal, axis] * tuning.limit > _ROUNDING * corridors[signal]:
                proof = proofs[signal, axis] = prove(
                    seen, family, keep, None if signal == axis else row
                )
                fed[signal, axis] = pilots_effect(seen, family, proof, keep) if axes > 1 else 0.0
    shares = share_out(
        corridors, gains * [[(x, i) in proofs for i in range(axes)] for x in range(len(rows))], fed
    )
    pairs = sorted(proofs, key=lambda pair: pair[0] != pair[1])
    return [Channel(i, x, proofs[x, i], float(shares[x, i])) for x, i in pairs]


def _of_an_effector(
    system: CoupledSystem,
    family: PilotFamily,
    rows: Matrix,
    corridors: Vector,
    limit: float,
    keep: Keep,
) -> list[Channel]:
    """A state that it moves as the stick would is a fixed multiple of the output, as ever."""
    assert system.plant.assist
    (effector, bare, _, multiple), pilot = system.plant.assist, model_pilot(system)
    # The actuator's position is no such state, since the effector goes past it.
    alike = [multiple and not (bare.added and row[len(bare.a) - 1]) for row in rows]
    if bare.variations and not all(alike):
        raise DesignError(
            "plant_family",
            "is proved only for an effector whose column is a multiple of the plant's B, and "
            "then with no corridor on the actuator's position",
        )
    found = [Channel(0, 0, prove(system, family, keep), float(corridors[0]))]
    for signal, (row, corridor) in list(enumerate(zip(rows, corridors.tolist(), strict=True)))[1:]:
        if not alike[signal]:
            found += _through_the_pilot(system, family, row, found[0], signal, corridor, keep)
        elif peak_gain(make_gauge(system, pilot, 0.0, row)) * limit > _ROUNDING * corridor:
            found.append(Channel(0, signal, prove(system, family, keep, row), corridor))
    if effector.integrates and effector.limit:  # a lag only smooths that integral
        integral = Gauge(pilot, ratio([0], [1]), -np.eye(1), np.zeros(1), np.zeros(1), 1.0)
        found.append(Channel(0, TRAVEL, proof_of_one(integral), effector.limit))
    return found


def _through_the_pilot(
    system: CoupledSystem,
    family: PilotFamily,
    row: Vector,
    output: Channel,
    signal: int,
    corridor: float,
    keep: Keep,
) -> list[Channel]:
    """Any other state departs as the model pilot's does, but for a real pilot's other answer to
    the output's departure. That gets up to half of its corridor, for which the output may have to
    keep to a narrower one than its own.
    """
    bare, pilot = system.bare, model_pilot(system)
    top = top_frequency(bare, family)
    fed = effect_on(bare, family, make_gauge(bare, pilot, top, row), keep)
    if fed == math.inf:
        raise DesignError(
            "state_corridors",
            "a state that settles slowly or never, such as height, can be bounded only if the "
            "effector's column is a multiple of the plant's B",
        )
    kept, gauge = min(fed * output.corridor, corridor / 2), make_gauge(system, pilot, top, row)
    found = [Channel(0, signal, proof_of_one(gauge), corridor - kept)] if peak_gain(gauge) else []
    if kept < fed * output.corridor:
        found.append(Channel(0, signal, output.proof, kept / fed))
    return found


def share_out(corridors: Vector, gains: Matrix, fed: Matrix) -> Matrix:
    """Each channel's corridor, from its peak gain and its `pilots_effect`. A row is for a signal.

    If the channels into the output i from other axes fill x_i, the other axes move it by at most
    v_i = x_i + sum over j of fed_ij v_j. Its pilot answers, and moves each signal z by fed_zi v_i.
    """
    axes, others = gains.shape[1], 1 - np.eye(len(gains), gains.shape[1])
    around = np.where(others, fed, 0.0)[:axes]
    if np.isinf(fed[:axes]).any() or abs(np.linalg.eigvals(around)).max() >= 1:
        cause = (
            "its pilots couple the axes too strongly for a bound to be proved. Narrow the family"
        )
        raise DesignError("family", cause)
    own = corridors[:axes] / gains.diagonal()
    across = _HEADROOM * (gains * others)[:axes] * own
    moved = np.linalg.solve(np.eye(axes) - around, across.sum(axis=1))
    kept = (np.where(moved > 0, fed, 0.0) * moved).sum(axis=1)
    kept[:axes] += across.sum(axis=1)
    if np.isinf(kept).any():
        cause = "a state that never settles, such as height, cannot be bounded on coupled axes"
        raise DesignError("state_corridors", cause)
    scale = COUPLED / max((kept / corridors).max(), COUPLED)
    reaching = np.vstack((np.eye(axes), gains[axes:] > 0))
    shares: Matrix = (
        reaching * ((corridors - scale * kept) / reaching.sum(axis=1).clip(min=1))[:, None]
    )
    shares[:axes] += scale * across
    return shares
