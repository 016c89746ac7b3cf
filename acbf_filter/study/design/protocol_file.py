"""Reading a protocol, and checking all of it before anyone sits down."""

import json
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from acbf_filter._build.share import share_directory
from acbf_filter.attention.faults import fault_of, shared_fault
from acbf_filter.scenario.axes import on_every_axis
from acbf_filter.scenario.derived import fault_time
from acbf_filter.scenario.keys import KEYS, SECTIONS, Scenario
from acbf_filter.scenario.scenario_file import MOST_BYTES, compose, shipped_scenarios
from acbf_filter.scenario.sections.declaring import with_values
from acbf_filter.scenario.settings import Setting, each_once, read_as
from acbf_filter.study.design.columns import (
    FIXED_NAMES,
    columns_of,
    later_columns,
    outcome_names,
    reserved_names,
)
from acbf_filter.study.design.conditions import Design, read_design, without_shared_keys
from acbf_filter.study.design.doubts import design_doubts, remnant_doubts
from acbf_filter.study.design.flights import (
    Changes,
    Flight,
    for_run,
    loaded_for_each_run,
    make_flight,
    read_changes,
)
from acbf_filter.study.design.protocol import (
    MOST_CONDITIONS,
    PROTOCOL_KEYS,
    Protocol,
    as_document,
    from_document,
)
from acbf_filter.study.design.questions import Question, read_questions
from acbf_filter.study.design.words import WORDS
from acbf_filter.study.parts.document import Part, Prose, checked_name, nearest
from acbf_filter.study.parts.draws import (
    DRAW,
    FAULT_TIME,
    LIE_TIME,
    Draw,
    corners,
    inside,
    read_draws,
)
from acbf_filter.study.parts.pages import Page, Pictures, read_pages
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.letters import as_seen
from acbf_filter.user_io.text_file import is_unicode, read_as_typed
from acbf_filter.user_io.values import Caption, FilePath, Text

_PARTS = (
    *("scenario", "set", "draw", "conditions", "factors", "between", "practice.set"),
    *("consent", "intake", "instructions", "questionnaire", "final_questionnaire", "words", "font"),
    *("compare", "outcomes"),
)
_SHORT = {"practice": "practice.runs"}  # a section that may be given as one of its keys
_SECTIONS = {name.partition(".")[0] for name in PROTOCOL_KEYS if "." in name}


class Study(NamedTuple):
    protocol: Protocol
    text: str  # of its file
    flights: dict[str | None, Flight]  # by condition. That of practice is under None.
    font: str
    warnings: list[str]
    pictures: Pictures
    practices: Sequence[Flight] = ()  # each group's own, if there are groups

    def flight(self, condition: str | None, sequence: int) -> Flight:
        """For the participant with that number. Practice has no condition."""
        if condition is None and self.practices:
            return self.practices[self.protocol.groups.index(self.protocol.group_of(sequence))]
        return self.flights[condition]

    def scenario(self, condition: str | None, sequence: int, seed: int) -> Scenario:
        """Of one run. Practice draws nothing but its target."""
        ranges = self.protocol.draw if condition else {}
        return for_run(self.flight(condition, sequence), ranges, seed)

    def flights_of(self, sequence: int) -> list[Flight]:
        """All that the participant with that number flies."""
        names = [*self.protocol.group_of(sequence), *[None] * (None in self.flights)]
        return [self.flight(name, sequence) for name in names]


def shipped_protocols() -> dict[str, Path]:
    return {path.stem: path for path in sorted((share_directory() / "protocols").glob("*.yaml"))}


