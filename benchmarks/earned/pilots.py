"""The whole family: random pilots of it, and searches over it."""

import math
import random
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from acbf_filter import load_scenario
from acbf_filter.campaigns.falsify.search import falsify
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily, ends
from benchmarks.earned.flights import EARNED, MODES, OFF, WIDE, Keys, Table, flown, percent

PILOTS = 1000


def family() -> Table:
    with ProcessPoolExecutor() as pool:
        found = np.array(list(pool.map(_one_pilot, range(PILOTS), chunksize=5)))
    alone, unfiltered = found[:, 0, 0], found[:, 1, 0]
    yield ["method", "automation", "help kept", "worst harm", "furthest moved", "most travel"]
    for index, (method, mode) in enumerate(_CONDITIONS, 2):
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


_CONDITIONS = [(method, mode) for method in ("pilot_anchored", "earned") for mode in MODES]


def _one_pilot(seed: int) -> list[tuple[float, float, float]]:
    """The RMS error, the furthest departure and the assistance's travel, in each flight."""
    draw = random.Random(f"pilot {seed}").uniform
    pilot = dict(zip(Pilot._fields, map(draw, *ends(PilotFamily())), strict=True))
    keys: Keys = {f"pilot.actual.{name}": value for name, value in pilot.items()}
    keys |= {"pilot.source": "model", "pilot.actual.remnant": draw(0, 0.05), "seed": seed}
    flights = [flown("joystick", mode, keys | OFF) for mode in ("silent", "nominal")]
    with warnings.catch_warnings():  # the tube is not theirs, and the table says how far they went
        warnings.filterwarnings("ignore", ".*because the pilot is not the model")
        flights += [
            flown("joystick", mode, keys | {"filter.method": each}) for each, mode in _CONDITIONS
        ]
    own = flights[0].columns["output"]
    return [
        (
            each.summary.rms_error or 0.0,
            abs(each.columns["output"] - own).max(),
            abs(np.diff(each.columns["assistance"])).sum(),
        )
        for each in flights
    ]


def attacks() -> Table:
    yield ["corridor", "search", "pilots", "furthest moved", "bound over that", "harm"]
    searches = [
        (EARNED, "deviation", "family"),
        (WIDE, "deviation", "family"),
        (WIDE, "error", "scenario"),
        (WIDE, "error", "family"),
    ]
    with ProcessPoolExecutor() as pool:
        yield from pool.map(_attack, *zip(*searches, strict=True))


def _attack(keys: Keys, harm: str, pilots: str) -> list[str]:
    scenario = load_scenario("nominal", keys)
    (found,) = falsify(scenario, harm, 600, pilots=pilots).harms
    return [
        f"{math.degrees(scenario.filter.corridor):.1f}°",
        harm,
        pilots,
        f"{math.degrees(found.max_output_deviation):.2f}°",
        f"{1 / found.corridor_reached:.3f}",
        percent(found.own_error_change_percent),
    ]
