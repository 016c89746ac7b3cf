"""A sweep's CSV file, from which it also resumes."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import asdict, replace
from importlib.metadata import version
from itertools import islice
from pathlib import Path

import yaml

from acbf_filter.campaigns.sweep.columns import earlier_formats, header, upgraded
from acbf_filter.campaigns.sweep.flights import Row
from acbf_filter.campaigns.sweep.overview import Overview
from acbf_filter.campaigns.sweep.plan import Plan
from acbf_filter.loading.harm_rule import HARM_RULE, OLD_HARM_RULE
from acbf_filter.user_io.errors import ScenarioError, writing
from acbf_filter.user_io.growing_file import GrowingFile, whole_lines
from acbf_filter.user_io.outputs import Inputs, beginning, output_file, whole_text_file
from acbf_filter.user_io.text_file import digest_of

_TARGET = "reference.file"
_VERSION = re.compile(r"\A# Swept by acbf_filter \S+")


class Results(AbstractContextManager["Results"]):
    """Rows stand in their flights' order. Beside the file lies the scenario that they vary."""

    def __init__(self, name: str, plan: Plan, reads: Inputs, *, may_keep_rule: bool) -> None:
        """Unless the user chose another, an earlier release's sweep keeps its harm rule."""
        self.path = path = output_file("--csv", name, reads)
        self.scenario_path = path.with_name(f"{path.stem}.scenario.yaml")
        self.plan, self._header = plan, header(plan)
        begun = os.path.isfile(path) and os.path.getsize(path)
        if begun and may_keep_rule and HARM_RULE in plan.base:
            with writing(path):
                old_rule = replace(plan, base={**plan.base, HARM_RULE: OLD_HARM_RULE})
                self.plan = next(filter(self._has_scenario_of, (plan.as_it_was(), old_rule)), plan)
        self.count, self.overview = 0, Overview(self.plan)
        with writing(path), ExitStack() as unless_resumed:
            if not (path.exists() and path.stat().st_size):
                self._require_room_for_scenario(reads)
            self._file = unless_resumed.enter_context(GrowingFile(path, "sweep"))
            self._resume()
            unless_resumed.pop_all()

    def __exit__(self, *exception: object) -> None:
        self._file.__exit__(*exception)

    def add(self, rows: Iterable[Row]) -> None:
        if self._header != header(self.plan):
            self._upgrade()
        for cells in csv.reader(self._write(rows).splitlines()):
            self._note(cells)

    def _write(self, rows: Iterable[Row]) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        self._file.append(text.getvalue())
        return text.getvalue()

    def _upgrade(self) -> None:
        """An earlier file gains the newer columns, but only when it is to gain rows."""
        self._header = header(self.plan)
        with self._file.rewritten() as new, self.path.open(newline="", encoding="utf-8") as old:
            writer, rows = csv.writer(new, lineterminator="\n"), islice(csv.reader(old), 1, None)
            writer.writerow(self._header)
            writer.writerows(upgraded(self.plan, cells) for cells in rows)

    def _require_room_for_scenario(self, reads: Inputs) -> None:
        """A sweep of an earlier sweep's scenario may find it there already, just as it would be."""
        if not self._has_own_scenario():
            output_file("--csv", self.scenario_path, reads)
            if self.scenario_path.exists() and not self._stored_scenario().startswith("# Swept"):
                cause = "exists already, and is no sweep's"
                raise ScenarioError("", cause, str(self.scenario_path))
            if self.scenario_path.exists() and (other := self._sweep_of_the_same_name()):
                raise ScenarioError("", f"is the scenario of {other.name}", str(self.scenario_path))

    def _sweep_of_the_same_name(self) -> Path | None:
        """Another sweep's file, whose scenario has the same name."""
        alike = (each for each in self.path.parent.iterdir() if each.stem == self.path.stem)
        return next((each for each in alike if beginning(each).startswith(b"flight,")), None)

    def _has_own_scenario(self) -> bool:
        return self._has_scenario_of(self.plan)

    def _has_scenario_of(self, plan: Plan) -> bool:
        """Whichever release wrote it."""
        stored = self._stored_scenario() if self.scenario_path.exists() else ""
        return _VERSION.sub("", stored) == _VERSION.sub("", self._scenario(plan))

    def _resume(self) -> None:
        if not self.path.stat().st_size:
            if not self._has_own_scenario():
                with whole_text_file(self.scenario_path) as scenario:
                    scenario.write(self._scenario(self.plan))
            self._write([self._header])
            return
        if not self._has_own_scenario():
            raise self._cannot_resume("exists already, and is not this sweep's")
        whole, earlier = 0, [header(self.plan, each) for each in earlier_formats(self.plan)]
        for number, line in enumerate(whole_lines(self.path), start=-1):
            try:
                (cells,) = csv.reader([line.decode()])
                if number < 0 and cells in earlier:
                    self._header = cells
                first = [str(number)] if number >= 0 else self._header
                if cells[: len(first)] != first:
                    raise ValueError
                if number >= 0:
                    self._note(cells)
            except (ValueError, csv.Error):
                raise self._cannot_resume(f"line {number + 2} has been edited") from None
            whole += len(line)
        if not whole:
            raise self._cannot_resume("has been edited")
        self._file.truncate(whole)

    def _scenario(self, of: Plan) -> str:
        """More samples only add to a random sweep, so their count is no part of it."""
        plan = asdict(of)
        # A resumed sweep must not mix the flights of a target with those of its file's next state.
        files = [*filter(None, (of.base.get(_TARGET), *plan["varied"].get(_TARGET, ())))]
        targets = {"targets": [*map(digest_of, filter(os.path.isfile, files))]} if files else {}
        about = json.dumps({"vary": plan["varied"], "seed": plan["seed"], **targets})
        heading = f"# Swept by acbf_filter {version('acbf_filter')} with {about}\n"
        return heading + yaml.safe_dump(plan["base"], allow_unicode=True)

    def _stored_scenario(self) -> str:
        return self.scenario_path.read_text(encoding="utf-8", errors="replace")

    def _cannot_resume(self, cause: str) -> ScenarioError:
        return ScenarioError("", f"{cause}, so it cannot be resumed: name another", str(self.path))

    def _note(self, cells: list[str]) -> None:
        row = dict(zip(self._header, cells, strict=True))
        if self._header != (latest := header(self.plan)):
            row = dict(zip(latest, upgraded(self.plan, cells), strict=True))
        self.count += 1
        self.overview.note(row)
