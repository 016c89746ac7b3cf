"""What a flight was given although its user did not ask for it, or not in that way."""

import math
from collections.abc import Iterator

import numpy as np

from acbf_filter.from_scenario.actual import flown
from acbf_filter.from_scenario.aircraft import build
from acbf_filter.loading.angles import A_BANK, A_COMMAND, A_TARGET, too_large
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.derived import fault_time
from acbf_filter.scenario.effects import unmet
from acbf_filter.scenario.keys import Scenario, Use, borrows_weights
from acbf_filter.scenario.recording import (
    UNIX_TIME,
    Recording,
    from_its_start,
    recordings_as_written,
    target_as_written,
)

BORROWED_LOOP = (
    "This plant has four states, so it flies inside an LQR loop with the F-16's weights, and is "
    "NOT the aircraft of its matrices alone. Set plant.inner_loop to false to fly it as it is, or "
    "give your own plant.lqr_q. To keep this loop, set plant.inner_loop to true."
)
_LEAST_LOG_ROWS = 10  # Fewer are steps that someone typed, of which the last is meant to be held.
_FAR_LONGER = 20  # times the flight


def borrowed_loop(scenario: Scenario) -> Iterator[str]:
    if borrows_weights(scenario) and not scenario.origin.own_weights:
        yield BORROWED_LOOP


def added_lag(scenario: Scenario) -> Iterator[str]:
    plant = scenario.plant
    if plant.model == "jsbsim" or plant.actuator.bandwidth:
        return
    bandwidth = min(each.actuator.bandwidth for each in (build(plant), flown(plant).build))
    if bandwidth < math.inf:
        yield (
            f"This plant has a feedthrough, so it flies behind a lag of {bandwidth:g} rad/s that "
            "is not in your model. Set plant.actuator.bandwidth to choose that lag."
        )


def recording_warnings(scenario: Scenario) -> Iterator[str]:
    """A bag's file may have changed since it was flown."""
    if unmet("automation.file", scenario) or scenario.origin.use is Use.RECORD:
        return
    written, file = recordings_as_written(scenario), f"automation.file: {scenario.automation.file}"
    left = scenario.duration - fault_time(scenario) if scenario.duration else math.inf
    if written[0].times[0] >= UNIX_TIME:
        yield f"{file} has Unix times, so its first row is flown at the time of the fault."
    if text := _timing_warning(from_its_start(written[0]), left, "the fault", "command"):
        yield f"{file} {text}"
    if value := too_large(np.concatenate([x.values for x in written]), A_COMMAND, scenario):
        yield (
            f"{file} has a command of {value:g} rad, which is {math.degrees(value):.0f} deg. If it "
            "is in degrees, head its column 'command (deg)'."
        )


def target_warnings(scenario: Scenario) -> Iterator[str]:
    given = scenario.reference
    if not unmet("reference.time", scenario) and given.time < given.countdown + given.fade_in:
        yield (
            f"The {given.task} begins at {given.time:g} s, so reference.countdown and "
            f"reference.fade_in CHANGE its shape until {given.countdown + given.fade_in:g} s."
        )
    if unmet("reference.file", scenario) or scenario.origin.use is Use.RECORD:
        return
    written, file = [*map(target_as_written, each_axis(scenario))], f"reference.file: {given.file}"
    if written[0].times[0] >= UNIX_TIME:
        yield f"{file} has Unix times, so its first row is flown at the start."
    left = scenario.duration or math.inf
    if text := _timing_warning(from_its_start(written[0]), left, "the start", "value"):
        yield f"{file} {text}"
    for each, size in zip(written, (A_TARGET, A_BANK), strict=False):
        if value := too_large(each.values, size, scenario):
            yield (
                f"{file} has a target of {value:g} rad, which is {math.degrees(value):.0f} deg. If "
                "it is in degrees, put (deg) after its column's name."
            )


def _timing_warning(recording: Recording, left: float, origin: str, row: str) -> str:
    """The flight ends `left` seconds after the `origin` of its times."""
    times, cure = recording.times, f"Its times must count from {origin}."
    flight = f"the flight ends {left:g} s after {origin}"
    if times[0] >= left:
        return f"NEVER starts: its first row is at {times[0]:g} s, and {flight}. {cure}"
    if len(times) > 1 and times[0] < times[1] <= 0:
        lost = int((times <= 0).sum()) - 1
        return f"begins at {times[0]:g} s, so {lost} of its {len(times)} rows are NOT flown. {cure}"
    if times[-1] > _FAR_LONGER * left:
        return (
            f"lasts until {times[-1]:g} s, and {flight}. If its times are not in seconds, head "
            "their column with the unit, as in 'time (ms)'."
        )
    if left == math.inf:
        late = times[0] > _FAR_LONGER * Scenario.duration
        return f"starts only {times[0]:g} s after {origin}. {cure}" if late else ""
    if len(times) >= _LEAST_LOG_ROWS and times[-1] < left / 2:
        return f"ends at {times[-1]:g} s, and {flight}, so its last {row} is HELD until then."
    return ""
