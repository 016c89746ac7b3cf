"""A flight as a report needs it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.flight_data.hands_off import COLUMN as HANDS_OFF
from acbf_filter.flight_data.record import (
    EFFECTOR,
    FULL_ROW,
    Record,
    barrier_columns,
    effector_position,
    full_row,
)
from acbf_filter.flight_data.summary import Summary
from acbf_filter.flight_data.tally import Tally
from acbf_filter.from_scenario.guarantee import is_guarded
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
from acbf_filter.safety.datatypes.reasons import REASONS
from acbf_filter.scenario.axes import AXES, each_axis
from acbf_filter.scenario.derived import baseline_is_exact, filter_in_words
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.twin import checked_twin

# In units of the target's size. A diverging flight would flatten every other on its scale.
_DIVERGED, _DRAWN = 1000, 5


@dataclass(frozen=True)
class Flown:
    """Its signals are those of one axis. The whole flight is pitch's, with the rest as `others`."""

    name: str
    scenario: Scenario
    summary: Summary
    columns: dict[str, Vector]  # the CSV file's, and output_baseline, error and error_baseline
    reasons: dict[str, Vector]  # for each, 1 at the ticks that had it
    warnings: Sequence[str] = ()
    others: tuple["Flown", ...] = ()
    is_inline: bool = False  # so the scenario does not say what its automation did

    @property
    def axes(self) -> tuple["Flown", ...]:
        """Each axis by itself."""
        return replace(self, summary=self.summary.axes[0], others=()), *self.others

    @property
    def axis(self) -> str:
        return AXES[self.scenario.axis]

    @property
    def condition(self) -> str:
        modes = [each.scenario.automation.mode for each in (self, *self.others)]
        if self.others:
            modes = [f"{mode} in {axis}" for mode, axis in zip(modes, AXES, strict=True)]
        said = [*(["inline"] if self.is_inline else modes), filter_in_words(self.scenario)]
        unit = self.scenario.plant.output_unit
        return ", ".join(said) + f" ({unit or 'no unit'})" * (unit != "rad")

    def is_estimate(self, column: str) -> bool:
        """Of the pilot's error or workload alone. The workload is drawn as the filter saw it."""
        by_the_filter = column == "workload" and not baseline_is_exact(self.scenario)
        return self.summary.baseline_is_estimate or by_the_filter

    @property
    def ours(self) -> bool:
        """Whether a filter with a guarantee was on."""
        return is_guarded(self.scenario)


def output_units(flights: Iterable[Flown]) -> str:
    """For the end of a heading."""
    return _in_brackets(each.scenario.plant.output_unit for each in flights)


def command_units(flights: Iterable[Flown]) -> str:
    return _in_brackets(each.scenario.plant.command_unit for each in flights)


def assistance_units(flights: Iterable[Flown]) -> str:
    return _in_brackets(each.scenario.plant.assistance_unit for each in flights)


def workload_units(flights: Iterable[Flown]) -> str:
    units = (each.scenario.plant.command_unit for each in flights)
    squares = (unit and (f"{unit}²" if unit.isalpha() else f"({unit})²") for unit in units)
    return _in_brackets(square and f"{square}, {square}/s²" for square in squares)


def _in_brackets(units: Iterable[str]) -> str:
    found = dict.fromkeys(units)
    return f" ({' or '.join(unit or 'no unit' for unit in found)})" if any(found) else ""


def from_bag(name: str, bag: Bag) -> Flown:
    scenario, records = bag.scenario, bag.records()
    tally = Tally(scenario, checked_twin(scenario), has_bound=bag.has_bound)
    width = len(FULL_ROW) + len(scenario.filter.barriers) + 4

    def row(record: Record) -> Iterator[float]:
        tally.add(record)
        more = zip(
            tally.hands_off.departures, tally.outputs_alone, tally.outputs_estimated, strict=True
        )
        for each, own in zip(record.axes, more, strict=True):
            yield from (*full_row(each, scenario), effector_position(each, scenario), *own)

    axes = each_axis(scenario)
    rows = np.fromiter(chain.from_iterable(map(row, records)), float).reshape(-1, len(axes), width)
    summary = tally.summary()
    alone = rows[..., -1 if summary.baseline_is_estimate else -2]
    rows[..., FULL_ROW.index("output_baseline")] = alone
    summaries = summary, *summary.axes[1:]
    first, *others = (
        from_table(name, axis, summaries[number], rows[:, number], EFFECTOR, HANDS_OFF)
        for number, axis in enumerate(axes)
    )
    said = [*bag.warnings, *(text.rstrip(".") for text in summary.warnings(scenario))]
    said += [text for each in (first, *others) for text in each.warnings]
    return replace(first, warnings=said, others=tuple(others), is_inline=bag.is_inline)


def from_table(name: str, scenario: Scenario, summary: Summary, table: Matrix, *more: str) -> Flown:
    """`more` names the columns that follow the barriers."""
    warnings = []
    columns = dict(zip((*FULL_ROW, *barrier_columns(scenario), *more), table.T, strict=False))
    columns["error"] = columns["reference"] - columns["output"]
    columns["error_baseline"] = columns["reference"] - columns["output_baseline"]
    size, error = np.nan_to_num(abs(columns["reference"])).max(), abs(columns["error"])
    if size and (error > _DIVERGED * size).any():
        end = max(int((error > _DRAWN * size).argmax()), 1)
        where = f" in {AXES[scenario.axis]}" * (scenario.plant.axes > 1)
        warnings = [f"diverges{where}, and is drawn only up to {columns['time'][end - 1]:g} s"]
        columns = {name: column[:end] for name, column in columns.items()}
    names, codes = [*(reason.value for reason in REASONS), "no answer"], columns["reason"]
    reasons = {names[int(code)]: codes == code for code in np.unique(codes)}
    return Flown(name, scenario, summary, columns, reasons, warnings)
