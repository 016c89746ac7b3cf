"""Which of a file's variables make up the model, when it holds A_lon beside A_lat and much else."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from acbf_filter.aircraft.matrix_file import SAVE, SAVEZ, refusal
from acbf_filter.aircraft.variable import Variable
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.values import shown

MATRICES = ("a", "b", "c", "d")
_MOST_LISTED = 12
_THE_A = re.compile(r"^a|a$|(?<=_)a(?=_)")


class MatrixSet(NamedTuple):
    """An A, and the variables whose names differ from its name only in that letter."""

    a: Variable
    variables: list[Variable]  # all that the file holds
    before: str = ""
    after: str = ""

    @property
    def affix(self) -> str:
        return (self.before + self.after).strip("_")

    def members(self, role: str) -> list[Variable]:
        name = self.before + role + self.after
        return [x for x in self.variables if x.owner == self.a.owner and x.name.lower() == name]

    def properties(self, names: Collection[str], *, shared: bool = True) -> list[Variable]:
        """Such as Ts_lon. Failing that a `shared` one, which has no affix or is in no struct."""
        found: list[Variable] = []
        for before, after in [(self.before, self.after), *[("", "")] * shared]:
            wanted = {_squeezed(before + name + after) for name in names}
            owners = (self.a.owner, "") if shared else (self.a.owner,)
            found = found or [
                x for x in self.variables if x.owner in owners and _squeezed(x.name) in wanted
            ]
        return found


class Choice(NamedTuple):
    model: MatrixSet
    matrices: dict[str, list[Variable]]  # the candidates for each, which must all be equal
    others: list[MatrixSet]  # that are complete too, if the user did not say which is meant


def _squeezed(name: str) -> str:
    return re.sub(r"[_ ]", "", name.lower())


def choose(variables: list[Variable], without: Collection[str], picked: Sequence[str]) -> Choice:
    sets = [
        MatrixSet(each, variables, each.name.lower()[: at.start()], each.name.lower()[at.end() :])
        for each in variables
        for at in _THE_A.finditer(each.name.lower())
    ]
    complete = [each for each in sets[:1000] if _is_complete(each)]
    complete = [each for each in complete if each.a.shape != (1, 1)] or complete
    if picked:
        return _picked(picked, [*complete, *sets], complete, variables)
    plain = [each for each in sets if not each.affix]
    # A bare A comes first, unless it is only a number or lacks the B that another has.
    if complete and not any(each in complete for each in plain):
        plain = [each for each in plain if "b" in without and each.a.shape != (1, 1)]
    structs = {each.a.owner for each in plain} - {""}
    if plain and len(structs) < 2:
        model = max(plain, key=lambda each: each.a.owner)
        others = [each for each in complete if each.affix]
        return Choice(model, _with_those_outside(model, without), others)
    if len(complete) == 1:
        return Choice(complete[0], _matrices(complete[0]), [])
    if complete or plain:
        cause = f"holds several models: {_listed(complete or plain)}"
        raise refusal(f"{cause}. {_how_to_pick((complete or plain)[0])}")
    raise refusal(_why_no_a(variables))


def _is_complete(model: MatrixSet) -> bool:
    if not (inputs := model.members("b")) or not (shape := model.a.shape):
        return False
    return shape[0] == shape[1] and any(shape[0] in each.shape for each in inputs)


def _matrices(model: MatrixSet) -> dict[str, list[Variable]]:
    """A workspace may hold the span b and the chord c beside B and C."""
    found = {role: model.members(role) for role in MATRICES}
    if any(each.shape not in ((), (1, 1)) for each in [model.a, *found["a"]]):
        for role in "abc":
            found[role] = [x for x in found[role] if not x.name.islower() or x.shape != (1, 1)]
    return {role: each for role, each in found.items() if each}


def _with_those_outside(model: MatrixSet, without: Collection[str]) -> dict[str, list[Variable]]:
    found = _matrices(model)
    if model.a.owner:
        outside = _matrices(MatrixSet(model.a._replace(owner=""), model.variables))
        for role, each in outside.items():
            if role not in {*found, *without} and "a" not in outside:
                cause = f"{each[0]} stands outside the struct {shown(model.a.owner)} that"
                raise refusal(f"{cause} has A. Put it in, or set plant.pick.matrices")
            found[role] = found.get(role, []) + each
    return found


def _picked(
    names: Sequence[str],
    sets: list[MatrixSet],
    complete: list[MatrixSet],
    variables: list[Variable],
) -> Choice:
    """One name stands for its whole set. Several are A, B, C and D themselves."""
    first = names[0].lower()
    by_affix = [x for x in complete if first in (x.affix, x.a.owner.lower()) and len(names) == 1]
    if len(by_affix) == 1 and all(first != each.a.full_name.lower() for each in sets):
        return Choice(by_affix[0], _matrices(by_affix[0]), [])
    held = _listed(complete) if complete else _contents(variables)
    given = [named(name, variables, "plant.pick.matrices", held) for name in names]
    alone = MatrixSet(given[0], variables, given[0].name)
    model = next((each for each in sets if each.a is given[0]), alone)
    found = {role: [each] for role, each in zip(MATRICES, given, strict=False)}
    return Choice(model, _matrices(model) | found, [])


def named(name: str, variables: list[Variable], key: str, held: str = "") -> Variable:
    """In the same case, or failing that in any."""
    found = [each for each in variables if each.full_name == name]
    found = found or [each for each in variables if each.full_name.lower() == name.lower()]
    if not found:
        cause = f"the file has no {shown(name)}. It holds {held or _contents(variables)}"
        raise ScenarioError(key, cause)
    return found[0]


def _described(variable: Variable) -> str:
    size = " by ".join(map(str, variable.shape)) or variable.matlab_class
    return f"{variable} ({size})" if size else str(variable)


def _first_few(items: list[str], count: int, separator: str) -> str:
    return separator.join(items) + f", and {count - len(items)} more" * (count > len(items))


def _contents(variables: list[Variable]) -> str:
    few = [_described(each) for each in variables[:_MOST_LISTED]]
    return _first_few(few, len(variables), ", ") or "nothing"


def _listed(sets: list[MatrixSet]) -> str:
    few = [
        ", ".join(_described(each[0]) for each in _matrices(model).values())
        for model in sets[:_MOST_LISTED]
    ]
    return _first_few(few, len(sets), "; ")


def _how_to_pick(model: MatrixSet) -> str:
    shapes = {role: each[0].shape for role, each in _matrices(model).items()}
    keys = [f"matrices: {model.a}"]
    keys += ["input: <a column of B>"] * (min(shapes.get("b") or [1]) > 1)
    if "c" not in shapes or min(shapes["c"] or [1]) > 1:
        keys.append("output: <a row of C>" if "c" in shapes else "output: <a state>")
    return f"Name the A that you mean, as in plant.pick: {{{', '.join(keys)}}}"


def _why_no_a(variables: list[Variable]) -> str:
    for each in variables:
        if each.matlab_class in ("ss", "idss", "tf", "zpk"):
            return (
                f"{each} is an object of class {each.matlab_class}, which only MATLAB can "
                f"read. Use [A, B, C, D] = ssdata({each}); {SAVE}. That leaves out any "
                "delay, so give it as plant.delay"
            )
    if any(re.fullmatch(r"arr_\d+", each.name) for each in variables):
        return f"its arrays have no names, so none is A. Use {SAVEZ}"
    return (
        f"has no matrix A with a B. It holds {_contents(variables)}. If they have other names, "
        "write plant.pick.matrices: [<A>, <B>, <C>, <D>], of which the last two may be left out"
    )
