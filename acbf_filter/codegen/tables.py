"""A design's numbers, by the names that the C runtime knows them by.

Every one is read from the Python, so that the C follows a change to any of them.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.from_scenario.design import designed_method, make_method
from acbf_filter.from_scenario.naming import naming_keys
from acbf_filter.safety.constraints.priority import AUTHORITY
from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.datatypes.numbers import LARGEST_SIGNAL
from acbf_filter.safety.methods.earned import accounts, budget, corridor, stick, tick
from acbf_filter.safety.methods.earned.method import Earned
from acbf_filter.safety.methods.earned.proof.checkpoints import BULGE
from acbf_filter.safety.methods.method import Method
from acbf_filter.safety.methods.paper.guard import INSIDE
from acbf_filter.safety.methods.paper.method import TOLERANCE, PilotAnchored
from acbf_filter.safety.model.baseline import transition
from acbf_filter.safety.model.differentiator import LONGEST_GAP, SHORTEST_GAP
from acbf_filter.safety.model.sampled import LONGEST_HOLD
from acbf_filter.safety.step import design_of
from acbf_filter.safety.timing.decay import FOR_EVER, GONE
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError

LANES = 8  # checkpoints in a block
# Each has a comment, and under it the values by their names.
Groups = dict[str, dict[str, Any]]


class RowByRow(NamedTuple):
    """Matrices that the runtime takes with one index, so that one function serves every size."""

    array: Matrix


class Tables(NamedTuple):
    runtime: str  # the name of the method's own files in c/
    sizes: dict[str, int]  # that the header needs
    groups: Groups

    @property
    def size(self) -> int:
        """About how many bytes they take."""
        values = (np.asarray(x) for group in self.groups.values() for x in group.values())
        return sum(x.size * (8 if x.dtype.kind == "f" else 4) for x in values)


def covered_method(scenario: Scenario) -> Method:
    """Raises ScenarioError, before any proof, with a key that the C runtime does not cover."""
    if scenario.filter.barriers:
        cause = "cannot be generated: the C runtime has no barriers of your own"
        raise ScenarioError("filter.barriers", cause)
    with naming_keys(scenario.plant):
        _require_covered(make_method(scenario))
    return designed_method(scenario)


def _require_covered(method: Method) -> None:
    """Raises DesignError, naming a setting that the runtime lacks. It designs nothing."""
    tuning = method.tuning
    lacks = {
        "method": (type(method) not in _OWN, f"has no form of {method.title}"),
        "axes": (method.system.plant.axes > 1, "has one axis"),
        "enabled": (not tuning.enabled, "is always on"),
        "solver": (tuning.solver != "closed_form", "solves the QP by a clamp, with no library"),
        "true_time": (not tuning.true_time, "always keeps its bounds in true time"),
        "sample_guard": (
            "sample_guard" in method.settings and not tuning.sample_guard,
            "always has the sample guard",
        ),
    }
    for setting, (is_lacking, why) in lacks.items():
        if is_lacking:
            raise DesignError(setting, f"cannot be generated: the C runtime {why}")


def tables_of(method: Method) -> Tables:
    _require_covered(method)
    design, plant = design_of(method), method.system.plant
    model, n = design.model, len(design.model.loop)
    runtime, sizes, groups = _OWN[type(method)](method)
    shared: Groups = {
        "The settings": {
            "STEP": method.tuning.sample_time,
            "LIMIT": design.limit,
            "MOST_GROWTH": design.growth,
            "PILOT_PRIORITY": design.pilot_priority,
            "AUTHORITY": AUTHORITY,
            "READS_STATE": method.reads_state,
            "LARGEST_SIGNAL": LARGEST_SIGNAL,
        },
        "How a restart's doubt fades": {
            "LONGEST_HOLD": float(LONGEST_HOLD),
            "FOR_EVER": float(FOR_EVER),
            "GONE": GONE,
        },
        "The plant's state in the filter's own coordinates, and the output": {
            "PLANT_ORDER": len(plant.a),
            "FROM_USER": np.linalg.inv(plant.to_user),
            "C_P": model.c[0, : len(plant.a)],
        },
        "One tick of the sampled pilot and plant": {
            "TRANSITION": RowByRow(transition(model.loop)),
            "PUSH": model.loop[:, n],
        },
    }
    return Tables(runtime, {"ORDER": n} | sizes, shared | groups)


def _of_the_paper(method: PilotAnchored) -> Tables:
    (barriers, guard, counterfactual), model, tube = method.constants, method.model, method.tube
    n, points = len(model.loop), len(guard.times)
    groups: Groups = {
        "One tick of the continuous pilot and plant": {
            "TRUE_TRANSITION": RowByRow(transition(model.parts[0])),
            "TRUE_PUSH": model.parts[0, :, n],
        },
        "The baseline, and the pilot's command with its two derivatives": {
            "COUNTERFACTUAL": counterfactual,
            "STICK_BANDWIDTH": model.stick_bandwidth,
            "SHORTEST_GAP": SHORTEST_GAP,
            "LONGEST_GAP": LONGEST_GAP,
            "D_H": float(model.d_h[0]),
            "TASK": _padded(model.loop[:, n + 1 :], (n, 3)),
            "S": model.s,
            "FEEDTHROUGH": model.feedthrough,
        },
        "The three barriers": {
            **_named(barriers, "eta gamma gamma3 rho_q kept"),
            "TOLERANCE": TOLERANCE,
            "FORM": RowByRow(barriers.form),
            "P_G": RowByRow(barriers.p_g),
            "WORKLOAD_PUSH": barriers.push[:, 0],
            "GRAMIAN": RowByRow(barriers.gramian),
            "PULL": barriers.pull[:, 0],
        },
        "A root of W, and its inverse": {
            "ROOT": RowByRow(_padded(tube.root, (n, n))),
            "INVERSE_ROOT": RowByRow(_padded(tube.inverse_root, (n, n))),
        },
        "The guard's checkpoints, of which the first are for the continuous pilot": {
            "CHECKPOINTS": points,
            **_named(guard, "continuous times share"),
            "INSIDE": INSIDE,
            "KEPT_BY": guard.kept,
            "ENERGY": RowByRow(guard.energy.reshape(points, n, n)),
            "TERMS": guard.terms.reshape(points, 3, -1),
        },
    }
    return Tables("paper", {}, groups)


def _of_the_earned(method: Earned) -> Tables:
    """The gauges of every channel stand in one list, and then those of the stick's reliefs."""
    corridors, _, reasons, (own,), (books,), (witness,), _, in_transit = method.constants
    walled, proofs = [*map(len, (x.ahead for x in corridors))], [x.proof for x in method.channels]
    motions = [*(each for x in corridors for each in x.motion[0]), *witness.motion[0]]
    n, count = max(map(len, motions)) - 1, len(books.depths)
    blocks = [each for x in corridors for each in _in_blocks(x, n)]
    tanks, is_late = max(count, 1), books.late >= 0
    arriving = np.zeros((tanks, n + 1))
    if is_late:
        arriving[:count] = books.arriving @ _spread(books.arriving.shape[1], n)
    groups: Groups = {
        "The corridor's rule": {
            **_named(corridor, "STEERED_TO TINY"),
            "GROWTH": tick.GROWTH,
            "BULGE": BULGE,
            "LARGEST_G": corridors[0].push,
        },
        "The budget": {
            **_named(budget, "ADVANCE FORGIVEN CREDITED CUSHIONED WIDEST ENERGY_PER_WIDTH CAP"),
            **_named(budget, "CAUTION"),
            **_named(own, "response_time kept"),
            "MEAN_DEPARTURE_AHEAD": _padded(own.mean_departure_ahead, (n,)),
            "ENERGY": _padded(own.energy, (n, n)),
            "IN_TRANSIT": _padded(in_transit[0], (len(method.model.loop),)),
        },
        "The stick as the witness": {
            "BY_STICK": not method.reads_state,
            **_named(witness, "scale floor"),
            **_named(stick, "LENT WIDTH_PER_STICK"),
        },
        "The accounts, which are of the gauges from WATCHED on": {
            "ACCOUNTS": count,
            "WATCHED": 0 if method.reads_state else sum(walled),
            "CHARGE": accounts.CHARGE,
            "CHARGES_OWN": books.charges_own,
            "DEPTHS": _padded(books.depths, (tanks,)),
            "DELAYED": is_late,
            "ARRIVING": arriving if is_late else arriving[:1],
        },
        "The channels, of which the first is the output's": {
            "CHANNELS": len(corridors),
            "WALLS": np.array([x.wall for x in corridors]),
            "REASONS": np.array(reasons),
            "FIRST_GAUGE": _firsts(walled),
            "SLOW": np.concatenate([np.isin(range(len(x.ahead)), x.slow) for x in corridors]) + 0,
        },
        "What is left of each channel's departure, from each age in s on": {
            "LASTS": method.decay.lasts,
            "FIRST_AGE": _firsts([len(x.times) for x in proofs]),
            "AGES": np.concatenate([x.times for x in proofs]),
            "FADING": np.concatenate([x.fading for x in proofs]),
        },
        "For each gauge, what takes (z, y_a) to the next z and the next departure": {
            "MOTION": np.array([_spread(len(x), n).T @ x @ _spread(len(x), n) for x in motions])
        },
        "For each block of a gauge's checkpoints, what takes z to f, and two rows of 1 / |g|": {
            "LANES": LANES,
            "FIRST_BLOCK": _firsts([*map(len, blocks)]),
            "AHEAD": np.concatenate(blocks),
        },
    }
    sizes = {"GAUGES": len(motions), "WALLED": sum(walled), "GAUGE_ORDER": n, "TANKS": tanks}
    return Tables("earned", sizes | {"RING": max(books.late, 0) + 1}, groups)


