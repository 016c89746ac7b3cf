"""What a flight leaves behind: its CSV file and its summary."""

import csv
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from acbf_filter.loop.errors import FlightError, ScenarioError
from acbf_filter.loop.progress import Progress
from acbf_filter.loop.record import COLUMNS, Record, as_row
from acbf_filter.loop.scenario import Scenario
from acbf_filter.loop.summary import Tally


def writable_path(key: str, text: str) -> Path:
    """Check, before the flight and without touching the file, that it can be written."""
    path = Path(os.path.abspath(os.path.expanduser(text)))
    if os.path.isdir(path):
        raise ScenarioError(key, f"{path} is a folder, not a file")
    if not os.path.isdir(path.parent):
        raise ScenarioError(key, f"the folder {path.parent} does not exist")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise ScenarioError(key, f"{path} cannot be written: permission denied")
    return path


@contextmanager
def flight_log(
    scenario: Scenario, tally: Tally, csv_path: Path | None
) -> Iterator[Callable[[Record], None]]:
    """A function that takes each tick's record to the tally, the progress line and the file."""
    try:
        with ExitStack() as stack:
            progress = stack.enter_context(Progress(scenario.duration))
            writer = None
            if csv_path:
                file = stack.enter_context(csv_path.open("w", newline="", encoding="utf-8"))
                writer = csv.writer(file, lineterminator="\n")
                writer.writerow(COLUMNS)

            def log(record: Record) -> None:
                tally.add(record)
                progress.show(record.next_state.time)
                if writer:
                    writer.writerow(as_row(record))

            yield log
    except OSError as error:
        raise FlightError(f"cannot write {csv_path or 'the progress'}: {error.strerror}") from None
