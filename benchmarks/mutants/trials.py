"""A pytest plug-in that tries each mutant in a fork of one session.

The tests are collected and run once, to learn which of them reach each line. A mutant then costs
only the tests up to the first that fails, and those that killed its neighbours go first.
"""

import mmap
import os
import resource
import signal
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

import coverage
import pytest

from benchmarks.mutants.changes import Mutant

_MOST_MEMORY = 6 * 2**30  # bytes
_TIMES_AS_LONG, _SECONDS_MORE = 5, 3  # of processor time, after which a test counts as hung


class Trials:
    """`seconds` says for how long a mutant's tests may go on, and `tell` hears of its killer."""

    def __init__(
        self,
        mutants: Sequence[Mutant],
        last_killers: dict[str, str],
        seconds: Callable[[Mutant], float],
        tell: Callable[[Mutant, str | None], None],
    ) -> None:
        self._mutants, self._last, self._seconds, self._tell = mutants, last_killers, seconds, tell
        self._is_mutated = False
        self._reaching: dict[tuple[Path, int], set[int]] = defaultdict(set)
        self._kills: dict[object, Counter[int]] = defaultdict(Counter)  # by line, function and file

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call: Any) -> None:
        if self._is_mutated and call.excinfo and call.excinfo.typename != "Skipped":
            os._exit(1)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: Any) -> bool:
        self._items = session.items
        self._places = {item.nodeid: index for index, item in enumerate(self._items)}
        self._survey()
        if not session.testsfailed:
            self._try_all()
        return True

    def _survey(self) -> None:
        paths, self._durations = {each.path for each in self._mutants}, []
        tracer = coverage.Coverage(data_file=None, config_file=False, include=[*map(str, paths)])
        with tracer.collect():
            for index in range(len(self._items)):
                tracer.switch_context(str(index))
                began = time.process_time()
                self._run(index)
                self._durations.append(time.process_time() - began)
        for path in paths:
            for line, tests in tracer.get_data().contexts_by_lineno(str(path.resolve())).items():
                self._reaching[path, line] = {*map(int, filter(None, tests))}

    def _run(self, index: int) -> None:
        item = self._items[index]
        item.ihook.pytest_runtest_protocol(item=item, nextitem=None)

    def _try_all(self) -> None:
        running: dict[int, tuple[Mutant, mmap.mmap]] = {}
        waiting = [*self._mutants][::-1]
        while waiting or running:
            while waiting and len(running) < len(os.sched_getaffinity(0)):
                mutant, at = waiting.pop(), mmap.mmap(-1, 4)
                tests = self._in_order(mutant)
                running[os.fork() or self._try(mutant, tests, at)] = mutant, at
            child, status = os.wait()
            mutant, at = running.pop(child)
            killer = int.from_bytes(at[:], "little")
            for near in _neighbourhoods(mutant) if status else ():
                self._kills[near][killer] += 1
            self._tell(mutant, self._items[killer].nodeid if status else None)

    def _in_order(self, mutant: Mutant) -> list[int]:
        """Those that reach it: by their kills near it for each second, and the rest by time."""
        line, function, file = (self._kills[each] for each in _neighbourhoods(mutant))
        last = self._places.get(self._last.get(mutant.name, ""))
        folder = mutant.path.parent.relative_to("acbf_filter")
        tests = set[int]().union(*(self._reaching[mutant.path, each] for each in mutant.lines))
        promise, cases = {}, Counter[str]()
        for test in sorted(tests, key=self._durations.__getitem__):
            name = self._items[test].nodeid.partition("[")[0]
            cases[name] += 1  # one more case of the same test is less likely to find anything
            guess = (0.1 if name.startswith(f"test/{folder.as_posix()}/") else 0.02) / cases[name]
            kills = 30 * line[test] + 5 * function[test] + 0.2 * file[test] + guess
            promise[test] = test == last, kills / (self._durations[test] + 0.02)
        return sorted(tests, key=promise.__getitem__, reverse=True)

    def _try(self, mutant: Mutant, tests: list[int], at: mmap.mmap) -> NoReturn:
        """In the fork. Its status is 0 if the mutant survives."""
        try:
            for output in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), output)
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
            pytest.MonkeyPatch().setattr("acbf_filter._build.keeping._write", lambda *_: None)
            mutant.take_effect()
            self._is_mutated, end = True, time.process_time() + self._seconds(mutant)
            for test in tests:
                if time.process_time() > end:
                    break
                at[:] = test.to_bytes(4, "little")
                patience = _TIMES_AS_LONG * self._durations[test] + _SECONDS_MORE
                signal.setitimer(signal.ITIMER_PROF, patience)
                self._run(test)
        except KeyboardInterrupt:  # which the mutant raised, since a real one ends the parent too
            os._exit(1)
        finally:  # so a mutant that cannot even be made counts as a survivor, and is seen
            os._exit(0)


def _neighbourhoods(mutant: Mutant) -> list[object]:
    return [(mutant.path, mutant.lines.start), (mutant.path, mutant.function), mutant.path]