def load_study(source: str, overrides: Iterable[Setting] = ()) -> Study:
    """An override is a key of the protocol, or else counts as a line of its `set`."""
    path = shipped_protocols().get(source) or Path(os.path.expanduser(source))
    if not os.path.exists(path):
        cause = f"is neither a file nor a shipped protocol ({', '.join(shipped_protocols())})"
        raise ScenarioError("", cause, source or "''")
    text = read_as_typed(path, MOST_BYTES)
    overrides = each_once(x._replace(key=_SHORT.get(x.key, x.key)) for x in overrides)
    parts = _parts(Part("", compose(text, "", str(path)), path, str(path)))
    own_keys = {
        key: Setting(key, part.raw(PROTOCOL_KEYS[key].kind), part.place)
        for key, part in parts.items()
        if key in PROTOCOL_KEYS
    }
    own_keys |= {each.key: each for each in overrides if each.key in PROTOCOL_KEYS}
    protocol = _own_keys(parts, own_keys)
    typed = Changes([x for x in overrides if not (x.key in own_keys or x.key.startswith(DRAW))])
    design = read_design(parts, protocol.repeats, reserved_names())
    draws = read_draws(parts["draw"], overrides)
    protocol = replace(
        protocol,
        conditions=(*design.conditions,),
        factors=design.factors,
        between=design.between,
        draw={key: (each.least, each.greatest) for key, each in draws.items()},
    )

    shared, source = read_changes(parts["set"]).then(typed), _scenario(parts["scenario"])
    written: dict[str | None, Changes] = {name: design.changes(name) for name in design.conditions}
    flights: dict[str | None, Flight] = {
        name: _flight(source, shared, written[name], draws, name) for name in design.conditions
    }
    practices = []
    if protocol.practice.runs or protocol.practice.settled:
        axes = max(each.scenario.plant.axes for each in flights.values())
        written[None] = without_shared_keys(read_changes(parts["practice.set"]))
        groups = (shared.then(design.changes(x[0], design.between)) for x in protocol.groups)
        practices = [_practice(source, each, written[None], axes) for each in groups]
        flights[None] = practices[0]
    scenarios = [flights[name].scenario for name in protocol.conditions]
    protocol = replace(
        protocol,
        seed=scenarios[0].seed,
        axes=max(each.scenario.plant.axes for each in flights.values()),
        fault_time=None if {FAULT_TIME, LIE_TIME} & {*draws} else shared_fault(scenarios),
        flights={name: flights[name].record for name in protocol.conditions},
        practice_flight=flights[None].record if None in flights else {},
    )
    pictures = Pictures()
    protocol = _with_analysis(_with_texts(protocol, parts, design, pictures), parts)

    warnings = design_doubts(protocol, flights, written, typed)
    if remnant := own_keys.get("rehearsal.remnant"):
        warnings += remnant_doubts(remnant, protocol, scenarios[0])
    if not is_unicode(path):
        warnings.append(f"{path} is not UTF-8. It is read as Windows-1252, so check its letters.")
    stored = from_document(json.loads(json.dumps(as_document(protocol))))  # so that they compare
    practices = practices if design.between else []
    return Study(stored, text, flights, _font(parts["font"]), warnings, pictures, practices)


def _flight(
    source: str, shared: Changes, own: Changes, draws: Mapping[str, Draw], name: str
) -> Flight:
    for key, _, place, _ in (*shared.settings, *own.settings):
        if key in draws:
            cause = f"is also drawn, at {draws[key].written.place}. Either set it or draw it"
            raise ScenarioError(key, cause, place)
    for ends in corners(draws):
        values = ", ".join(f"{each.key} drawn as {each.raw}" for each in ends)
        make_flight(source, shared.then(Changes(ends)), own, f"the condition {name}, {values}")
    flight = make_flight(source, shared.then(Changes(inside(draws))), own, f"the condition {name}")
    if FAULT_TIME in draws and fault_of(flight.scenario) not in (None, fault_time(flight.scenario)):
        cause = f"is not when the fault of {name} begins. Draw {LIE_TIME} in its place"
        raise ScenarioError(DRAW + FAULT_TIME, cause, draws[FAULT_TIME].written.place)
    return loaded_for_each_run(flight) if draws else flight


def _practice(source: str, shared: Changes, own: Changes, axes: int) -> Flight:
    alone = [Setting(key, "silent", "") for key in on_every_axis("automation.mode")[:axes]]
    ours = {node: each for node, each in shared.commands.items() if node != "automation"}
    return make_flight(source, shared._replace(commands=ours), Changes(alone).then(own), "practice")


def _parts(whole: Part) -> dict[str, Part]:
    """By dotted key. Each of _PARTS is there, and is empty if it was not written."""
    found: dict[str, Part] = {}
    for name, part in whole.entries().items():
        if name in _SHORT and part.is_text:
            inner = [part._replace(key=_SHORT[name])]
        else:
            inner = [*part.entries().values()] if name in _SECTIONS else [part]
        for each in inner:
            if each.key in found:
                raise each.error(f"is also set at {found[each.key].place}")
            if each.key in KEYS or each.key in SECTIONS:
                raise each.error("is a scenario's key, so it goes under set, or into a condition")
            if each.key not in (known := [*PROTOCOL_KEYS, *_PARTS]):
                raise each.error(f"unknown key. {nearest(each.key, [*known, *_SECTIONS])}")
            found[each.key] = each
    return {name: whole._replace(key=name, node=None) for name in _PARTS} | found


