"""A flight as a report needs it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from acbf_filter.loop.record import FULL_ROW, Record, full_row
from acbf_filter.loop.scenario import Scenario, filter_in_words
from acbf_filter.loop.summary import Summary, Tally
from acbf_filter.safety.arrays import Matrix, Vector
from acbf_filter.safety.decision import REASONS

# In units of the target's size. A diverging flight would flatten every other on its scale.
_DIVERGED, _DRAWN = 1000, 5


@dataclass(frozen=True)
class Flown:
    name: str
    scenario: Scenario
    summary: Summary
    columns: dict[str, Vector]  # the CSV file's, and output_baseline, error and error_baseline
    reasons: dict[str, Vector]  # for each, 1 at the ticks that had it
    warnings: Sequence[str] = ()

    @property
    def condition(self) -> str:
        return f"{self.scenario.automation.mode}, {filter_in_words(self.scenario)}"

    @property
    def ours(self) -> bool:
        """Whether the paper's filter was on."""
        return self.scenario.filter.enabled and self.scenario.filter.method == "pilot_anchored"


def from_records(
    name: str, scenario: Scenario, records: Iterable[Record], warnings: Sequence[str]
) -> Flown:
    tally, width = Tally(scenario), len(FULL_ROW)

    def row(record: Record) -> tuple[float, ...]:
        tally.add(record)
        return full_row(record)[:width]

    table = np.fromiter(chain.from_iterable(map(row, records)), float).reshape(-1, width)
    return from_table(name, scenario, tally.summary(), table, warnings)


def from_table(
    name: str, scenario: Scenario, summary: Summary, table: Matrix, warnings: Sequence[str] = ()
) -> Flown:
    columns = dict(zip(FULL_ROW, table.T, strict=False))
    columns["error"] = columns["reference"] - columns["output"]
    columns["error_baseline"] = columns["reference"] - columns["output_baseline"]
    size, error = np.nan_to_num(abs(columns["reference"])).max(), abs(columns["error"])
    if size and (error > _DIVERGED * size).any():
        end = max(int((error > _DRAWN * size).argmax()), 1)
        warnings = [*warnings, f"diverges, and is drawn only up to {columns['time'][end - 1]:g} s"]
        columns = {name: column[:end] for name, column in columns.items()}
    names, codes = [*(reason.value for reason in REASONS), "no answer"], columns["reason"]
    reasons = {names[int(code)]: codes == code for code in np.unique(codes)}
    return Flown(name, scenario, summary, columns, reasons, warnings)
