"""What the parts share."""

from collections.abc import Iterator
from typing import Any

from acbf_filter import load_scenario, simulate
from acbf_filter.sim.simulator import Flight

Keys = dict[str, Any]
Table = Iterator[list[str]]

EARNED: Keys = {"filter.method": "earned"}
WIDE = EARNED | {"filter.corridor": 0.07}
STICK = EARNED | {"filter.witness": "stick"}
# B within 25%, and M_alpha and M_q within 30%, as in examples/f16_family.yaml.
F16S = EARNED | {"plant.family.gain": [0.75, 1.25]}
F16S |= {"plant.family.spread": [[0] * 4, [0] * 4, [0, 0.3, 0.3, 0], [0] * 4]}
OFF: Keys = {"filter.enabled": False}
FILTERS = {"unfiltered": OFF, "the paper's tube": {}, "earned, 1.5°": EARNED, "earned, 4°": WIDE}
MODES = ("nominal", "drift", "frozen", "reversed", "aggressive")


def flown(name: str, mode: str, keys: Keys) -> Flight:
    return simulate(load_scenario(name, keys | {"automation.mode": mode}))


def percent(change: float | None) -> str:
    return f"{change:+.1f}%".replace("-", "\N{MINUS SIGN}")
