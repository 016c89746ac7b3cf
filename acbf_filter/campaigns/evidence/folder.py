"""A campaign's folder, whose one file is also its memory of how far it has come."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from acbf_filter._build.compiling import FINGERPRINTED
from acbf_filter.campaigns.evidence.overview import Line, Overview
from acbf_filter.campaigns.evidence.plan import Campaign, in_turn
from acbf_filter.user_io.errors import FlightError, ScenarioError, writing
from acbf_filter.user_io.growing_file import GrowingFile, whole_lines
from acbf_filter.user_io.outputs import beginning, output_folder

FORMAT, FILE = 3, "campaign.jsonl"
_BEGINNING = b'{"evidence_format":'


class Heading(NamedTuple):
    """The first line of a campaign's file.

    Format 1 was judged in the sampled loop, at ticks. Formats 1 and 2 have only plain flights.
    """

    evidence_format: int
    seed: int
    sample_guard: bool
    true_time: bool
    family: bool
    code: str


@cache
def this_code() -> str:
    """Names all that a flight's numbers depend on, wherever it is installed."""
    digest = hashlib.sha256(f"{version('numpy')} {version('scipy')}".encode())
    for folder in (*FINGERPRINTED, "loading", "certificate", "campaigns"):
        for path in sorted((Path(__file__).parents[2] / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return f"{version('acbf_filter')}+{digest.hexdigest()[:12]}"


def campaign_file(name: str) -> Path:
    """In a folder that is made if need be."""
    folder = output_folder("-o", name)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return folder / FILE


def heading_of(path: Path, campaign: Campaign) -> Heading | None:
    """Of the file's campaign, which must be this one. None if none has begun."""
    with writing(path):
        first = next(whole_lines(path), None) if path.exists() else None
    if first is None and _BEGINNING.startswith(beginning(path)[: len(_BEGINNING)]):
        return None
    try:
        fields = json.loads(first or b"")
        found = fields["evidence_format"]
        older = {"true_time": False, "family": True}
        stored = Heading(**older | fields) if found in range(1, FORMAT + 1) else None
    except (ValueError, KeyError, TypeError):
        raise _foreign(path, "exists already, and is no campaign's") from None
    if not stored:
        raise _foreign(path, f"is of format {found}, and this release knows 1 to {FORMAT}")
    if (stored.seed, stored.sample_guard) != (campaign.seed, campaign.sample_guard):
        flags = f"--seed {stored.seed} and {'no ' * stored.sample_guard}--without-guard"
        raise _foreign(path, f"was flown with {flags}")
    if found > 1 and stored.true_time != campaign.true_time:
        raise _foreign(path, f"was flown with {'no ' * stored.true_time}--without-true-time")
    if stored.family != campaign.family:
        raise _foreign(path, f"was flown with {'no ' * stored.family}--without-family")
    return stored


class Folder:
    """After its heading, the file has a line for each design, in their order."""

    def __init__(self, file: GrowingFile, campaign: Campaign, flights: int) -> None:
        self._file, self.path = file, file.path
        self.overview, self._flights = Overview(), flights
        with writing(self.path):
            self.heading = heading_of(self.path, campaign) or self._begin(campaign)
            self._resume()

    def add(self, code: str, line: Line) -> None:
        if code != (ours := self.heading.code):
            raise FlightError(f"a worker has the code {code}, and this command has {ours}")
        self._write(line)
        self.overview.add(line)

    def _begin(self, campaign: Campaign) -> Heading:
        heading = Heading(FORMAT, **campaign._asdict(), code=this_code())
        self._file.truncate(0)
        self._write(heading._asdict())
        return heading

    def _write(self, line: dict[str, Any]) -> None:
        self._file.append(json.dumps(line, separators=(",", ":")) + "\n")

    def _resume(self) -> None:
        """A design that had only some of its flights is flown again, if more are wanted."""
        lines = whole_lines(self.path)
        kept, planned = len(next(lines)), in_turn(further=self.heading.evidence_format > 2)
        is_cut = False
        for number, text in enumerate(lines, start=2):
            try:
                line, batch = json.loads(text), next(planned)
                count, left = len(line["shares"]["output"]), self._flights - self.overview.flights
                if line["first_flight"] != batch.flights.start or is_cut:
                    raise ValueError
                is_cut = count != len(batch.flights)
                if count < min(len(batch.flights), left):
                    if next(lines, None):
                        raise ValueError
                    break
                self.overview.add(line)
            except (ValueError, LookupError, TypeError, AttributeError):
                raise _foreign(self.path, f"has been edited at line {number}") from None
            kept += len(text)
        if self.overview.flights < self._flights:
            if (code := self.heading.code) != this_code():
                raise _foreign(self.path, f"was flown by the code {code}, not {this_code()}")
            self._file.truncate(kept)


def _foreign(path: Path, cause: str) -> ScenarioError:
    return ScenarioError("", f"{cause}, so it is left alone: name another folder", str(path))