def _own_keys(parts: Mapping[str, Part], settings: Mapping[str, Setting]) -> Protocol:
    values = {key: read_as(PROTOCOL_KEYS[key].kind, *each[:3]) for key, each in settings.items()}
    protocol = with_values(Protocol(), values)
    practice = protocol.practice
    for key, idle, cause in (
        ("practice.most", not practice.settled, "needs practice.settled"),
        ("practice.settled", practice.most < max(practice.runs, 2), "needs a larger practice.most"),
        ("rest.seconds", "rest.every" not in settings, "needs rest.every"),
    ):
        if idle and key in settings:
            raise ScenarioError(key, cause, settings[key].place)
    if not (parts["practice.set"].is_empty or {"practice.runs", "practice.settled"} & {*settings}):
        raise parts["practice.set"].error("needs practice.runs or practice.settled")
    return protocol


def _scenario(part: Part) -> str:
    name = "joystick" if part.is_empty else part.read(FilePath())
    if name in shipped_scenarios():
        return str(name)
    if not os.path.isfile(path := part.path.parent / name):
        shipped = ", ".join(shipped_scenarios())
        raise part.error(f"{path} is neither a file nor a shipped scenario ({shipped})")
    return os.path.abspath(path)


def _font(part: Part) -> str:
    return "" if part.is_empty else str(part.file())


def _with_texts(
    protocol: Protocol, parts: Mapping[str, Part], design: Design, pictures: Pictures
) -> Protocol:
    words = {name: each.read(Prose(400)) for name, each in parts["words"].entries(WORDS).items()}
    taken = columns_of(protocol).keys() - {x.name for x in later_columns(protocol.axes)}
    taken |= FIXED_NAMES

    def questions(part: Part) -> tuple[Question, ...]:
        found = read_questions(part, words, pictures, taken)
        taken.update(each.name for each in found)
        return found

    def pages(factors: Collection[str]) -> dict[str, tuple[Page, ...]]:
        found = {
            name: sum((read_pages(levels[x].instructions, pictures) for x in factors), ())
            for name, levels in design.conditions.items()
        }
        return {name: each for name, each in found.items() if each}

    return replace(
        protocol,
        words=words,
        consent=read_pages(parts["consent"], pictures),
        instructions=read_pages(parts["instructions"], pictures),
        group_instructions=pages(design.between),
        own_instructions=pages([x for x in design.factors or [""] if x not in design.between]),
        questionnaire=questions(parts["questionnaire"]),
        final_questionnaire=questions(parts["final_questionnaire"]),
        intake=questions(parts["intake"]),
        own_questions=_own_questions(design, words, pictures, taken),
    )


def _own_questions(
    design: Design, words: Mapping[str, str], pictures: Pictures, taken: Collection[str]
) -> dict[str, tuple[Question, ...]]:
    """Several conditions may ask one question, whose answers then share a column."""
    first: dict[str, Question] = {}
    found: dict[str, dict[str, Question]] = {}
    for name, levels in design.conditions.items():
        for part in (each.questionnaire for each in levels.values()):
            for each in read_questions(part, words, pictures, taken):
                if first.setdefault(each.name, each) != each:
                    raise part.error(f"another question is also named {each.name}")
                found.setdefault(name, {})[each.name] = each
    return {name: (*each.values(),) for name, each in found.items()}


def _with_analysis(protocol: Protocol, parts: Mapping[str, Part]) -> Protocol:
    pairs = [
        checked_pair([x.read(Caption()) for x in each.items(2)], protocol, each.key, each.place)
        for each in parts["compare"].items(MOST_CONDITIONS**2)
    ]
    outcomes = [
        checked_name(each.read(Text()), outcome_names(protocol), each.key, each.place)
        for each in parts["outcomes"].items(50)
    ]
    return replace(protocol, compare=(*dict.fromkeys(pairs),), outcomes=(*dict.fromkeys(outcomes),))


def checked_pair(names: Sequence[str], protocol: Protocol, key: str, place: str) -> tuple[str, str]:
    if len({*map(as_seen, names)}) != 2:
        raise ScenarioError(key, "expected two conditions, as in - [drift, alone]", place)
    first, second = (checked_name(each, protocol.conditions, key, place) for each in names)
    return first, second
