"""The earned method's figures in docs/earned.md. Name parts to run only those."""

import argparse
import math
import random
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from acbf_filter import load_scenario, simulate
from acbf_filter.analysis.falsification import falsify
from acbf_filter.safety.family.pilots import Pilot, PilotFamily, ends

EARNED: dict[str, Any] = {"filter.method": "earned"}
WIDE = EARNED | {"filter.corridor": 0.07}
OFF = {"filter.enabled": False}
MODES = ("nominal", "drift", "frozen", "reversed", "aggressive")
Row = list[str]


def paper(_: int) -> Iterator[Row]:
    yield ["automation", "unfiltered", "the paper's tube", "earned, 1.5°", "earned, 4°"]
    for mode in MODES:
        flights = (_fly("nominal", mode, keys) for keys in (OFF, {}, EARNED, WIDE))
        yield [mode, *(_percent(each.summary.rms_error_change_percent) for each in flights)]


def late(_: int) -> Iterator[Row]:
    yield ["fault at 30 s", "unfiltered", "the paper's tube", "earned, 4°", "shut out after"]
    for mode in MODES[1:]:
        keys = (each | {"automation.fault_time": 30} for each in (OFF, {}, WIDE))
        found = [_fly("nominal", mode, each).summary for each in keys]
        time = found[-1].shut_out_time
        harms = (_percent(each.harm_after_fault_percent) for each in found)
        yield [mode, *harms, "never" if time is None else f"{time:.1f} s"]


def family(pilots: int) -> Iterator[Row]:
    with ProcessPoolExecutor() as pool:
        flown = np.array(list(pool.map(_one_pilot, range(pilots), chunksize=5)))
    alone, unfiltered = flown[:, 0, 0], flown[:, 1, 0]
    yield ["method", "automation", "help kept", "worst harm", "furthest moved", "most travel"]
    for index, (method, mode) in enumerate(_CONDITIONS, 2):
        error, moved, travel = flown[:, index].T
        # In rad, and as a share of each pilot's own error. The lesser of the two is given.
        kept = min(
            ((alone - error) / by).sum() / ((alone - unfiltered) / by).sum() for by in (1, alone)
        )
        yield [
            method,
            mode,
            f"{kept:.1%}" if mode == "nominal" else "",
            _percent(100 * (error / alone - 1).max()),
            f"{math.degrees(moved.max()):.2f}°",
            f"{travel.max():.0f} rad",
        ]


_CONDITIONS = [(method, mode) for method in ("pilot_anchored", "earned") for mode in MODES]


def _one_pilot(seed: int) -> list[tuple[float, float, float]]:
    """The RMS error, the furthest departure and the assistance's travel, in each flight."""
    draw = random.Random(f"pilot {seed}").uniform
    pilot = dict(zip(Pilot._fields, map(draw, *ends(PilotFamily())), strict=True))
    keys: dict[str, Any] = {f"pilot.actual.{name}": value for name, value in pilot.items()}
    keys |= {"pilot.source": "model", "pilot.actual.remnant": draw(0, 0.05), "seed": seed}
    flights = [_fly("joystick", mode, keys | OFF) for mode in ("silent", "nominal")]
    flights += [
        _fly("joystick", mode, keys | {"filter.method": each}) for each, mode in _CONDITIONS
    ]
    own = flights[0].columns["output"]
    return [
        (
            each.summary.rms_error,
            abs(each.columns["output"] - own).max(),
            abs(np.diff(each.columns["assistance"])).sum(),
        )
        for each in flights
    ]


def attacks(_: int) -> Iterator[Row]:
    yield ["corridor", "search", "pilots", "furthest moved", "bound over that", "harm"]
    searches = [
        (EARNED, "deviation", "family"),
        (WIDE, "deviation", "family"),
        (WIDE, "error", "scenario"),
        (WIDE, "error", "family"),
    ]
    with ProcessPoolExecutor() as pool:
        yield from pool.map(_attack, *zip(*searches, strict=True))


def _attack(keys: dict[str, Any], harm: str, pilots: str) -> Row:
    scenario = load_scenario("nominal", keys)
    found = falsify(scenario, harm, 600, pilots=pilots).harm
    return [
        f"{math.degrees(scenario.filter.corridor):.1f}°",
        harm,
        pilots,
        f"{math.degrees(found.max_output_deviation):.2f}°",
        f"{1 / found.corridor_reached:.3f}",
        _percent(found.own_error_change_percent),
    ]


def _fly(name: str, mode: str, keys: dict[str, Any]) -> Any:
    return simulate(load_scenario(name, keys | {"automation.mode": mode}))


def _percent(change: float | None) -> str:
    return f"{change:+.1f} %".replace("-", "\N{MINUS SIGN}")


PARTS: dict[str, Callable[[int], Iterator[Row]]] = {
    each.__name__: each for each in (paper, late, family, attacks)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--pilots", type=int, default=1000, help="of the family")
    options = parser.parse_args()
    _fly("nominal", "nominal", EARNED)  # so that no worker has to prove or compile
    for name in options.parts or PARTS:
        for row in PARTS[name](options.pilots):
            print("|", " | ".join(row), "|", flush=True)
        print()


if __name__ == "__main__":
    main()
