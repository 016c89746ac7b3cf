"""A protocol as plain data, which a study's folder stores and compares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from operator import attrgetter
from typing import Any

from acbf_filter.scenario.sections.declaring import POSITIVE, RMS, declared_keys, key, with_values
from acbf_filter.study.design.questions import Question, stored_question
from acbf_filter.study.design.words import worded
from acbf_filter.user_io.values import Caption, Choice, Number, WholeNumber

MOST_CONDITIONS, MOST_RUNS = 20, 200
_PERCENT, _SPREAD = Number(least=0, most=100), Number(least=0, most=50)
_PRACTICES = WholeNumber(50)


@dataclass(frozen=True)
class Practice:
    runs: int = key(0, _PRACTICES, "The number of practice runs, or the least number.")
    settled: float | None = key(
        None,
        Number(most=100, positive=True),
        "If set, practice goes on until the RMS errors of the last two runs differ by less than "
        "this, in %.",
    )
    most: int = key(10, _PRACTICES, "The most practice runs, should the error never settle.")


@dataclass(frozen=True)
class Rest:
    every: int = key(0, WholeNumber(MOST_RUNS), "The measured runs between two rests. 0 is never.")
    seconds: float = key(60.0, Number(least=0, most=3600), "The least length of a rest, in s.")


@dataclass(frozen=True)
class Validity:
    missed_deadlines: float = key(
        1.0, _PERCENT, "The share of ticks that a valid run may miss, in %."
    )
    dropped_frames: float = key(
        5.0, _PERCENT, "The share of frames that a valid run may drop, in %."
    )
    longest_frame: float = key(
        0.25, POSITIVE, "The longest that the picture may stand still in a valid run, in s."
    )
    still_stick: float = key(
        3.0,
        POSITIVE,
        "The longest that the stick may stay exactly still, off centre, in a valid run, in s.",
    )
    retries: int = key(
        0, WholeNumber(5), "How often an invalid run is flown again without anyone asking."
    )


@dataclass(frozen=True)
class Rehearsal:
    between: float = key(
        20.0, _SPREAD, "How much the simulated pilots' gain, lead, lag and delay differ, in %."
    )
    within: float = key(10.0, _SPREAD, "How much each one's differ from run to run, in %.")
    remnant: float = key(
        0.02,
        RMS,
        "The RMS of the noise in their commands, in rad, unless pilot.actual.remnant is set.",
    )


@dataclass(frozen=True)
class Protocol:
    title: str = key("", Caption(), "The report's title. No participant sees it.")
    repeats: int = key(
        1, WholeNumber(MOST_RUNS, 1), "How often each participant flies each condition."
    )
    get_ready: float = key(
        8.0,
        Number(least=0, most=60),
        "The least time from pressing the button to the start of a run, in s. It hides that some "
        "conditions load more slowly than others.",
    )
    show_score: str = key(
        "practice",
        Choice(("practice", "always", "never")),
        "After which runs the participant sees the RMS error: practice, always or never.",
    )
    practice: Practice = Practice()
    rest: Rest = Rest()
    validity: Validity = Validity()
    rehearsal: Rehearsal = Rehearsal()

    seed: int = 0
    axes: int = 1  # the most that any run has
    fault_time: float | None = None  # if all faulty conditions have the same
    conditions: tuple[str, ...] = ()
    # What each condition flies: the keys that differ from the defaults, and each file's digest.
    flights: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    practice_flight: Mapping[str, Any] = field(default_factory=dict)
    instructions: tuple[str, ...] = ()
    questionnaire: tuple[Question, ...] = ()
    final_questionnaire: tuple[Question, ...] = ()
    words: Mapping[str, str] = field(default_factory=dict)
    compare: tuple[tuple[str, str], ...] = ()
    outcomes: tuple[str, ...] = ()

    @property
    def runs(self) -> int:
        """Those of one participant that are measured."""
        return self.repeats * len(self.conditions)

    @property
    def questions(self) -> tuple[Question, ...]:
        return self.questionnaire + self.final_questionnaire

    @property
    def comparisons(self) -> list[tuple[str, str]]:
        """Those that are planned, which by default are all."""
        every = [(later, earlier) for earlier, later in combinations(self.conditions, 2)]
        return [*self.compare] or every

    @property
    def texts(self) -> list[str]:
        """All that a participant may read, but for our own words."""
        asked = [text for each in self.questions for text in (each.text, *each.labels)]
        words = (self.say(each, run=1, runs=1, score="1.0\N{DEGREE SIGN}") for each in self.words)
        return [*self.instructions, *words, *asked]

    def say(self, name: str, **blanks: object) -> str:
        return worded(self.words, name, **blanks)


PROTOCOL_KEYS = dict(declared_keys(Protocol))
_OTHERS = [x for x in vars(Protocol()) if x not in {each.split(".")[0] for each in PROTOCOL_KEYS}]


def as_document(protocol: Protocol) -> dict[str, Any]:
    """For JSON."""
    return {name: attrgetter(name)(protocol) for name in [*PROTOCOL_KEYS, *_OTHERS]}


def from_document(document: Mapping[str, Any]) -> Protocol:
    given = {name: (*x,) if isinstance(x, list) else x for name, x in document.items()}
    for name in ("questionnaire", "final_questionnaire"):
        given[name] = (*map(stored_question, given[name]),)
    return with_values(Protocol(), given | {"compare": (*map(tuple, given["compare"]),)})
