"""The keys that plant.file and plant.pick stand for. The picks are used up, so none acts twice."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from acbf_filter.aircraft.picking import Picks, pick
from acbf_filter.aircraft.saved_model import SavedModel, about_the_file, read_model
from acbf_filter.safety.model.round_off import without_round_off
from acbf_filter.scenario.sections.declaring import declared_keys
from acbf_filter.scenario.sections.plant import (
    B_KEYS,
    C_KEYS,
    MOST_REMARKS,
    MOST_STATES,
    PlantSettings,
)
from acbf_filter.scenario.sections.plant_matrices import MATRIX_KEYS, of_the_actual
from acbf_filter.user_io.errors import ScenarioError

Values = dict[str, Any]  # by dotted key

_KEYS = dict(declared_keys(PlantSettings, "plant."))
_PICK, _ACTUAL = "plant.pick.", "plant.actual."
_INSTEAD = {f"{_PICK}input": B_KEYS[0], f"{_PICK}output": C_KEYS[0]}
_WITH_A_NAMESAKE = re.compile(r"\bplant\.(?=([abcd]|num|den|file|pick|roll|delay)\b)")


def with_the_file(values: Values) -> Values:
    """A key that is given takes the place of what the file says."""
    picks = {key.removeprefix(_PICK): x for key, x in values.items() if key.startswith(_PICK)}
    values = {key: x for key, x in values.items() if not key.startswith(_PICK)}
    if "plant.file" not in values:
        if picks:
            raise ScenarioError(_PICK + next(iter(picks)), "is used only with plant.file")
        return values
    path = Path(values["plant.file"])
    _require_one_source(values, picks)
    given = [x for x in "bcd" if f"plant.{x}" in values]
    more_axes = any(key in values for key in B_KEYS[1:] + C_KEYS[1:])
    whole = read_model(path, given, picks.get("matrices", ()), picks.get("ignore", ()))
    with about_the_file(path):
        chosen = Picks(*(picks.get(name, ()) for name in Picks._fields))
        model = pick(whole, chosen, given, more_axes=more_axes)
    if (states := len(model.matrices["a"])) > MOST_STATES:
        cause = f"has {states} states, but a plant has at most {MOST_STATES} states"
        raise ScenarioError("plant.file", f"{cause}. Choose with plant.pick.states", str(path))
    delay, remarks = _delay(model, values, path)
    taken = _matrices(model, path) | delay
    for key, value in taken.items():
        try:
            _KEYS[key].kind.read(value)
        except ValueError as error:
            raise ScenarioError(
                "plant.file", f"what it gives for {key} {error}", str(path)
            ) from None
    # State names are fields of the JSON output, so a file that needs no picks keeps its numbers.
    values = taken | dict(_labels(model, named=bool(picks))) | values
    if remarks := [*values.get("plant.remarks", ()), *model.remarks, *remarks]:
        values["plant.remarks"] = tuple(text[:256].strip() for text in remarks[-MOST_REMARKS:])
    return values | _reversed(values, picks.get("sign", ()))


def with_the_files(values: Values) -> Values:
    """The model's, and that of the aircraft that is really flown."""
    own = {_of_the_model(key): x for key, x in values.items() if key.startswith(_ACTUAL)}
    picks = [key for key in own if key.startswith(_PICK)]
    if picks and "plant.file" in values:  # both aircraft may be in one file
        own.setdefault("plant.file", values["plant.file"])
    rest = with_the_file({x: values[x] for x in values if not x.startswith(f"{_ACTUAL}pick.")})
    if not (picks or "plant.file" in own):
        return rest
    try:
        found = _actual_file(own, values, axes=2 if B_KEYS[1] in rest else 1)
    except ScenarioError as error:
        raise about_the_actual(error) from None
    if remarks := [_WITH_A_NAMESAKE.sub(_ACTUAL, x) for x in found.get("plant.remarks", ())]:
        remarks = [*rest.get("plant.remarks", ()), *remarks][-MOST_REMARKS:]
        rest["plant.remarks"] = tuple(text[:256].strip() for text in remarks)
    kept = (*MATRIX_KEYS, "plant.file", "plant.delay")
    return rest | {of_the_actual(key): found[key] for key in kept if key in found}


def about_the_actual(error: ScenarioError) -> ScenarioError:
    """Of a refusal that speaks of it in the keys of a model."""
    key, cause = (_WITH_A_NAMESAKE.sub(_ACTUAL, each) for each in (error.key, error.cause))
    return ScenarioError(key, cause, error.place)


def _of_the_model(key: str) -> str:
    return "plant." + key.removeprefix(_ACTUAL)


