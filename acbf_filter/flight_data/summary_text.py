"""A flight's summary, for a person to read."""

import textwrap
from collections.abc import Sequence
from typing import Protocol

from acbf_filter.flight_data.hands_off import diverges_by_itself
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.from_scenario.guarantee import is_guarded
from acbf_filter.scenario.axes import AXES
from acbf_filter.scenario.derived import can_saturate, filter_in_words, has_stick, reports
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.units import amount, degrees_of, degrees_text, rounded_up

WHY_ESTIMATED = (
    "The flight could not be flown again without assistance, so an estimate rests on the filter's "
    "model of the pilot, and can be far off. Compare flights by the RMS error that was flown. The "
    "filter keeps its own estimate of the departure within the bound, so that estimate does NOT "
    "show that the flight stayed there."
)
HANDS_OFF = (
    "The hands-off departure is how far the aircraft was from where the stick movements really "
    "made would have put it without assistance. It needs no model of the pilot."
)
BOUNDS = ("certified_bound", "hands_off_bound")
OF_AN_AXIS = (
    "rms_error",
    "baseline_rms_error",
    "rms_error_change_percent",
    "harm_after_fault_percent",
    "filter_active_percent",
    "max_departure",
    "certified_bound",
    "max_hands_off_departure",
    "hands_off_bound",
    "shut_out_time",
    "max_corridor_used",
)
_LINES = {
    "rms_error": ("RMS error, as flown", "{:.4f} {unit}"),
    "baseline_rms_error": ("RMS error, pilot alone", "{:.4f} {unit}"),
    "rms_error_change_percent": ("change in RMS error", "{:+.1f} %"),
    "harm_after_fault_percent": ("  from the fault on", "{:+.1f} %"),
    "shut_out_time": ("shut out after", "{:.2f} s"),
    "rms_workload_deviation": ("RMS workload deviation", "{:.4f}"),
    "peak_workload_deviation": ("peak workload deviation", "{:.4f}"),
    "filter_active_percent": ("filter active", "{:.1f} %"),
    "connected_time": ("automation connected", "{:.2f} s, {connected_percent:.1f} % of the time"),
    "disconnects": ("disconnects by the pilot", "{}"),
    "max_departure": ("furthest from pilot alone", "{:.4f} {unit}"),
    "certified_bound": ("certified bound", "{:.4f} {unit}"),
    "max_hands_off_departure": ("hands-off departure", "{:.4f} {unit}"),
    "hands_off_bound": ("  its bound, for any person", "{:.4f} {unit}"),
    "max_corridor_used": ("most of the corridor used", "{:.2f}"),
    "min_b1": ("least b1 (workload floor)", "{:+.2e}"),
    "min_b2": ("least b2 (workload ceiling)", "{:+.2e}"),
    "min_b3": ("least b3 (deviation tube)", "{:+.2e}"),
    "broken_barrier_ticks": ("ticks beyond your barriers", "{}"),
    "saturated_ticks": ("ticks at an actuator's limit", "{}"),
    "missed_deadlines": ("missed deadlines", "{}"),
}


class Figures(Protocol):
    """What is read of a `Summary`."""

    @property
    def axes(self) -> Sequence["Figures"]: ...
    @property
    def bounded_states(self) -> dict[str, tuple[float | None, float]]: ...
    @property
    def was_held_off(self) -> bool: ...
    @property
    def limit_in_words(self) -> str: ...
    def as_cells(self) -> dict[str, float | None]: ...
    def is_estimate(self, name: str) -> bool: ...
    def bound_remark(self, name: str, scenario: Scenario) -> str: ...
    def state_remark(self, name: str, scenario: Scenario) -> str: ...


def in_words(summary: Figures, scenario: Scenario, notes: Sequence[str]) -> str:
    """A line for each figure, and then a paragraph for each of the `notes`."""
    start, shown = scenario.automation.engage_time, _shown(scenario, summary)
    lines = [f"From {start:g} s on, with the {filter_in_words(scenario)}:"]
    if len(summary.axes) > 1:
        for name, axis in zip(AXES, summary.axes, strict=True):
            lines.append(f"In {name}:")
            lines += (_line(axis, x, scenario) for x in shown if x in OF_AN_AXIS)
            lines += _limit_lines(axis)
        lines.append("In both together:")
        shown = [name for name in shown if name not in OF_AN_AXIS]
    lines += (_line(summary, name, scenario) for name in shown)
    for name in summary.bounded_states:
        lines += _lines_of_state(summary, name, scenario)
    lines += _limit_lines(summary) if len(summary.axes) == 1 else []
    for text in notes:
        lines += textwrap.wrap(text, 96)
    return "\n".join(lines)


def _limit_lines(axis: Figures) -> list[str]:
    label = f"  {'assistance limited by':<29}"
    return textwrap.wrap(axis.limit_in_words, 96, initial_indent=label, subsequent_indent=" " * 31)


def _shown(scenario: Scenario, summary: Figures) -> list[str]:
    """The lines that say something of this flight."""
    hands_off = summary.as_cells()["max_hands_off_departure"] is not None
    only_if = {f"min_{name}": reports(scenario, name) for name in ("b1", "b2", "b3")} | {
        "shut_out_time": reports(scenario, "budget_used") and scenario.filter.enabled,
        "max_corridor_used": reports(scenario, "corridor_used"),
        "harm_after_fault_percent": scenario.automation.fault_time is not None,
        "connected_time": summary.was_held_off,
        "disconnects": summary.was_held_off or has_stick(scenario),
        "max_hands_off_departure": hands_off,
        "hands_off_bound": hands_off,
        "saturated_ticks": can_saturate(scenario),
        "broken_barrier_ticks": bool(scenario.filter.barriers),
    }
    return [name for name in _LINES if only_if.get(name, True)]


def _lines_of_state(summary: Figures, name: str, scenario: Scenario) -> list[str]:
    (moved, corridor), unit = summary.bounded_states[name], state_units(scenario)[name]
    remark = summary.state_remark(name, scenario)
    bound = amount(corridor, unit, 4, is_bound=True) + f" ({remark})" * bool(remark)
    rows = {
        f"furthest in {name}": "not known" if moved is None else amount(moved, unit, 4),
        "  its corridor": bound if is_guarded(scenario) else "none",
    }
    return [f"  {label:<28} {text}" for label, text in rows.items()]


def _line(summary: Figures, name: str, scenario: Scenario) -> str:
    (label, form), cells, unit = _LINES[name], summary.as_cells(), scenario.plant.output_unit
    value, remark = cells.get(name), "estimated" * summary.is_estimate(name)
    never = name == "shut_out_time" and cells.get("max_corridor_used") is not None
    missing = "never" if never else "none" if name == "hands_off_bound" else "n/a"
    if name == "max_hands_off_departure" and diverges_by_itself(scenario.plant):
        remark = f"{remark}; " * bool(remark) + "the aircraft is unstable by itself"
    if name in BOUNDS:
        value, missing = (value, missing) if is_guarded(scenario) else (None, "none")
        remark = "" if value is None else summary.bound_remark(name, scenario)
    shown = rounded_up(value, ".4f") if value is not None and name in BOUNDS else value
    text = missing if shown is None else form.format(shown, unit=unit, **cells).rstrip()
    angles = "max_departure", "max_hands_off_departure", *BOUNDS
    if name in angles and value is not None and degrees_of(unit):
        degrees = degrees_text(value, ".2f", is_bound=name in BOUNDS)
        text += f", {degrees} {degrees_of(unit)}"
    return f"  {label:<29}{text}" + f" ({remark})" * bool(remark)
