"""Sharing work among this machine's cores, or the workers of a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from acbf_filter._build.compiling import can_compile
from acbf_filter.user_io.errors import FlightError, ScenarioError
from acbf_filter.user_io.progress import Progress

Task = TypeVar("Task")
Result = TypeVar("Result")

AHEAD = 4  # tasks under way for each worker. That is all that is held in memory.
_CONNECT = 10  # s
_STOPS = signal.SIGINT, signal.SIGTERM
_CAN_BLOCK = hasattr(signal, "pthread_sigmask")  # Windows cannot
_MOST_ON_WINDOWS = 61  # workers. Python refuses more there.


def map_on_cores(work: Callable[[Task], Result], tasks: Sequence[Task], unit: str) -> list[Result]:
    """`unit` is what the progress line calls the tasks."""
    workers, results = min(usable_cores(), len(tasks)), []
    if workers < 2:
        return [*map(work, tasks)]
    with on_cores(workers) as (submit, _), Progress(len(tasks), unit, "done") as progress:
        for pending in [submit(work, task) for task in tasks]:
            results.append(pending.result())
            progress.show(len(results))
    return results


def in_order(
    work: Callable[[Task], Result], tasks: Iterable[Task], workers: int, scheduler: str = ""
) -> Generator[Result, None, None]:
    """Each task's result, whoever does the work. `scheduler` is the address of any cluster."""
    tasks = iter(tasks)
    if not scheduler:  # at least one here, so that the workers find the loop compiled
        yield from map(work, tasks if workers == 1 else islice(tasks, 1))
    if not (first := [*islice(tasks, 1)]):
        return
    with _cluster(scheduler) if scheduler else on_cores(workers) as (submit, count):
        pending: deque[Any] = deque()
        for task in chain(first, tasks):
            pending.append(submit(work, task))
            if len(pending) >= AHEAD * count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_cores(workers: int) -> Iterator[tuple[Callable[..., Any], int]]:
    can_compile()  # here, so that a Numba that fails is reported once and not by each worker
    workers = min(workers, _MOST_ON_WINDOWS) if os.name == "nt" else workers
    pool = ProcessPoolExecutor(workers, initializer=_start_worker)

    def submit(*task: Any) -> Any:
        # It starts the workers. A signal in the midst of that is lost, or leaves them waiting.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            return pool.submit(*task)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    try:
        yield submit if _CAN_BLOCK else pool.submit, workers
    except BrokenExecutor:
        raise FlightError("a worker died. The same command goes on from here") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if _CAN_BLOCK:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Callable[..., Any], int]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        cause = "needs the dask extra: pip install distributed"
        raise ScenarioError("--scheduler", cause) from None
    try:
        with Client(address, timeout=_CONNECT, set_as_default=False) as client:
            threads = sum(client.nthreads().values())
            yield partial(client.submit, pure=False), max(threads, 1)
    except (OSError, ValueError, ImportError, CancelledError, KilledWorker) as error:
        raise FlightError(f"the cluster at {address} failed: {error}") from None
