"""What a flight leaves behind: its CSV file and its summary."""

import csv
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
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
    _require_writable(key, path, path if os.path.exists(path) else path.parent)
    return path


def writable_folder(key: str, text: str) -> Path:
    """The same for a folder, which may be made along with its parents."""
    path = Path(os.path.abspath(os.path.expanduser(text)))
    nearest = next(each for each in (path, *path.parents) if os.path.lexists(each))
    if not os.path.isdir(nearest):
        raise ScenarioError(key, f"{nearest} exists already, and is not a folder")
    _require_writable(key, path, nearest)
    return path


def new_folder(key: str, text: str) -> Path:
    path = writable_folder(key, text)
    if os.path.isdir(path) and os.listdir(path):
        raise ScenarioError(key, f"{path} exists already, and a bag is never overwritten")
    return path


def _require_writable(key: str, path: Path, judged: Path) -> None:
    if not os.access(judged, os.W_OK):
        raise ScenarioError(key, f"{path} cannot be written: permission denied")


@contextmanager
def flight_log(
    scenario: Scenario, tally: Tally, csv_path: Path | None
) -> Iterator[Callable[[Record], None]]:
    """A function that takes each tick's record to the tally, the progress line and the file.

    A file that fails is reported at once, but raises FlightError only when the flight is over.
    """
    failures: list[str] = []

    def fail(error: OSError) -> None:
        if not failures:
            failures.append(f"cannot write {csv_path}: {error.strerror}")

    with ExitStack() as stack:
        progress = stack.enter_context(Progress(scenario.duration))
        writer = None
        if csv_path:
            try:
                file = csv_path.open("w", newline="", encoding="utf-8")
            except OSError as error:
                raise FlightError(f"cannot write {csv_path}: {error.strerror}") from None
            stack.callback(_close, file.close, fail)
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(COLUMNS)

        def log(record: Record) -> None:
            tally.add(record)
            with suppress(OSError):  # a closed terminal must not end a flight
                progress.show(record.next_state.time)
            if writer and not failures:
                try:
                    writer.writerow(as_row(record))
                except OSError as error:
                    fail(error)
                    print(f"{failures[0]}. The flight goes on", file=sys.stderr)

        yield log
    if failures:
        raise FlightError(failures[0])


def _close(close: Callable[[], None], fail: Callable[[OSError], None]) -> None:
    try:
        close()
    except OSError as error:
        fail(error)
