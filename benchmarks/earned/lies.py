"""Sensors that lie, to each filter."""

import math

from acbf_filter import load_scenario
from acbf_filter.campaigns.falsify.search import falsify
from acbf_filter.flight_data.summary import Summary
from benchmarks.earned.flights import OFF, WIDE, Keys, Table, flown, percent
from benchmarks.earned.stick import NARROW

FILTERS: dict[str, Keys] = {
    "tube, model": {"filter.baseline": "model"},
    "tube, counterfactual": {"filter.baseline": "counterfactual"},
    "earned, error": WIDE | NARROW,
    "earned, stick": WIDE | NARROW | {"filter.witness": "stick"},
}
GUSTS: Keys = {"disturbance.kind": "ten_sines", "reference.amplitudes": [0]}
GUSTS |= {"reference.frequencies": [1], "reference.phases": [0]}
TASKS = {"the paper's": {}, "holding pitch in gusts": GUSTS}
# The task, the automation, and the kind, the size and the listener of the lie about pitch.
CASES = (
    ("the paper's", "nominal", "stuck", None, "both"),
    ("the paper's", "nominal", "reversed", None, "both"),
    ("the paper's", "reversed", "none", None, ""),
    ("the paper's", "reversed", "drift", "1deg/s", "filter"),
    ("the paper's", "reversed", "jump", "60deg", "filter"),
    ("holding pitch in gusts", "nominal", "none", None, ""),
    ("holding pitch in gusts", "nominal", "reversed", None, "both"),
)


def table() -> Table:
    """The change in error, and the furthest departure."""
    _, *names = FILTERS  # the model baseline knows nothing of gusts
    yield ["task", "automation", "lie", "unfiltered", *names]
    for task, mode, kind, value, to in CASES:
        lie = {"kind": kind, "state": to and "pitch", "value": value, "to": to}
        keys = TASKS[task] | {f"sensors.fault.{name}": x for name, x in lie.items() if x}
        flights = (
            flown("nominal", mode, keys | x) for x in (OFF, *map(FILTERS.__getitem__, names))
        )
        yield [task, mode, f"{kind} {value or ''} {to}", *(_cell(x.summary) for x in flights)]


def worst() -> Table:
    yield ["search for", *FILTERS]
    for harm in ("deviation", "error"):
        scenarios = (load_scenario("nominal", x | {"step": 0.05}) for x in FILTERS.values())
        yield [harm, *(_cell(falsify(x, harm, 600, with_lies=True).summary) for x in scenarios)]


def _cell(summary: Summary) -> str:
    departure = math.degrees(summary.max_departure or 0)
    return f"{percent(summary.rms_error_change_percent)}, {departure:.2f}°"
