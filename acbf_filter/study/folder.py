"""A study's folder: its format, the versions of its protocol, and who is in it."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock

from acbf_filter.loading.harm_rule import HARM_RULE, KEEPS_OLD_RULE
from acbf_filter.scenario.scenario_file import MOST_BYTES
from acbf_filter.scenario.sections.declaring import with_values
from acbf_filter.study import journal
from acbf_filter.study.design.amendments import differences, in_brief, same_design
from acbf_filter.study.design.columns import reads_as_missing
from acbf_filter.study.design.flights import as_it_was
from acbf_filter.study.design.protocol import Protocol, as_document, from_document
from acbf_filter.study.design.protocol_file import Study, shipped_protocols
from acbf_filter.study.history import Event, History
from acbf_filter.study.journal import Journal, read_events, sync_folder
from acbf_filter.study.meanings import changed_meanings
from acbf_filter.user_io.errors import ScenarioError, writing
from acbf_filter.user_io.outputs import output_folder, replacing, whole_text_file
from acbf_filter.user_io.text_file import read_as_typed
from acbf_filter.user_io.values import shown
from acbf_filter.user_io.warning import warn

FORMAT_VERSION = 2
MOST_PARTICIPANTS = 1000
_MARK, _PROTOCOLS, _PARTICIPANTS = "study.json", "protocols", "participants"
_CODE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}")
_READOUTS = "display.readouts"


def checked_code(text: str) -> str:
    if not _CODE.fullmatch(text) or reads_as_missing(text):
        raise ScenarioError(
            "--participant",
            f"{shown(text)} is no code. A code, such as P01, has up to 32 letters from A to Z, "
            "digits, - and _. It begins with a letter or a digit, and is no word such as NA",
        )
    return text


class StudyFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        """For one that exists. Raises ScenarioError if it cannot be read."""
        self.path = Path(os.path.expanduser(path)).absolute()
        if not is_a_study(path):
            raise ScenarioError("", f"is no study's folder, since it has no {_MARK}", str(path))
        self.protocols: list[Protocol] = []  # each version, from the first
        self.predates_readouts = False  # it was begun in format 1, whose window had none
        file = self.path / _MARK
        try:
            mark = json.loads(file.read_bytes())
            if mark["format_version"] > FORMAT_VERSION:
                cause = f"has format {mark['format_version']}, which needs a newer acbf_filter"
                raise ScenarioError("", cause, str(path))
            self._format, self.simulated = mark["format_version"], bool(mark["simulated"])
            while (file := self._version(len(self.protocols) + 1, "json")).exists():
                self.protocols.append(from_document(document := json.loads(file.read_bytes())))
                self.predates_readouts |= "factors" not in document
        except ScenarioError:
            raise
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            raise ScenarioError("", "is damaged, or cannot be read", str(file)) from None

    @property
    def protocol(self) -> Protocol:
        """The latest."""
        if not self.protocols:
            raise ScenarioError("", "is missing", str(self._version(1, "json")))
        return self.protocols[-1]

    def flown_under(self, sitting: Event) -> Protocol:
        if sitting["protocol"] > len(self.protocols):
            raise ScenarioError("", "is missing", str(self._version(sitting["protocol"], "json")))
        return self.protocols[int(sitting["protocol"]) - 1]

    def require_apart(self, key: str, output: Path) -> None:
        for name in (_MARK, _PROTOCOLS, _PARTICIPANTS):
            if output.resolve().is_relative_to((self.path / name).resolve()):
                raise ScenarioError(
                    key, f"{output} is among the study's records, which stay as they are"
                )

    def codes(self) -> list[str]:
        """With P2 before P10."""
        found = (each.name for each in self._subfolders())
        return sorted(filter(_CODE.fullmatch, found), key=lambda code: (len(code), code))

    def strays(self) -> list[Path]:
        return [each for each in self._subfolders() if not _CODE.fullmatch(each.name)]

    def _subfolders(self) -> list[Path]:
        return sorted(each for each in self.path.glob(f"{_PARTICIPANTS}/*") if each.is_dir())

    def journal_of(self, code: str) -> Path:
        return self.path / _PARTICIPANTS / code / journal.NAME

    def history(self, code: str) -> History:
        path = self.journal_of(code)
        return History(read_events(path) if any(path.parent.iterdir()) else [], path)

    def histories(self) -> dict[str, History]:
        """By code. A copy of someone's folder must not count as someone else."""
        found, first = {code: self.history(code) for code in self.codes()}, dict[str, str]()
        for code, history in found.items():
            if history.enrolment and (other := first.setdefault(history.enrolment, code)) != code:
                cause = f"{other} and {code} are copies of one participant: move one of them away"
                raise ScenarioError("", cause, str(self.path / _PARTICIPANTS))
        return found

    def enrol(self, code: str, sequence: int | None = None) -> Journal:
        """A newcomer gets `sequence`, or else the first number that nobody has."""
        with _locked(self.path), ExitStack() as unless_enrolled:
            others = [each for each in self.codes() if each != code]
            for other in filter(lambda each: _looks(each) == _looks(code), others):
                cause = f"{code} is too like {other}, who is in the study. Use that or another"
                raise ScenarioError("--participant", cause)
            if len(others) >= MOST_PARTICIPANTS:
                raise ScenarioError("", f"a study has at most {MOST_PARTICIPANTS} participants")
            path = self.journal_of(code)
            known = self.history(code).sequence if path.parent.is_dir() else 0
            if known and sequence not in (None, known):
                raise ScenarioError("--sequence", f"{code} has sequence {known} already")
            if not (known or sequence):
                taken = {
                    x.sequence for x in map(self.history, others) if x.attempts or not x.declined
                }
                sequence = next(number for number in count(1) if number not in taken)
            opened = unless_enrolled.enter_context(Journal(path))
            if not known:
                opened.add("enrolled", participant=code, sequence=sequence)
            unless_enrolled.pop_all()
            return opened

    def mark_format(self) -> None:
        """Before anything is stored that a release which knows only format 1 would misread."""
        if self._format < FORMAT_VERSION:
            _mark(self.path, simulated=self.simulated)
            self._format = FORMAT_VERSION

    def _version(self, number: int, kind: str) -> Path:
        return self.path / _PROTOCOLS / f"{number}.{kind}"

    def adopt(self, study: Study, amendment: str) -> None:
        """Raises ScenarioError if it has another protocol, and cannot be amended to this one."""
        begun = bool(self.protocols or self.codes())
        changed = differences(self.protocol, study.protocol) if begun else []
        if changed:
            self._require_amendable(study.protocol, changed, amendment)
        elif begun:
            return
        self.protocols.append(study.protocol)
        number, document = len(self.protocols), as_document(study.protocol)
        (self.path / _PROTOCOLS).mkdir(exist_ok=True)
        self.mark_format()
        for name, picture in study.pictures.items():
            with writing(file := self.path / _PROTOCOLS / name), replacing(file) as draft:
                draft.write_bytes(picture.data)
        _write(self._version(number, "yaml"), study.text)
        if changed:
            _write(self._version(number, "txt"), "\n".join([amendment, "", *changed, ""]))
        _write(self._version(number, "json"), json.dumps(document, indent=1) + "\n")

    def _require_amendable(self, now: Protocol, changes: list[str], amendment: str) -> None:
        can_amend = same_design(self.protocol, now) and not self.simulated
        ways = f"back to {self._version(len(self.protocols), 'yaml')}, or name a new folder"
        if can_amend and (clashes := changed_meanings(self.protocols, now)):
            cause = (
                f"no amendment may change what a column means: {'; '.join(clashes)}. Give a "
                f"changed question a new name, go {ways}"
            )
            raise ScenarioError("", cause, str(self.path))
        if not (can_amend and amendment):
            ways += ", or add --amend REASON" * can_amend
            cause = f"the protocol has changed: {in_brief(changes)}. Go {ways}"
            raise ScenarioError("", cause, str(self.path))


