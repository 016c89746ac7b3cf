"""The columns of a sweep's file, and bringing a row of an earlier format up to date."""

import math
from contextlib import suppress

from acbf_filter.campaigns.sweep.plan import Plan
from acbf_filter.from_scenario.guarantee import broken_assumptions, certified_bounds
from acbf_filter.scenario.axes import COLUMN_PREFIXES
from acbf_filter.scenario.derived import baseline_is_exact
from acbf_filter.user_io.errors import ScenarioError

# These follow the flight's number and the varied keys. New ones go last, so that none moves.
_FORMAT_1 = (
    "status",
    "baseline_rms_error",
    "rms_error_change_percent",
    "rms_workload_deviation",
    "peak_workload_deviation",
    "filter_active_percent",
    "min_b1",
    "min_b2",
    "min_b3",
    "missed_deadlines",
    "max_output_deviation",
    "own_rms_error",
    "own_error_change_percent",
    "tube_used",
    "cause",
)
_FORMAT_2 = (*_FORMAT_1, "rms_error", "baseline_is_estimate", "broken_barrier_ticks")
_FORMAT_3 = (
    *_FORMAT_2,
    "harm_after_fault_percent",
    "shut_out_time",
    "max_corridor_used",
    "corridor_reached",
)
_FORMAT_4 = (*_FORMAT_3, "saturated_ticks")
_FORMAT_5 = (
    *_FORMAT_4,
    "max_departure",
    "certified_bound",
    "bound_is_proved",
    "disconnects",
    "connected_time",
    "connected_percent",
)
# Format 6 adds these for each further axis. With one axis it is format 5.
_OF_AN_AXIS = (
    "rms_error",
    "baseline_rms_error",
    "rms_error_change_percent",
    "harm_after_fault_percent",
    "filter_active_percent",
    "max_departure",
    "certified_bound",
    "max_output_deviation",
    "own_rms_error",
    "own_error_change_percent",
)
# Format 7 adds these for each further axis, if a flight may have a method with a corridor.
_OF_A_CORRIDOR = ("shut_out_time", "max_corridor_used", "corridor_reached")


def _of_further_axes(plan: Plan, names: tuple[str, ...]) -> list[str]:
    return [prefix + name for prefix in COLUMN_PREFIXES[1 : plan.axes] for name in names]


def _format_6(plan: Plan) -> tuple[str, ...]:
    return *_FORMAT_5, *_of_further_axes(plan, _OF_AN_AXIS)


def earlier_formats(plan: Plan) -> list[tuple[str, ...]]:
    """All can be resumed."""
    return [_FORMAT_1, _FORMAT_2, _FORMAT_3, _FORMAT_4, _FORMAT_5, _format_6(plan)]


def figure_columns(plan: Plan) -> list[str]:
    has_corridor = any("corridor_used" in each.figures for each in plan.methods)
    return [*_format_6(plan), *_of_further_axes(plan, _OF_A_CORRIDOR * has_corridor)]


def header(plan: Plan, columns: tuple[str, ...] = ()) -> list[str]:
    return ["flight", *plan.varied, *(columns or figure_columns(plan))]


def upgraded(plan: Plan, cells: list[str]) -> list[str]:
    """Every cell stays as it is. What cannot be worked out from them is left empty."""
    cells = _worked_out(plan, cells) if len(cells) == len(header(plan, _FORMAT_1)) else cells
    row = dict.fromkeys(header(plan), "") | dict(zip(header(plan), cells, strict=False))
    if row["status"] == "flown" and not row["max_departure"]:
        row["max_departure"] = row["max_output_deviation"]
        with suppress(ScenarioError):
            scenario = plan.scenario(plan.values(int(row["flight"])))
            (bound,), saturated = certified_bounds(scenario), int(row["saturated_ticks"] or 0)
            proved = bound is not None and not (saturated or broken_assumptions(scenario))
            row["certified_bound"] = "" if bound is None else repr(bound)
            row["bound_is_proved"] = str(int(proved))
    return [*row.values()]


def _worked_out(plan: Plan, cells: list[str]) -> list[str]:
    """Format 1's summary was the filter's estimate, and now says so."""
    row = dict(zip(header(plan, _FORMAT_1), cells, strict=True))
    if row["status"] != "flown":
        return cells
    error = float(row["own_rms_error"]) * (1 + float(row["own_error_change_percent"]) / 100)
    scenario = plan.scenario(plan.values(int(row["flight"])))
    estimate, broken = int(not baseline_is_exact(scenario)), "" if scenario.filter.barriers else "0"
    return [*cells, "" if math.isnan(error) else repr(error), str(estimate), broken]
