"""The units of a tracking run's columns, and the doubts about those that name none."""

import math
import shlex
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from acbf_filter.identify.run import moves
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.user_io.csv_file import NO_UNIT, Label
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.units import Unit, amount, factor, name_and_unit
from acbf_filter.user_io.values import shown

UNIT_KEYS = ("plant.unit", "plant.input_unit")
_OUTPUTS, _INPUTS = ("error", "reference", "output"), ("command", "assistance")
_LARGEST_SWING = 1.0  # rad, either side of the mean. Nobody tracks with more.
_UNLIKE = 20.0  # the ratio of the sizes of two signals that are taken from each other


class Converted(NamedTuple):
    values: dict[str, Vector]
    units: tuple[str, str]  # for UNIT_KEYS. The input's is empty if nothing says it.
    doubts: list[str]


def converted(
    values: Mapping[str, Vector], labels: Mapping[str, Label], given: Mapping[str, str]
) -> Converted:
    """To the units that `given` has for UNIT_KEYS, or else the file's own, with angles in rad."""
    output = given.get(UNIT_KEYS[0]) or _first(labels, _OUTPUTS, "rad") or "rad"
    angle = output if _in_radians(output) else "rad"
    command = given.get(UNIT_KEYS[1]) or _first(labels, _INPUTS, angle) or "rad" * (output == "rad")
    wanted = dict.fromkeys(_OUTPUTS, output) | dict.fromkeys(_INPUTS, command)
    if "disturbance" in labels:  # it may act anywhere, and so have any unit
        unit = labels["disturbance"].unit
        wanted["disturbance"] = next((x for x in (command, output) if _factor(unit, x)), unit)

    found = dict(values)
    for name, (_, unit) in labels.items():
        if not (scale := _factor(unit, wanted[name])):
            group, key = (_OUTPUTS, UNIT_KEYS[0]) if name in _OUTPUTS else (_INPUTS, UNIT_KEYS[1])
            other = next(each for each in group if each in labels and labels[each].unit)
            whose = "the aircraft's " + key if key in given else other
            cause = f"is in {shown(unit)}, but {whose} is in {shown(wanted[name])}"
            raise ScenarioError(name, f"{cause}. Only angles are converted")
        found[name] = values[name] * scale
    angles = {
        name: label
        for name, label in labels.items()
        if wanted[name] == "rad" and label.unit != NO_UNIT
    }
    return Converted(found, (output, command), [*_doubts(found, angles)])


def _first(labels: Mapping[str, Label], names: tuple[str, ...], angle: str) -> str:
    """The first unit that one of these columns names, or `angle` if that is one."""
    for name in sorted(names, key=lambda x: x in labels and labels[x].unit == NO_UNIT):
        if name in labels and (unit := labels[name].unit):
            try:
                return angle if _in_radians(unit) else Unit().read(unit)
            except ValueError as error:
                raise ScenarioError(name, str(error)) from None
    return ""


def _in_radians(unit: str) -> float:
    """Zero if it is no angle."""
    try:
        return factor(unit.casefold(), "rad")
    except ValueError:
        return 0.0


def _factor(unit: str, wanted: str) -> float:
    """Zero if there is none."""
    if _in_radians(unit) and _in_radians(wanted):
        return _in_radians(unit) / _in_radians(wanted)
    return float(
        unit in ("", NO_UNIT) or unit.casefold() == wanted.casefold() or _spelt(unit) == wanted
    )


def _spelt(unit: str) -> str:
    """As a scenario's key would hold it, or empty if none can."""
    try:
        return Unit().read(unit)
    except ValueError:
        return ""


def _doubts(values: Mapping[str, Vector], angles: Mapping[str, Label]) -> Iterator[str]:
    """At most one for each column that is read as an angle."""
    known = {name: values[name][abs(values[name]) < 1e100] for name in angles}
    moving = {name: each for name, each in known.items() if len(each) and moves(each)}
    in_degrees = [x.heading for x in angles.values() if _in_radians(x.unit) not in (0, 1)]
    for name, signal in moving.items():
        heading, unit = angles[name]
        peak, swing = float(abs(signal).max()), float(abs(signal - signal.mean()).max())
        reaches = f"it reaches {amount(peak, 'rad')}, which is implausible"
        if unit:
            if swing > math.tau:
                yield f"the column {shown(heading)} is said to be in {unit}, but {reaches}"
            continue
        if swing > _LARGEST_SWING or peak > math.tau:
            reason = reaches
        elif in_degrees:
            reason = f"{shown(in_degrees[0])} is in another unit"
        elif other := _much_smaller(name, moving):
            times = signal.std() / moving[other].std()
            reason = f"it is {times:.0f} times as large as {shown(angles[other].heading)}"
        else:
            continue
        flag = shlex.quote(f"{name}={name_and_unit(heading)[0]} (deg)")
        cure = "in its heading" if name == "assistance" else f"as in --column {flag}"
        yield (
            f"the column {shown(heading)} names no unit and is read as RADIANS, but {reason}. "
            f"Name its unit, whatever that is, {cure}"
        )


def _much_smaller(name: str, moving: Mapping[str, Vector]) -> str:
    """A signal in the same unit that is far too small beside this one."""
    pushed = "disturbance" in moving  # which may move the output far more than the target does
    if name not in _OUTPUTS or (pushed and name != "reference"):
        return ""
    others = (each for each in _OUTPUTS if each in moving)
    return next((x for x in others if moving[name].std() > _UNLIKE * moving[x].std()), "")