def is_a_study(path: str | os.PathLike[str]) -> bool:
    return os.path.isfile(os.path.join(os.path.expanduser(path), _MARK))


def edition_in(path: str, source: str) -> str:
    """A shipped protocol's earlier editions are NAME_1 and so on. A study goes on with its own."""
    shipped, stored = shipped_protocols(), Path(os.path.expanduser(path), _PROTOCOLS)
    editions = [x for x in shipped if re.fullmatch(rf"{re.escape(source)}_\d+", x)]
    if not (editions and is_a_study(path)):
        return source
    texts = [read_as_typed(each, MOST_BYTES).split() for each in stored.glob("*.yaml")]
    for name in editions:
        if read_as_typed(shipped[name], MOST_BYTES).split() in texts:
            said = (
                f"It was begun with an earlier {source}, now called {name}, and goes on with that."
            )
            warn(said, about=path)
            return name
    return source


def as_begun(study: Study, path: str) -> Study:
    """A study of an earlier release goes on with its display and its harm rule."""
    if not (is_a_study(path) and (stored := (folder := StudyFolder(path)).protocols)):
        return study
    study = _without_readouts(study) if folder.predates_readouts else study
    records = dict[str | None, Mapping[str, Any] | None](stored[-1].flights.items())
    records[None] = stored[-1].practice_flight or None
    flights = {name: as_it_was(each, records.get(name)) for name, each in study.flights.items()}
    if not (kept := [name for name in flights if flights[name] is not study.flights[name]]):
        return study
    warn(KEEPS_OLD_RULE, about=path)

    def stated(name: str | None, record: Mapping[str, Any]) -> dict[str, Any]:
        return {key: x for key, x in record.items() if key != HARM_RULE or name not in kept}

    protocol = replace(
        study.protocol,
        flights={name: stated(name, each) for name, each in study.protocol.flights.items()},
        practice_flight=stated(None, study.protocol.practice_flight),
    )
    return study._replace(protocol=protocol, flights=flights)


