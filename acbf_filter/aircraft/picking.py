"""The part of a saved model that is flown: its input, its output and its states."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from acbf_filter.aircraft.matrix_file import refusal
from acbf_filter.aircraft.saved_model import SavedModel
from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.model.round_off import responses
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown

_FLOWN = np.exp(1.57j) * np.geomspace(0.1, 10, 41)  # just beside the axis, where poles may lie
_SAME = 1e-6  # of the response
_MOST_LISTED = 30


class Picks(NamedTuple):
    """Each is a number from 1, or a name that the file gives."""

    input: Sequence[str] = ()
    output: Sequence[str] = ()
    states: Sequence[str] = ()


class Side(NamedTuple):
    """The states, the inputs or the outputs that there are to pick from."""

    key: str
    size: int
    what: str
    names: list[str]
    units: list[str]

    def __str__(self) -> str:
        listed = (f"{at} {shown(name)}" for at, name in enumerate(self.names[:_MOST_LISTED], 1))
        return f"{self.what}, from 1 to {self.size}" + f" ({', '.join(listed)})" * bool(self.names)

    def places(self, picks: Sequence[str]) -> list[int]:
        """From 0. With no picks, all of them."""
        found = [self._place(pick) for pick in picks]
        if len(set(found)) < len(found):
            raise ScenarioError(self.key, "names one of them twice")
        return found or list(range(self.size))

    def _place(self, pick: str) -> int:
        if re.fullmatch(r"[0-9]+", pick) and 0 < int(pick) <= self.size:
            return int(pick) - 1
        for spelling in (str, str.lower):
            if (names := [*map(spelling, self.names)]).count(spelling(pick)) == 1:
                return names.index(spelling(pick))
        raise ScenarioError(self.key, f"must be {self}, not {shown(pick)}")


def _sides(model: SavedModel) -> list[Side]:
    """Without a C, every state is an output."""
    found, sources = model.matrices, model.sources

    def side(key: str, labels: str, size: int, what: str) -> Side:
        names, units = (each[labels] for each in (model.names, model.units))
        fitting = (each if len(each) == size and any(each) else [] for each in (names, units))
        return Side(f"plant.pick.{key}", size, what, *fitting)

    states = side("states", "state", len(found["a"]), f"a state of {sources['a']}")
    width = found["b"].shape[1] if "b" in found else 0
    inputs = side("input", "input", width, f"a column of {sources.get('b')}")
    if "c" not in found:
        return [states, inputs, states._replace(key="plant.pick.output")]
    outputs = side("output", "output", len(found["c"]), f"a row of {sources['c']}")
    if not outputs.names and np.array_equal(found["c"], np.eye(states.size)):
        outputs = outputs._replace(names=states.names, units=outputs.units or states.units)
    return [states, inputs, outputs]


def pick(model: SavedModel, picks: Picks, given: Collection[str], *, more_axes: bool) -> SavedModel:
    """With an output for each axis.

    `given` has those of "b" and "c" that keys give. With `more_axes`, keys give a further axis's.
    Its delays are what each of the model's adds between the inputs and the outputs that are left.
    """
    states, inputs, outputs = _sides(model)
    if "b" not in {*model.matrices, *given}:
        cause = f"has no B beside {model.sources['a']}. Name it as plant.pick.matrices: "
        raise refusal(f"{cause}[<A>, <B>], or give it as plant.b")
    _require_picks(model, picks, given, more_axes)
    kept, ins = states.places(picks.states), inputs.places(picks.input)
    outs = outputs.places(picks.output)
    outs *= "c" not in given
    if ins and outs and len(ins) != len(outs) and not more_axes:
        cause = "pitch needs one of each, and roll a second one of each"
        raise ScenarioError(f"{inputs.key}, {outputs.key}", cause)
    a = model.matrices["a"]
    b = model.matrices.get("b", a[:, :0])[:, ins]
    c = model.matrices.get("c", np.eye(len(a)))[outs]
    matrices = {"a": a[np.ix_(kept, kept)], "b": b[kept], "c": c[:, kept]}
    remarks = _approximation(a, b, c, matrices) if len(kept) < len(a) else []

    def part(name: str, matrix: Matrix, *, spreads: bool) -> Matrix:
        """Of a matrix with a row for each output and a column for each input."""
        for axis, (side, places) in enumerate(((outputs, outs), (inputs, ins))):
            if places and matrix.shape[axis] == side.size:
                matrix = matrix.take(places, axis)
            elif places and not (spreads and matrix.shape[axis] == 1):
                cause = f"{name} needs {side.size} {('rows', 'columns')[axis]}, one for each"
                raise refusal(f"{cause} {('output', 'input')[axis]}")
        return matrix

    if "d" in model.matrices and model.matrices["d"].any():
        matrices["d"] = part(model.sources["d"], model.matrices["d"], spreads=False)
    chosen = {"state": (states, kept), "input": (inputs, ins), "output": (outputs, outs)}
    return SavedModel(
        {role: matrix for role, matrix in matrices.items() if matrix.size},
        model.sources,
        {name: part(name, delay, spreads=True) for name, delay in model.delays.items()},
        {what: [x.names[at] for at in ats if x.names] for what, (x, ats) in chosen.items()},
        {what: [x.units[at] for at in ats if x.units] for what, (x, ats) in chosen.items()},
        model.remarks + remarks,
    )


def _require_picks(
    model: SavedModel, picks: Picks, given: Collection[str], more_axes: bool
) -> None:
    """Two inputs with two outputs are pitch and roll. Anything else must be said."""
    _, inputs, outputs = _sides(model)
    pair = inputs.size == outputs.size == 2 and "c" in model.matrices and "c" not in given
    two = more_axes or 2 in map(len, picks[:2]) or (pair and not any(picks[:2]))
    wanted = [
        f"{side.key}: <{side}>"
        for side, role, picked in ((inputs, "b", picks.input), (outputs, "c", picks.output))
        if not picked and role not in given and side.size > 1 + (two and role in model.matrices)
    ]
    if wanted:
        held = ", ".join(
            "{} is {} by {}".format(model.sources[role], *model.matrices[role].shape)
            for role in "abc"
            if role in model.matrices
        )
        cause = f"{held}{', and there is no C' * ('c' not in {*model.matrices, *given})}"
        cure = f"The pilot moves one input and tracks one output. Write {' and '.join(wanted)}"
        raise refusal(f"{cause}. {cure}")


def _approximation(a: Matrix, b: Matrix, c: Matrix, kept: dict[str, Matrix]) -> list[str]:
    """What leaving out states does to the response."""
    unknown = (
        "plant.pick.states leaves out states. If the kept ones depend on them, the aircraft "
        "that is flown and certified is only an APPROXIMATION of the file's."
    )
    if not (b.size and c.size):  # a key gives it, for the kept states alone
        return [unknown]
    with np.errstate(all="ignore"):
        before = responses(a, b, c, _FLOWN)
        after = responses(kept["a"], kept["b"], kept["c"], _FLOWN)
        sizes = np.linalg.norm(before, axis=(1, 2))
        changes = np.linalg.norm(after - before, axis=(1, 2)) / sizes
    if np.isnan([before, after]).any():
        return [unknown]
    if before.any() and not after.diagonal(0, 1, 2).any(axis=0).all():
        cause = "with only these, the input no longer reaches the output. Keep the output's own "
        cause += "state, and any actuator's"
        raise ScenarioError("plant.pick.states", cause)
    if not changes.max() > _SAME:
        return []
    middle, most = (
        float(f"{100 * each:.2g}") for each in (changes[len(_FLOWN) // 2], changes.max())
    )
    return [
        "plant.pick.states leaves out states on which the kept ones depend, so the aircraft that "
        "is flown and certified is an APPROXIMATION of the file's. Its response differs by "
        f"{middle:g}% at 1 rad/s, and by up to {most:g}% from 0.1 to 10 rad/s."
    ]
