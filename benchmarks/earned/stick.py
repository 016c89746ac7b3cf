"""The stick as the witness."""

import math
import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

from acbf_filter import load_scenario
from acbf_filter.campaigns.falsify.search import falsify
from acbf_filter.safety.model.families.pilots import PilotFamily, Range
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.simulator import Flight
from benchmarks.earned.flights import MODES, OFF, STICK, WIDE, Keys, Table, flown, percent
from benchmarks.earned.pilots import FLIGHTS, PILOTS, drawn_pilot

NARROW: Keys = {"pilot.family.lead": [0.15, 0.3], "pilot.family.lag": [0.5, 0.7]}
NARROW |= {"pilot.family.delay": [0, 0.2]}


def paper() -> Table:
    filters = {"unfiltered": OFF, "the narrow family": STICK | WIDE | NARROW}
    filters["the default family"] = STICK | WIDE
    yield ["automation", *filters]
    for mode in MODES:
        flights = (flown("nominal", mode, keys) for keys in filters.values())
        yield [mode, *(percent(each.summary.rms_error_change_percent) for each in flights)]


def pilots() -> Table:
    """Ten sines. The slack pilots have less than the least gain, and so only the corridor."""
    load_scenario("joystick", STICK)  # so that no worker has to prove
    yield ["gain", "automation", "help kept", "worst harm", "most added stick", "furthest moved"]
    for gain, count in (((1.5, 4.0), PILOTS), ((0.0, 1.5), PILOTS // 5)):
        with ProcessPoolExecutor() as pool:
            found = np.array([*pool.map(partial(_one_pilot, gain), range(count), chunksize=5)])
        for index, mode in enumerate(MODES, 1):
            error, stick, moved = found[:, index].T
            kept = f"{error.sum() / found[:, 0, 0].sum():.1%}" if mode == "nominal" else ""
            worst = percent(100 * error.max()), percent(100 * stick.max())
            yield ["{:g} to {:g}".format(*gain), mode, kept, *worst, f"{moved.max():.2f}°"]


def _one_pilot(gain: Range, seed: int) -> list[tuple[float, float, float]]:
    """For each flight, the change in the RMS error and stick, and the furthest departure."""
    draw = random.Random(f"pilot {seed}").uniform
    keys = drawn_pilot(draw, PilotFamily(gain=gain)) | {"seed": seed}
    alone = flown("joystick", "silent", keys | OFF)
    flights = [flown("joystick", "nominal", keys | OFF)]
    flights += [flown("joystick", mode, keys | STICK) for mode in MODES]
    return [_changes(each, alone, load_scenario("joystick", keys)) for each in flights]


def _changes(flight: Flight, alone: Flight, scenario: Scenario) -> tuple[float, float, float]:
    engaged = flight.columns["time"] >= scenario.automation.engage_time
    sticks = [np.linalg.norm(each.columns["pilot_command"][engaged]) for each in (flight, alone)]
    moved = abs(flight.columns["output"] - alone.columns["output"]).max()
    error = (flight.summary.rms_error_change_percent or 0.0) / 100
    return error, float(sticks[0] / sticks[1] - 1), math.degrees(moved)


def attacks() -> Table:
    """What `falsify` finds for the tracking error, which no account watches."""
    yield ["task", "gain", "harm", "furthest moved"]
    with ProcessPoolExecutor() as pool:
        yield from pool.map(_attack, *zip(*product(_TASKS, ((1.5, 4), (0, 4))), strict=True))


_TASKS: dict[str, Keys] = {
    "the paper's": {},
    "ten sines": {"reference.task": "ten_sines"},
    "one sine": {"reference.amplitudes": 0.04, "reference.frequencies": 2, "reference.phases": 0},
}


def _attack(task: str, gain: Range) -> list[str]:
    keys = STICK | WIDE | _TASKS[task] | {"duration": 180, "step": 0.05, "pilot.family.gain": gain}
    attack = falsify(load_scenario("nominal", keys), "error", FLIGHTS, pilots="family")
    (found,) = attack.harms
    return [
        task,
        "{:g} to {:g}".format(*gain),
        percent(found.own_error_change_percent),
        f"{math.degrees(found.max_output_deviation):.2f}°",
    ]
