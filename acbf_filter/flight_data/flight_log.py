"""What a flight leaves behind: its CSV file and its summary."""

import csv
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from acbf_filter.flight_data.hands_off import HandsOffMeter, hands_off_columns
from acbf_filter.flight_data.record import Record, column_names, row_maker
from acbf_filter.flight_data.tally import Tally
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import FlightError
from acbf_filter.user_io.progress import Progress

Log = Callable[[Record], None]


def row_writer(file: TextIO, scenario: Scenario, meter: HandsOffMeter | None = None) -> Log:
    """It writes the header at once. A `meter` adds its columns, and must get each record first."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow([*column_names(scenario), *(hands_off_columns(scenario) if meter else ())])
    as_row = row_maker(scenario)
    return lambda record: writer.writerow((*as_row(record), *(meter.departures if meter else ())))


class _LiveFile:
    """Unlike other outputs it is written in place, so that a flight that is killed keeps its rows.

    It is opened for the first row. Until then an earlier flight's file stays whole.
    """

    def __init__(self, path: Path, scenario: Scenario) -> None:
        self._path, self._scenario = path, scenario
        self._file: TextIO | None = None
        self.failure = ""

    def add(self, record: Record) -> None:
        if self.failure:
            return
        try:
            if self._file is None:
                self._file = self._path.open("w", newline="", encoding="utf-8")
                self._write = row_writer(self._file, self._scenario)
            self._write(record)
        except OSError as error:
            self._fail(error)
            print(f"{self.failure}. The flight goes on", file=sys.stderr)

    def close(self) -> None:
        try:
            if self._file:
                self._file.close()
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        self.failure = self.failure or f"cannot write {self._path}: {error.strerror}"


@contextmanager
def flight_log(scenario: Scenario, tally: Tally, csv_path: Path | None) -> Iterator[Log]:
    """A function that takes each tick's record to the tally, the progress line and the file.

    A file that fails is reported at once, but raises FlightError only when the flight is over.
    """
    with ExitStack() as stack:
        progress = stack.enter_context(Progress(scenario.duration))
        file = stack.enter_context(closing(_LiveFile(csv_path, scenario))) if csv_path else None

        def log(record: Record) -> None:
            tally.add(record)
            with suppress(OSError):  # a closed terminal must not end a flight
                progress.show(record.next_state.time)
            if file:
                file.add(record)

        yield log
    if file and file.failure:
        raise FlightError(file.failure)