_OWN: dict[type[Method], Callable[[Any], Tables]] = {
    PilotAnchored: _of_the_paper,
    Earned: _of_the_earned,
}


def _in_blocks(own: corridor.Corridor, n: int) -> Matrix:
    """By gauge, block, row and lane. The last checkpoint fills up the last block."""
    gauges, _, points = own.ahead.shape
    rows = _padded(own.ahead, (gauges, n, points)), own.give[:, None], own.give_against[:, None]
    whole = np.pad(np.concatenate(rows, axis=1), ((0, 0), (0, 0), (0, -points % LANES)), "edge")
    return whole.reshape(gauges, n + 2, -1, LANES).transpose(0, 2, 1, 3)


def _spread(size: int, n: int) -> Matrix:
    """What pads a gauge's state to n entries. Its assistance or its departure stays the last."""
    return np.eye(n + 1)[[*range(size - 1), n]]


def _padded(array: Matrix, shape: tuple[int, ...]) -> Matrix:
    return np.pad(array, [(0, whole - own) for whole, own in zip(shape, array.shape, strict=True)])


def _firsts(counts: Sequence[int]) -> Any:
    """Where each part of a list begins, and then where the last ends."""
    return np.cumsum([0, *counts])


def _named(owner: object, names: str) -> dict[str, Any]:
    return {name.upper(): getattr(owner, name) for name in names.split()}
