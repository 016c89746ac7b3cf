"""The whole model that a file holds. Whatever would change it is used, refused or remarked on."""

import os
import pickle
import re
import subprocess
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acbf_filter.aircraft.matrix_file import contents, refusal, variables_in
from acbf_filter.aircraft.matrix_sets import MatrixSet, choose, named
from acbf_filter.aircraft.variable import Variable
from acbf_filter.safety.datatypes.arrays import Matrix, dense
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.units import is_seconds
from acbf_filter.user_io.values import shown

MOST_STATES_IN_A_FILE = 500
_SINGULAR = 1e12  # the condition of E, once its rows and columns are scaled
_SAMPLE_TIMES = ("ts", "dt")
# With the shape that each takes against the outputs and the inputs.
_DELAYS = {
    ("inputdelay", "inputdelays"): (1, -1),
    ("outputdelay", "outputdelays"): (-1, 1),
    ("iodelay", "iodelaymatrix"): (),
}
_DISCRETE = ("d", "dis", "disc", "discrete")
# As MATLAB, python-control and JSBSim name them.
_LABELS = {"state": "x", "input": "u", "output": "y"}


class SavedModel(NamedTuple):
    matrices: dict[str, Matrix]  # those of "a", "b", "c" and "d" that it has, with E divided out
    sources: dict[str, str]  # the name of each in the file
    delays: dict[str, Matrix]  # by name: a row for the inputs, a column for the outputs, or both
    names: dict[str, list[str]]  # of "state", "input" and "output", or empty
    units: dict[str, list[str]]
    remarks: list[str]


def read_model(
    path: Path,
    without: Collection[str] = (),
    picked: Sequence[str] = (),
    ignored: Sequence[str] = (),
) -> SavedModel:
    """The matrices named in `without` are left out unchecked."""
    request = path, tuple(without), tuple(picked), tuple(ignored)
    with about_the_file(path):
        if path.suffix.lower() == ".mat":
            return _read_in_child(request, sha256(contents(path)).digest())
        return _model(*request)


@contextmanager
def about_the_file(path: Path) -> Iterator[None]:
    """Gives its key and its place to a refusal that has none of its own."""
    try:
        yield
    except ScenarioError as error:
        key, place = error.key or "plant.file", error.place or str(path)
        raise ScenarioError(key, error.cause, place) from None


