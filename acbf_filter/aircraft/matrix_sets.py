"""Which of a file's variables make up the model, when it holds A_lon beside A_lat and much else."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from acbf_filter.aircraft.matrix_binary import Variable
from acbf_filter.aircraft.matrix_file import SAVE, SAVEZ, label, load, refusal
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown

MATRICES = ("a", "b", "c", "d")
_MOST_LISTED = 12
_THE_A = re.compile(r"^a|a$|(?<=_)a(?=_)")


class MatrixSet(NamedTuple):
    """An A, and the variables whose names differ from its name only in that letter."""

    a: Variable
    before: str = ""
    after: str = ""

    @property
    def affix(self) -> str:
        return (self.before + self.after).strip("_")

    def members(self, variables: Sequence[Variable], role: str) -> list[Variable]:
        name = self.before + role + self.after
        return [x for x in variables if x.owner == self.a.owner and x.name.lower() == name]

    def properties(
        self, variables: Sequence[Variable], names: Collection[str], *, shared: bool = True
    ) -> list[Variable]:
        """Such as Ts_lon. Failing that a `shared` one, which has no affix or is in no struct."""
        found: list[Variable] = []
        for before, after in [(self.before, self.after), *[("", "")] * shared]:
            wanted = {_squeezed(before + name + after) for name in names}
            owners = (self.a.owner, "") if shared else (self.a.owner,)
            found = found or [
                x for x in variables if x.owner in owners and _squeezed(x.name) in wanted
            ]
        return found


class Choice(NamedTuple):
    model: MatrixSet
    matrices: dict[str, list[Variable]]  # the candidates for each, which must all be equal
    others: list[MatrixSet]  # that are complete too, if the user did not say which is meant


def _squeezed(name: str) -> str:
    return re.sub(r"[_ ]", "", name.lower())


def shape_of(variable: Variable) -> tuple[int, ...]:
    """Empty for whatever is no matrix."""
    with suppress(ScenarioError):
        return load(variable, Path()).shape
    return ()


def choose(
    variables: list[Variable], path: Path, without: Collection[str], picked: Sequence[str]
) -> Choice:
    sets = [
        MatrixSet(each, each.name.lower()[: at.start()], each.name.lower()[at.end() :])
        for each in variables
        for at in _THE_A.finditer(each.name.lower())
    ]
    complete = [each for each in sets[:1000] if _is_complete(each, variables)]
    complete = [each for each in complete if shape_of(each.a) != (1, 1)] or complete
    if picked:
        return _picked(picked, [*complete, *sets], complete, variables, path)
    plain = [each for each in sets if not each.affix]
    # A bare A comes first, unless it is only a number or lacks the B that another has.
    if complete and not any(each in complete for each in plain):
        plain = [each for each in plain if "b" in without and shape_of(each.a) != (1, 1)]
    structs = {each.a.owner for each in plain} - {""}
    if plain and len(structs) < 2:
        model = max(plain, key=lambda each: each.a.owner)
        others = [each for each in complete if each.affix]
        return Choice(model, _with_those_outside(model, variables, path, without), others)
    if len(complete) == 1:
        return Choice(complete[0], _matrices(complete[0], variables), [])
    if complete or plain:
        cause = f"holds several models: {_listed(complete or plain, variables)}"
        raise refusal(f"{cause}. {_how_to_pick((complete or plain)[0], variables)}", path)
    raise refusal(_why_no_a(variables, path), path)


def _is_complete(model: MatrixSet, variables: list[Variable]) -> bool:
    if not (inputs := model.members(variables, "b")) or not (shape := shape_of(model.a)):
        return False
    return shape[0] == shape[1] and any(shape[0] in shape_of(each) for each in inputs)


def _matrices(model: MatrixSet, variables: list[Variable]) -> dict[str, list[Variable]]:
    """A workspace may hold the span b and the chord c beside B and C."""
    found = {role: model.members(variables, role) for role in MATRICES}
    if any(shape_of(each) not in ((), (1, 1)) for each in [model.a, *found["a"]]):
        for role in "abc":
            found[role] = [x for x in found[role] if not x.name.islower() or shape_of(x) != (1, 1)]
    return {role: each for role, each in found.items() if each}


def _with_those_outside(
    model: MatrixSet, variables: list[Variable], path: Path, without: Collection[str]
) -> dict[str, list[Variable]]:
    found = _matrices(model, variables)
    if model.a.owner:
        outside = _matrices(MatrixSet(model.a._replace(owner="")), variables)
        for role, each in outside.items():
            if role not in {*found, *without} and "a" not in outside:
                cause = f"{label(each[0])} stands outside the struct {shown(model.a.owner)} that"
                raise refusal(f"{cause} has A. Put it in, or set plant.pick.matrices", path)
            found[role] = found.get(role, []) + each
    return found


def _picked(
    names: Sequence[str],
    sets: list[MatrixSet],
    complete: list[MatrixSet],
    variables: list[Variable],
    path: Path,
) -> Choice:
    """One name stands for its whole set. Several are A, B, C and D themselves."""
    first = names[0].lower()
    by_affix = [x for x in complete if first in (x.affix, x.a.owner.lower()) and len(names) == 1]
    if len(by_affix) == 1 and all(first != str(each.a).lower() for each in sets):
        return Choice(by_affix[0], _matrices(by_affix[0], variables), [])
    held = _listed(complete, variables) if complete else _contents(variables)
    given = [named(name, variables, path, "plant.pick.matrices", held) for name in names]
    model = next((each for each in sets if each.a is given[0]), MatrixSet(given[0], given[0].name))
    found = {role: [each] for role, each in zip(MATRICES, given, strict=False)}
    return Choice(model, _matrices(model, variables) | found, [])


def named(name: str, variables: list[Variable], path: Path, key: str, held: str = "") -> Variable:
    """In the same case, or failing that in any."""
    found = [each for each in variables if str(each) == name]
    found = found or [each for each in variables if str(each).lower() == name.lower()]
    if not found:
        cause = f"the file has no {shown(name)}. It holds {held or _contents(variables)}"
        raise ScenarioError(key, cause, str(path))
    return found[0]


def _described(variable: Variable) -> str:
    size = " by ".join(map(str, shape_of(variable))) or variable.matlab_class
    return label(variable) + f" ({size})" * bool(size)


def _first_few(items: list[str], count: int, separator: str) -> str:
    return separator.join(items) + f", and {count - len(items)} more" * (count > len(items))


def _contents(variables: list[Variable]) -> str:
    few = [_described(each) for each in variables[:_MOST_LISTED]]
    return _first_few(few, len(variables), ", ") or "nothing"


def _listed(sets: list[MatrixSet], variables: list[Variable]) -> str:
    few = [
        ", ".join(_described(each[0]) for each in _matrices(model, variables).values())
        for model in sets[:_MOST_LISTED]
    ]
    return _first_few(few, len(sets), "; ")


def _how_to_pick(model: MatrixSet, variables: list[Variable]) -> str:
    shapes = {role: shape_of(each[0]) for role, each in _matrices(model, variables).items()}
    keys = [f"matrices: {label(model.a)}"]
    keys += ["input: <a column of B>"] * (min(shapes.get("b") or [1]) > 1)
    if "c" not in shapes or min(shapes["c"] or [1]) > 1:
        keys.append("output: <a row of C>" if "c" in shapes else "output: <a state>")
    return f"Name the A that you mean, as in plant.pick: {{{', '.join(keys)}}}"


def _why_no_a(variables: list[Variable], path: Path) -> str:
    for each in variables:
        if each.matlab_class in ("ss", "idss", "tf", "zpk"):
            return (
                f"{label(each)} is an object of class {each.matlab_class}, which only MATLAB can "
                f"read. Use [A, B, C, D] = ssdata({label(each)}); {SAVE}. That leaves out any "
                "delay, so give it as plant.delay"
            )
    if any(re.fullmatch(r"arr_\d+", each.name) for each in variables):
        return f"its arrays have no names, so none is A. Use {SAVEZ}"
    return (
        f"has no matrix A with a B. It holds {_contents(variables)}. If they have other names, "
        "write plant.pick.matrices: [<A>, <B>, <C>, <D>], of which the last two may be left out"
    )
