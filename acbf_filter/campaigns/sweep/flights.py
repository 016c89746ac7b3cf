"""Flying a sweep's flights: here, on all cores, or on a Dask cluster."""

from collections.abc import Generator
from functools import partial
from itertools import chain, pairwise
from typing import Any

from acbf_filter.campaigns.sweep.columns import figure_columns
from acbf_filter.campaigns.sweep.plan import Plan
from acbf_filter.campaigns.trial import trial
from acbf_filter.campaigns.workers import AHEAD, in_order
from acbf_filter.scenario.axes import COLUMN_PREFIXES
from acbf_filter.user_io.errors import FlightError, ScenarioError

Row = list[Any]

_BATCH = 20  # flights that a worker gets at a time


def fly_batch(plan: Plan, numbers: range) -> list[Row]:
    return [_row(plan, number) for number in numbers]


def _row(plan: Plan, number: int) -> Row:
    values = plan.values(number)
    try:
        summary, harms = trial(plan.scenario(values))
        cells = {"status": "flown", **summary.as_cells()}
        for prefix, harm in zip(COLUMN_PREFIXES, harms, strict=False):
            cells |= {prefix + name: value for name, value in harm._asdict().items()}
    except (FlightError, ScenarioError) as error:
        status = "diverged" if isinstance(error, FlightError) else "refused"
        cells = {"status": status, "cause": str(error)}
    return [number, *values.values(), *map(cells.get, figure_columns(plan))]


def fly_sweep(
    plan: Plan, first: int, workers: int, scheduler: str = ""
) -> Generator[list[Row], None, None]:
    """The rows from flight `first` on, in order, whoever flies them."""
    size = max(min(_BATCH, plan.flights // (AHEAD * workers)), 1)
    # The workers wait for the first batch, so it has one flight.
    edges = pairwise(chain([first], range(first + 1, plan.flights, size), [plan.flights]))
    batches = (range(start, end) for start, end in edges if start < end)
    return in_order(partial(fly_batch, plan), batches, workers, scheduler)
