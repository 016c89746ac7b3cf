"""Sensors that lie, to each filter."""

import math

from acbf_filter import load_scenario
from acbf_filter.campaigns.falsify.search import falsify
from benchmarks.earned.flights import OFF, WIDE, Keys, Table, flown, percent

NARROW: Keys = {"pilot.family.lead": [0.15, 0.3], "pilot.family.lag": [0.5, 0.7]}
NARROW |= {"pilot.family.delay": [0, 0.2]}
FILTERS: dict[str, Keys] = {
    "tube, model": {"filter.baseline": "model"},
    "tube, counterfactual": {"filter.baseline": "counterfactual"},
    "earned, error": WIDE | NARROW,
    "earned, stick": WIDE | NARROW | {"filter.witness": "stick"},
}
PITCH: dict[str, Keys] = {
    "none": {},
    "stuck": {},
    "jump": {"sensors.fault.value": "5deg"},
    "drift": {"sensors.fault.value": "0.5deg/s"},
    "reversed": {},
}


def table() -> Table:
    """The change in error and the furthest departure, when the reading of pitch lies."""
    yield ["automation", "lie", "to", "unfiltered", *FILTERS]
    for mode, to in (("nominal", "both"), ("reversed", "both"), ("reversed", "filter")):
        for kind, size in PITCH.items():
            lie = {"sensors.fault.state": "pitch", "sensors.fault.to": to} if kind != "none" else {}
            lie |= size | {"sensors.fault.kind": kind}
            found = (flown("nominal", mode, lie | x).summary for x in (OFF, *FILTERS.values()))
            yield [
                mode,
                kind,
                to,
                *(_cell(x.rms_error_change_percent, x.max_departure) for x in found),
            ]


def worst() -> Table:
    yield ["search for", *FILTERS]
    for harm in ("deviation", "error"):
        scenarios = (load_scenario("nominal", x | {"step": 0.05}) for x in FILTERS.values())
        found = (falsify(x, harm, 600, with_lies=True).summary for x in scenarios)
        yield [harm, *(_cell(x.rms_error_change_percent, x.max_departure) for x in found)]


def _cell(change: float | None, departure: float | None) -> str:
    return f"{percent(change)}, {math.degrees(departure or 0):.2f}°"