def _actual_file(own: Values, of_the_model: Values, axes: int) -> Values:
    """A pick that is unset is the model's, and so is a B or a C that the file lacks."""
    if "plant.file" not in own:
        return with_the_file(own)
    own = {
        key: x
        for key, x in of_the_model.items()
        if key.startswith(_PICK) and _INSTEAD.get(key) not in own
    } | own
    given = [x for x in "bcd" if f"plant.{x}" in own]
    picks = (own.get(_PICK + name, ()) for name in ("matrices", "ignore"))
    held = {*given, *read_model(Path(own["plant.file"]), given, *picks).matrices}
    lacking = [*B_KEYS[:axes]] * ("b" not in held)
    if lacking:
        own = {key: x for key, x in own.items() if key not in (f"{_PICK}sign", f"{_PICK}input")}
    if "c" not in held and f"{_PICK}output" not in own:
        lacking += C_KEYS[:axes]
    found = with_the_file(dict.fromkeys(lacking, ()) | own)
    return ({} if lacking else {"plant.d": 0.0}) | {k: x for k, x in found.items() if x != ()}


def _require_one_source(values: Values, picks: Values) -> None:
    if values.get("plant.model", "linear") != "linear":
        cause = f"is used only when plant.model is linear, not {values['plant.model']}"
        raise ScenarioError("plant.file", cause)
    if given := [key for key in ("plant.a", "plant.num", "plant.den") if key in values]:
        raise ScenarioError(f"plant.file, {given[0]}", "give the plant in only one of these ways")
    for name, key in (("input", "plant.b"), ("output", "plant.c")):
        if name in picks and key in values:
            raise ScenarioError(
                f"{_PICK}{name}, {key}", f"give the {name} in only one of these ways"
            )


def _matrices(model: SavedModel, path: Path) -> Values:
    found = model.matrices
    taken: Values = {"plant.a": tuple(found["a"].ravel().tolist())}
    columns = found["b"].T if "b" in found else ()
    for keys, rows in ((B_KEYS, columns), (C_KEYS, found.get("c", ()))):
        taken |= {key: tuple(row.tolist()) for key, row in zip(keys, rows, strict=False)}
    if "d" not in found or not (d := found["d"]).any():
        return taken
    if d.size == 1:
        return taken | {"plant.d": d.item()}
    if len(found) < 4 or d.shape != (2, 2):
        cause = "its D is not zero, and has no one entry for your plant.b and plant.c. Give plant.d"
        raise ScenarioError("plant.file", cause, str(path))
    if without_round_off(found["a"], found["b"], found["c"], d).d.any():
        raise ScenarioError("plant.file", "with two inputs, D must be zero", str(path))
    return taken


def _delay(model: SavedModel, values: Values, path: Path) -> tuple[Values, list[str]]:
    """Before or after the aircraft, a delay is the same to the pilot."""
    parts = {name: each for name, each in model.delays.items() if each.any()}
    if not parts:
        return {}, []
    names = " and ".join(parts)
    if any(each.min() < 0 for each in parts.values()):
        raise ScenarioError("plant.file", f"{names} must not be negative", str(path))
    least, most = (float(sum(map(end, parts.values()))) for end in (np.min, np.max))
    if "plant.delay" in values:
        if np.allclose([least, most], values["plant.delay"], rtol=1e-6, atol=0):
            return {}, []
        return {}, [
            f"plant.delay of {values['plant.delay']:g} s is flown, and NOT the {most:g} s of "
            f"{names} in plant.file."
        ]
    if least < most:
        cause = f"by {names} its delays run from {least:g} to {most:g} s, but a plant has only one"
        raise ScenarioError("plant.file", f"{cause}. Give that as plant.delay", str(path))
    return {"plant.delay": most}, []


def _labels(model: SavedModel, *, named: bool) -> Iterator[tuple[str, Any]]:
    """A label that its key would refuse is done without."""
    names, units = model.names["state"], model.units
    labels: Values = {
        "plant.state_names": names if named and len(set(names)) == len(names) else [],
        "plant.state_units": [unit or "-" for unit in units["state"]],
    }
    for key, both in (("plant.unit", units["output"]), ("plant.input_unit", units["input"])):
        labels[key] = "-" if len(set(both)) > 1 else "".join(both[:1])
    for key, raw in labels.items():
        with suppress(ValueError):
            yield key, _KEYS[key].kind.read(raw)


def _reversed(values: Values, signs: tuple[float, ...]) -> Values:
    if not signs:
        return {}
    keys = [key for key in B_KEYS if key in values]
    if len(signs) != len(keys) or not set(signs) <= {1, -1}:
        cause = (
            "must be 1 or -1" if len(keys) == 1 else "needs 1 or -1 for each axis, as in [-1, 1]"
        )
        raise ScenarioError(f"{_PICK}sign", cause)
    turned: Values = {
        key: tuple(sign * x + 0.0 for x in values[key])
        for key, sign in zip(keys, signs, strict=True)
    }
    return turned | {"plant.d": signs[0] * values.get("plant.d", 0.0) + 0.0}