@lru_cache(maxsize=8)
def _read_in_child(request: tuple[Any, ...], digest: bytes) -> SavedModel:
    """SciPy ends its whole process on some damaged files.

    A child takes half a second, and a study loads its scenario many times, so the answer is kept
    by the file's `digest`. On Windows and macOS, `multiprocessing` would run a user's script again.
    """
    # By its path, so that no module is looked for in the user's folder.
    command, paths = [sys.executable, __file__], {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    try:
        child = subprocess.run(
            command, input=pickle.dumps(request), env=os.environ | paths, capture_output=True
        )
    except OSError as error:
        raise refusal(f"its reader did not start: {error}") from None
    if child.returncode == 1:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise refusal(f"its reader failed: {last_line}")
    if child.returncode:
        raise refusal("is damaged, and SciPy crashed on it. Save or copy it again")
    if isinstance(answer := pickle.loads(child.stdout), ScenarioError):  # our child's own pickle
        raise answer
    return SavedModel(*answer)


def _model(
    path: Path, without: Collection[str], picked: Sequence[str], ignored: Sequence[str]
) -> SavedModel:
    variables = variables_in(path, without)
    gone = {named(name, variables, "plant.pick.ignore").full_name for name in ignored}
    variables = [each for each in variables if not {each.full_name, each.owner} & gone]
    model, chosen, others = choose(variables, without, picked)
    _require_plain_dynamics(model)
    sources = {role: each[0] for role, each in chosen.items() if role not in without}
    matrices = _fit({role: _one_of(chosen[role]) for role in sources}, sources)
    remarks = [
        f"plant.file also holds {each.a}, but {model.a} is flown. Set plant.pick.matrices to say "
        "which you mean."
        for each in others[:1]
    ]
    if model.affix in _DISCRETE:
        remarks.append(f"{model.a} in plant.file is flown as a continuous model's A.")
    used, n = [], len(matrices["a"])
    masses = _mass_matrices(model, n)
    if masses and not np.array_equal(e := _one_of(masses), np.eye(n)):
        matrices |= _divided(matrices, e, masses[0], without)
        if not masses[0].owner:
            remarks.append(
                f"{masses[0]} in plant.file is taken for the E of E dx/dt = A x + B u. If it is "
                "something else, add it to plant.pick.ignore."
            )
    delays = {}
    for names, shape in _DELAYS.items():
        used += (found := model.properties(names))
        if any(each.matrix().any() for each in found):
            delay = _one_of(found)
            delays[str(found[0])] = delay.reshape(shape or delay.shape)
    remarks += _unused(model, [*used, *masses], n)
    labels = _labels(model, "name", "label"), _labels(model, "unit")
    return SavedModel(
        matrices, {role: str(x) for role, x in sources.items()}, delays, *labels, remarks
    )


def _require_plain_dynamics(model: MatrixSet) -> None:
    """MATLAB's -1 and python-control's True also mark a discrete model."""
    for each in model.properties(_SAMPLE_TIMES):
        if (value := each.matrix()).any():
            raise each.refusal(
                f"is {value[value != 0][0]:g}, which marks a discrete model. Save the continuous "
                "one, as from [A, B, C, D] = ssdata(d2c(sys)). If the matrices are continuous "
                f"already, write plant.pick.ignore: [{each}]"
            )
    for each in model.properties(("internaldelay", "internaldelays")):
        if each.matrix().any():
            cause = "is a delay inside the model, which cannot be flown"
            raise each.refusal(f"{cause}. Save pade(sys, 2) in its place")
    for each in model.properties(("timeunit",)):
        for unit in each.texts():
            if unit and not is_seconds(unit):
                cause = f"is {shown(unit)}, but time must be in seconds"
                raise each.refusal(f"{cause}. Save chgTimeUnit(sys, 'seconds')")


def _one_of(candidates: list[Variable]) -> Matrix:
    first, *others = candidates
    matrix = first.matrix()
    for other in others:
        if other.full_name == first.full_name:
            raise other.refusal("is given twice")
        if not np.array_equal(matrix, other.matrix()):
            cure = "Add the one that you do not mean to plant.pick.ignore"
            raise ScenarioError("", f"{first} and {other} differ. {cure}", other.place)
    if not matrix.size:
        raise first.refusal("is empty")
    return matrix


def _fit(found: dict[str, Matrix], sources: dict[str, Variable]) -> dict[str, Matrix]:
    """The matrices with their vectors turned the right way, if their sizes agree."""

    def misfit(name: str, cause: str) -> ScenarioError:
        rows, columns = found[name].shape
        return sources[name].refusal(f"is {rows} by {columns}{cause}")

    fitted, n = dict(found), len(found["a"])
    if found["a"].shape != (n, n):
        raise misfit("a", ", but must be square")
    if n > MOST_STATES_IN_A_FILE:
        raise misfit("a", f", but a file may have at most {MOST_STATES_IN_A_FILE} states")
    for name in filter(found.__contains__, "bc"):
        states_down = found[name].T if name == "c" else found[name]
        if len(states_down) == 1 and n != 1:
            states_down = states_down.T
        if len(states_down) != n:
            side = "column" if name == "c" else "row"
            raise misfit(name, f", but needs a {side} for each of the {n} states")
        fitted[name] = states_down.T if name == "c" else states_down
    if {"b", "c", "d"} <= found.keys():
        d, shape = found["d"], (len(fitted["c"]), fitted["b"].shape[1])
        if d.any() and d.shape != shape and not (1 in shape and d.T.shape == shape):
            raise misfit("d", ", but must be {} by {}, or a single 0".format(*shape))
        fitted["d"] = d.reshape(shape) if d.any() else np.zeros(shape)
    return fitted


def _mass_matrices(model: MatrixSet, n: int) -> list[Variable]:
    """An E of another shape is a disturbance's, and a small e beside A is Oswald's factor."""
    return [
        each
        for each in model.members("e")
        if each.shape == (n, n) and (n > 1 or each.name.islower() == model.a.name.islower())
    ]


def _divided(
    matrices: dict[str, Matrix], e: Matrix, source: Variable, without: Collection[str]
) -> dict[str, Matrix]:
    ignore = f"If it is no part of the model, write plant.pick.ignore: [{source}]"
    with np.errstate(all="ignore"):
        scaled = e / abs(e).max(axis=1, keepdims=True)
        scaled /= abs(scaled).max(axis=0)
    if not np.isfinite(scaled).all() or np.linalg.cond(scaled) > _SINGULAR:
        cause = "is singular, so E dx/dt = A x + B u has algebraic states"
        raise source.refusal(f"{cause}. Save ss(sys, 'explicit'). {ignore}")
    if "b" in without:
        cause = f"it is not clear whether {source} divides plant.b, as it would the file's B"
        raise ScenarioError(
            "", f"{cause}. To negate B, use plant.pick.sign. {ignore}", source.place
        )
    return {role: dense(np.linalg.solve(e, matrices[role])) for role in "ab" if role in matrices}


def _unused(model: MatrixSet, used: list[Variable], n: int) -> list[str]:
    """Of variables that look like a part of the model, but whose meaning is not certain."""
    masses = model.properties(("e", "m", "mass", "massmatrix"))
    doubtful = [each for each in masses if n > 1 and each.shape == (n, n)]
    doubtful += [x for x in model.members("e") if x.name.isupper() and not x.shape]
    for each in model.variables:
        if each.owner in (model.a.owner, "") and re.search("delay|sample_?time", each.name.lower()):
            doubtful += [each] * bool(each.shape and each.matrix().any())
    return [
        f"{each} in plant.file is NOT used. If it is no part of the model, add it to "
        "plant.pick.ignore."
        for each in doubtful
        if each not in used
    ][:5]


def _labels(model: MatrixSet, *words: str) -> dict[str, list[str]]:
    """The texts of the variables with such a word, as StateName and x_names have "name"."""
    labels = {}
    for what, letter in _LABELS.items():
        names = [x + word + s for x in (what, letter) for word in words for s in ("", "s")]
        found = model.properties(names, shared=False)
        labels[what] = found[0].texts() if found else []
    return labels


if __name__ == "__main__":  # the child
    try:
        reply: object = tuple(_model(*pickle.load(sys.stdin.buffer)))
    except ScenarioError as refused:
        reply = refused
    pickle.dump(reply, sys.stdout.buffer)
