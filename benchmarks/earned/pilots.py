"""The whole family: random pilots of it, and searches over it."""

import math
import random
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from acbf_filter import load_scenario
from acbf_filter.campaigns.falsify.search import falsify
from acbf_filter.from_scenario.actual import member_keys
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, ends
from benchmarks.earned.flights import EARNED, F16S, OFF, WIDE, Keys, Table, flown, percent

PILOTS, FLIGHTS = 1000, 300


def family() -> Table:
    with ProcessPoolExecutor() as pool:
        found = np.array(list(pool.map(_one_pilot, range(PILOTS), chunksize=5)))
    yield ["method", "automation", "help kept", "worst harm", "furthest moved", "most travel"]
    yield from _rows(found, _CONDITIONS)


def aircraft() -> Table:
    """The same pilots, each on a random F-16 of a family, which is often at an end of a range."""
    load_scenario("joystick", F16S)  # so that no worker has to prove
    conditions = [("earned", "nominal")]
    with ProcessPoolExecutor() as pool:
        fly = partial(_one_pilot, conditions=conditions, family=F16S)
        found = np.array(list(pool.map(fly, range(PILOTS), chunksize=5)))
    yield ["method", "automation", "help kept", "worst harm", "furthest moved", "most travel"]
    yield from _rows(found, conditions)


def _rows(found: np.ndarray, conditions: Sequence[tuple[str, str]]) -> Table:
    alone, unfiltered = found[:, 0, 0], found[:, 1, 0]
    for index, (method, mode) in enumerate(conditions, 2):
        error, moved, travel = found[:, index].T
        # In rad, and as a share of each pilot's own error. The lesser of the two is given.
        kept = min(
            ((alone - error) / by).sum() / ((alone - unfiltered) / by).sum() for by in (1, alone)
        )
        yield [
            method,
            mode,
            f"{kept:.1%}" if mode == "nominal" else "",
            percent(100 * (error / alone - 1).max()),
            f"{math.degrees(moved.max()):.2f}°",
            f"{travel.max():.0f} rad",
        ]


_MODES = ("nominal", "frozen", "reversed")
_CONDITIONS = [(method, mode) for method in ("pilot_anchored", "earned") for mode in _MODES]


def drawn_pilot(draw: Callable[[float, float], float], pilots: PilotFamily) -> Keys:
    pilot = dict(zip(Pilot._fields, map(draw, *ends(pilots)), strict=True))
    keys: Keys = {f"pilot.actual.{name}": value for name, value in pilot.items()}
    return keys | {"pilot.source": "model", "pilot.actual.remnant": draw(0, 0.05), "step": 0.02}


def _one_pilot(
    seed: int, conditions: Sequence[tuple[str, str]] = _CONDITIONS, family: Keys | None = None
) -> list[tuple[float, float, float]]:
    """The RMS error, the furthest departure and the assistance's travel, in each flight."""
    draw = random.Random(f"pilot {seed}").uniform
    keys = drawn_pilot(draw, PilotFamily()) | {"seed": seed}
    if family:
        plant = load_scenario("joystick", family).plant
        ranges = [(x.low, x.high) for x in make_plant(plant).variations]
        keys |= member_keys(plant, [np.clip(1.5 * draw(*each), *each) for each in ranges])
    flights = [flown("joystick", mode, keys | OFF) for mode in ("silent", "nominal")]
    with warnings.catch_warnings():  # the tube is not theirs, and the table says how far they went
        warnings.filterwarnings("ignore", ".*because the pilot is not the model")
        keys |= family or {}
        flights += [flown("joystick", mode, keys | {"filter.method": x}) for x, mode in conditions]
    own = flights[0].columns["output"]
    return [
        (
            each.summary.rms_error or 0.0,
            abs(each.columns["output"] - own).max(),
            abs(np.diff(each.columns["assistance"])).sum(),
        )
        for each in flights
    ]


_LONG: Keys = WIDE | {"duration": 180, "step": 0.05}
_SINE: Keys = {"reference.amplitudes": 0.04, "reference.frequencies": 2, "reference.phases": 0}
_OLD_RULE: Keys = {"filter.harm_accounts": "model"}
_SEARCHES = {
    "deviation, 1.5°": (EARNED, "deviation", "family"),
    "deviation, 1.5°, the family of F-16s": (F16S | {"step": 0.02}, "deviation", "family"),
    "deviation, 1.5°, pilots who change": (EARNED | {"step": 0.02}, "deviation", "changing"),
    "error, 4°": (_LONG, "error", "family"),
    "error, 4°, ten sines": (_LONG | {"reference.task": "ten_sines"}, "error", "family"),
    "error, 4°, one sine": (_LONG | _SINE, "error", "family"),
    "the same, with the model's account alone": (_LONG | _SINE | _OLD_RULE, "error", "family"),
}


def attacks() -> Table:
    load_scenario("nominal", F16S)
    yield ["search", "furthest moved", "bound over that", "harm"]
    with ProcessPoolExecutor() as pool:
        yield from pool.map(_attack, _SEARCHES)


def _attack(name: str) -> list[str]:
    keys, harm, pilots = _SEARCHES[name]
    with warnings.catch_warnings():  # a pilot who changes is not covered, and the table says so
        warnings.filterwarnings("ignore", ".*not one linear pilot")
        (found,) = falsify(load_scenario("nominal", keys), harm, FLIGHTS, pilots=pilots).harms
    return [
        name,
        f"{math.degrees(found.max_output_deviation):.2f}°",
        f"{1 / found.corridor_reached:.3f}",
        percent(found.own_error_change_percent),
    ]