def _without_readouts(study: Study) -> Study:
    """Unless the user asks for them. That goes into the record, and so needs an amendment."""
    asked = {
        name
        for name, each in study.flights.items()
        if each.scenario.display.readouts and any(x.key == _READOUTS for x in each.settings)
    }
    flights = {
        name: each._replace(scenario=with_values(each.scenario, {_READOUTS: name in asked}))
        for name, each in study.flights.items()
    }
    records = study.protocol.flights.items()
    stated = {name: {**each, _READOUTS: True} if name in asked else each for name, each in records}
    return study._replace(protocol=replace(study.protocol, flights=stated), flights=flights)


def study_folder(text: str, study: Study, *, simulated: bool, amendment: str = "") -> StudyFolder:
    """Made if it is new, and otherwise held to its protocol. `amendment` is why that changed."""
    path = output_folder("-o", text)
    with _locked(path):
        if not is_a_study(path):
            if taken := [x for x in (_PROTOCOLS, _PARTICIPANTS) if os.path.lexists(path / x)]:
                cause = f"{path} has {taken[0]}, but no {_MARK}: name another folder"
                raise ScenarioError("-o", cause)
            _mark(path, simulated=simulated)
        folder = StudyFolder(path)
        if folder.simulated != simulated:
            holds = "a rehearsal" if folder.simulated else "a real study"
            raise ScenarioError("-o", f"{path} holds {holds}, and the two are never mixed")
        folder.adopt(study, amendment)
    return folder


def _looks(code: str) -> object:
    """To a spreadsheet, to a file system that ignores case, or after a slip such as P1 for P01."""
    try:
        return float(code.replace("_", "?"))
    except ValueError:
        return [int(x) if x.isdigit() else x for x in re.findall("[0-9]+|[a-z]+", code.lower())]


def _mark(path: Path, *, simulated: bool) -> None:
    mark = {"format_version": FORMAT_VERSION, "simulated": simulated}
    _write(path / _MARK, json.dumps(mark) + "\n")


def _write(path: Path, text: str) -> None:
    with whole_text_file(path) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    sync_folder(path.parent)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Against a second station that shares the folder."""
    with writing(f"in {path}"):
        path.mkdir(parents=True, exist_ok=True)
        with FileLock(path / ".lock", mode=0o666):  # that station may have another user
            yield
