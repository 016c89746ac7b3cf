"""Ordinary tasks, on an aircraft that rings with hands off."""

import math
from pathlib import Path

from acbf_filter import load_scenario
from acbf_filter.campaigns.falsify.search import falsify
from acbf_filter.from_scenario.design import designed_method
from benchmarks.earned.flights import EARNED, OFF, STICK, WIDE, Keys, Table, flown, percent
from benchmarks.earned.foresight import best_change

LIGHT = str(Path(__file__).parents[2] / "examples/light_aircraft.yaml")
TASKS: dict[str, Keys] = {
    "step": {},
    "ramp": {"reference.task": "ramp"},
    "mis-trim": {"reference.task": "hold", "disturbance.kind": "mistrim"},
}
# The family that the filter chooses for it, but for the gains below half of the model's.
_FIRM = {"gain": [0.4, 0.8], "lead": [0.1, 0.4], "lag": [0.35, 1], "delay": [0, 0.312]}


def ordinary() -> Table:
    scenario = load_scenario(LIGHT, EARNED)
    corridor = scenario.filter.corridor
    wall = designed_method(scenario).certificate(in_ticks=True).details["wall"]
    tubes = flown(LIGHT, "nominal", {}).summary.hands_off_bound or math.inf
    assert isinstance(wall, float)
    filters = {
        "unfiltered": OFF,
        f"the tube, whose hands-off bound is {math.degrees(tubes):.0f}°": {},
        "the tube, with a bound of 1.5°": {"filter.eta": scenario.filter.eta * corridor / tubes},
        "earned, 1.5°": EARNED,
        "the same, with the stick as witness": STICK,
        "the same, without gains below 0.4": EARNED
        | {f"pilot.family.{x}": _FIRM[x] for x in _FIRM},
        "earned, 4°": WIDE,
    }
    yield ["assistance", *TASKS]
    for name, keys in filters.items():
        found = (flown(LIGHT, "nominal", task | keys).summary for task in TASKS.values())
        cells = ((x.rms_error_change_percent, x.max_hands_off_departure or 0.0) for x in found)
        yield [name, *(f"{percent(change)}, {math.degrees(x):.2f}°" for change, x in cells)]
    for bound, may_stop in (corridor, False), (corridor, True), (wall, True):
        name = f"foresight, {math.degrees(bound):.2f}°" + ", and it may stop" * may_stop
        changes = (best_change(LIGHT, task, bound, may_stop=may_stop) for task in TASKS.values())
        yield [name, *map(percent, changes)]


def ringing() -> Table:
    """The worst harm to any pilot of the family, in 180 s."""
    sine = {"reference.task": "sines", "reference.amplitudes": 0.02, "reference.phases": 0}
    tasks = {
        "the step": TASKS["step"],
        "a sine of 0.3 rad/s": sine | {"reference.frequencies": 0.3},
    }
    yield ["task", "an account for each gauge", "the model's alone"]
    for name, task in tasks.items():
        keys = EARNED | task | {"duration": 180, "step": 0.05}
        rules = (keys | {"filter.harm_accounts": each} for each in ("family", "model"))
        found = (falsify(load_scenario(LIGHT, each), "error", 300).harms[0] for each in rules)
        yield [name, *(percent(each.own_error_change_percent) for each in found)]
