"""The stick as the witness."""

import math
import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

from acbf_filter import load_scenario
from acbf_filter.campaigns.falsify.search import falsify
from acbf_filter.flight_data.record import table_columns
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, Range, ends
from acbf_filter.scenario.keys import Scenario
from acbf_filter.scenario.recording import Recording
from acbf_filter.sim.automation import recorded_automation
from acbf_filter.sim.simulator import Flight, fill, simulated_tally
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
    for gain, count in (((1.5, 4.0), PILOTS), ((0.0, 1.5), PILOTS // 10)):
        with ProcessPoolExecutor() as pool:
            found = np.array([*pool.map(partial(_one_pilot, gain), range(count), chunksize=5)])
        for index, mode in enumerate(MODES[:4], 1):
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
    flights += [flown("joystick", mode, keys | STICK) for mode in MODES[:4]]
    return [_changes(each, alone, load_scenario("joystick", keys)) for each in flights]


def _changes(flight: Flight, alone: Flight, scenario: Scenario) -> tuple[float, float, float]:
    engaged = flight.columns["time"] >= scenario.automation.engage_time
    sticks = [np.linalg.norm(each.columns["pilot_command"][engaged]) for each in (flight, alone)]
    moved = abs(flight.columns["output"] - alone.columns["output"]).max()
    error = (flight.summary.rms_error_change_percent or 0.0) / 100
    return error, float(sticks[0] / sticks[1] - 1), math.degrees(moved)


def sines() -> Table:
    """One sine as the target, and a request of its frequency at any phase. Each gain's worst flight
    is then searched around. A flight lasts 400 s, and its figures are of the second half.
    """
    load_scenario("nominal", _SINES)
    yield ["gain", "worst harm", "most added stick"]
    with ProcessPoolExecutor() as pool:
        for gain in ((1.5, 4.0), (0.1, 1.5)):
            rng, fly = np.random.default_rng(0), partial(_one_sine, gain)
            points = rng.uniform(-0.15, 1.15, (FLIGHTS // 2, 8)).clip(0, 1)
            found = np.array([*pool.map(fly, points)])
            for spread in (0.2, 0.1, 0.05):
                best = np.repeat(points[found.argmax(axis=0)], FLIGHTS // 20, axis=0)
                near = rng.normal(best, spread).clip(0, 1)
                points, found = (
                    np.vstack((points, near)),
                    np.vstack((found, [*pool.map(fly, near)])),
                )
            yield ["{:g} to {:g}".format(*gain), *map(percent, 100 * found.max(axis=0))]


_SINES = STICK | WIDE | {"duration": 400, "step": 0.05, "automation.engage_time": 0}


def _one_sine(gain: Range, point: np.ndarray) -> list[float]:
    low, high = np.array(ends(PilotFamily(gain=gain)))
    pilot = zip(Pilot._fields, (low + (high - low) * point[:4]).tolist(), strict=True)
    frequency, size, request = (
        float(x) for x in np.power((40, 10, 40), point[4:7]) * (0.2, 0.01, 0.01)
    )
    keys = _SINES | {f"pilot.actual.{name}": value for name, value in pilot}
    keys |= {"reference.amplitudes": size, "reference.frequencies": frequency}
    scenario = load_scenario("nominal", keys | {"reference.phases": 0})
    times, names = np.arange(0, 400, 0.05), table_columns(scenario)
    squares = []
    for scale in (request, 0.0):
        recording = Recording(times, scale * np.sin(frequency * times + math.tau * point[7]))
        table, tally = np.empty((len(times), len(names) + 4)), simulated_tally(scenario)
        list(fill(table, scenario, tally, recorded_automation(scenario, recording)))
        late = dict(zip(names, table[len(times) // 2 :].T, strict=False))
        signals = late["reference"] - late["output"], late["pilot_command"]
        squares.append(np.linalg.norm(signals, axis=1))
    return [*map(float, squares[0] / squares[1] - 1)]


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
