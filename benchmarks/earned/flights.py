"""What the parts share."""

from collections.abc import Iterator
from typing import Any

from acbf_filter import load_scenario, simulate
from acbf_filter.sim.simulator import Flight

Keys = dict[str, Any]
Table = Iterator[list[str]]

EARNED: Keys = {"filter.method": "earned"}
WIDE = EARNED | {"filter.corridor": 0.07}
OFF: Keys = {"filter.enabled": False}
FILTERS = {"unfiltered": OFF, "the paper's tube": {}, "earned, 1.5°": EARNED, "earned, 4°": WIDE}
MODES = ("nominal", "drift", "frozen", "reversed", "aggressive")


def flown(name: str, mode: str, keys: Keys) -> Flight:
    return simulate(load_scenario(name, keys | {"automation.mode": mode}))


def percent(change: float | None) -> str:
    return f"{change:+.1f}%".replace("-", "\N{MINUS SIGN}")
