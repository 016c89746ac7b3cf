"""How large a flight is, and the keys that must be in proportion to it."""

from typing import NamedTuple

from acbf_filter.from_scenario.design import check_design
from acbf_filter.identify.proposing.given import FAULTS, Keys, rounded
from acbf_filter.identify.run import Run
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.scenario.axes import COLUMN_PREFIXES, KEY_PREFIXES
from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.simulator import simulate

_ALONE = {"automation.mode": "silent", "filter.enabled": False}


class Size(NamedTuple):
    """Each is taken around the signal's mean, which is trim."""

    rms_error: float
    rms_command: float
    largest_command: float


def size_of_run(run: Run, seconds: float) -> Size:
    """Of its last `seconds`, as a scenario's figures leave out the time before engagement."""
    last = slice(-max(round(seconds / run.step), len(run.error) // 2), None)
    return _size(run.error[last], run.command[last])


def size_alone(keys: Keys, axis: int) -> Size:
    """Of the simulated pilot's flight. Raises ScenarioError or FlightError if there is none."""
    check_design(scenario := scenario_of(keys | _ALONE))
    columns, prefix = simulate(scenario).columns, COLUMN_PREFIXES[axis]
    engaged = columns["time"] >= scenario.automation.engage_time - scenario.step / 2
    reference, output, command = (
        columns[prefix + name][engaged] for name in ("reference", "output", "pilot_command")
    )
    return _size(reference - output, command)


def _size(error: Vector, command: Vector) -> Size:
    largest = abs(command - command.mean()).max()
    return Size(float(error.std()), float(command.std()), float(largest))


def size_keys(size: Size, axis: int, settled: Keys) -> Keys:
    """The automation has the pilot's authority, and a fault the same share of it as by default."""
    largest = rounded(size.largest_command, 4)
    limit = settled.get("filter.limit", largest)
    scale = limit / KEYS["filter.limit"].default
    faults = {key: rounded(KEYS[key].default * scale, 4) for key in FAULTS}
    return {"filter.limit": limit, KEY_PREFIXES[axis] + "joystick.gain": largest} | faults | settled
