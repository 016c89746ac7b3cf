"""Flights on all cores."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Result = TypeVar("Result")


def in_parallel(fly: Callable[[str], Result], names: Sequence[str]) -> Iterator[Result]:
    """In order, with a line of progress for each."""
    workers = min(os.cpu_count() or 1, len(names))
    with multiprocessing.Pool(workers, leave_signals_to_the_parent) as pool:
        for number, result in enumerate(pool.imap(fly, names)):
            print(f"flown {names[number]} ({number + 1} of {len(names)})", file=sys.stderr)
            yield result


def leave_signals_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
