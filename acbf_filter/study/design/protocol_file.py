"""Reading a protocol, and checking all of it before anyone sits down."""

import json
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from acbf_filter._build.share import share_directory
from acbf_filter.scenario.axes import on_every_axis
from acbf_filter.scenario.keys import KEYS, SECTIONS, value_in
from acbf_filter.scenario.scenario_file import MOST_BYTES, compose, shipped_scenarios
from acbf_filter.scenario.sections.declaring import with_values
from acbf_filter.scenario.settings import Setting, each_once, read_as
from acbf_filter.study.design.columns import FIXED_NAMES, outcome_names, reads_as_missing
from acbf_filter.study.design.document import Part, Prose, nearest
from acbf_filter.study.design.doubts import key_doubts, remnant_doubts
from acbf_filter.study.design.faults import shared_fault
from acbf_filter.study.design.flights import Changes, Flight, make_flight, read_changes
from acbf_filter.study.design.protocol import (
    MOST_CONDITIONS,
    MOST_RUNS,
    PROTOCOL_KEYS,
    Protocol,
    as_document,
    from_document,
)
from acbf_filter.study.design.questions import read_questions
from acbf_filter.study.design.twins import twin_warnings
from acbf_filter.study.design.words import WORDS
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.letters import as_seen
from acbf_filter.user_io.text_file import is_unicode, read_as_typed
from acbf_filter.user_io.values import Caption, FilePath, Text

MOST_PAGES, LONGEST_PAGE, LONGEST_NAME = 50, 1500, 60
_PARTS = (
    *("scenario", "set", "conditions", "practice.set", "compare", "outcomes"),
    *("instructions", "questionnaire", "final_questionnaire", "words", "font"),
)
_SHORT = {"practice": "practice.runs"}  # a section that may be given as one of its keys
_SECTIONS = {name.partition(".")[0] for name in PROTOCOL_KEYS if "." in name}
# One window and one stick serve all runs, and the study deals out the seeds.
_SHARED = ("seed", "display.fullscreen", "joystick.device", *on_every_axis("joystick.axis"))
_VISIBLE = ("duration", "display.form", "flightgear.enabled", "plant.axes", "reference.countdown")


class Study(NamedTuple):
    protocol: Protocol
    text: str  # of its file
    flights: dict[str | None, Flight]  # by condition. That of practice is under None.
    font: str
    warnings: list[str]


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
    typed = Changes([each for each in overrides if each.key not in PROTOCOL_KEYS])
    conditions = _conditions(parts["conditions"], protocol.repeats)
    protocol = _with_texts(replace(protocol, conditions=(*conditions,)), parts)

    shared, scenario = read_changes(parts["set"]).then(typed), _scenario(parts["scenario"])
    flights: dict[str | None, Flight] = {
        name: make_flight(scenario, shared, own, f"the condition {name}")
        for name, own in conditions.items()
    }
    written = dict[str | None, Changes](conditions.items())
    if protocol.practice.runs or protocol.practice.settled:
        axes = max(each.scenario.plant.axes for each in flights.values())
        alone = [Setting(key, "silent", "") for key in on_every_axis("automation.mode")[:axes]]
        ours = {node: each for node, each in shared.commands.items() if node != "automation"}
        written[None] = _without_shared_keys(read_changes(parts["practice.set"]))
        own = Changes(alone).then(written[None])
        flights[None] = make_flight(scenario, shared._replace(commands=ours), own, "practice")
    protocol = replace(
        protocol,
        seed=flights[protocol.conditions[0]].scenario.seed,
        axes=max(each.scenario.plant.axes for each in flights.values()),
        fault_time=shared_fault(flights[name].scenario for name in conditions),
        flights={name: flights[name].record for name in conditions},
        practice_flight=flights[None].record if None in flights else {},
    )
    protocol = _with_analysis(protocol, parts)

    warnings = _warnings(protocol, flights, written, typed)
    if remnant := own_keys.get("rehearsal.remnant"):
        warnings += remnant_doubts(remnant, protocol, flights[protocol.conditions[0]].scenario)
    if not is_unicode(path):
        warnings.append(f"{path} is not UTF-8. It is read as Windows-1252, so check its letters.")
    stored = from_document(json.loads(json.dumps(as_document(protocol))))  # so that they compare
    return Study(stored, text, flights, _font(parts["font"]), warnings)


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


def _conditions(part: Part, repeats: int) -> dict[str, Changes]:
    entries = part.entries()
    if not 0 < len(entries) <= MOST_CONDITIONS:
        raise part.error(f"a protocol needs from 1 to {MOST_CONDITIONS}, not {len(entries)}")
    if len(entries) * repeats > MOST_RUNS:
        raise part.error(f"with their repeats they make more than {MOST_RUNS} runs")
    first: dict[str, Part] = {}
    for name, each in entries.items():
        if (twin := first.setdefault(as_seen(name), each)) is not each:
            raise each.error(f"looks the same as the name at {twin.place}")
        if len(read_as(Caption(), each.key, name, each.place)) > LONGEST_NAME:
            raise each.error(f"a condition's name has at most {LONGEST_NAME} characters")
        if name in KEYS and each.is_text:
            raise each.error("is a scenario's key, so indent it under its condition's name")
        if reads_as_missing(name):
            raise each.error("R or pandas would read this name as a missing value")
    return {name: _without_shared_keys(read_changes(each)) for name, each in entries.items()}


def _without_shared_keys(changes: Changes) -> Changes:
    for key, _, place, _ in changes.settings:
        if key in _SHARED:
            raise ScenarioError(key, "is the same for the whole study, so it goes under set", place)
    return changes


def _scenario(part: Part) -> str:
    name = "joystick" if part.is_empty else part.read(FilePath())
    if name in shipped_scenarios():
        return str(name)
    if not os.path.isfile(path := part.path.parent / name):
        shipped = ", ".join(shipped_scenarios())
        raise part.error(f"{path} is neither a file nor a shipped scenario ({shipped})")
    return os.path.abspath(path)


def _font(part: Part) -> str:
    if part.is_empty:
        return ""
    if not os.path.isfile(path := part.path.parent / part.read(FilePath())):
        raise part.error(f"there is no file {path}")
    return str(path)


def _with_texts(protocol: Protocol, parts: Mapping[str, Part]) -> Protocol:
    words = {name: each.read(Prose(400)) for name, each in parts["words"].entries(WORDS).items()}
    each_run = read_questions(parts["questionnaire"], words, FIXED_NAMES)
    taken = {*FIXED_NAMES, *(question.name for question in each_run)}
    pages = parts["instructions"].items(MOST_PAGES)
    return replace(
        protocol,
        words=words,
        instructions=tuple(each.read(Prose(LONGEST_PAGE)) for each in pages),
        questionnaire=each_run,
        final_questionnaire=read_questions(parts["final_questionnaire"], words, taken),
    )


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


def checked_name(name: str, known: Collection[str], key: str, place: str) -> str:
    """As it is spelt among the `known`."""
    for each in known:
        if as_seen(each) == as_seen(name):
            return each
    raise ScenarioError(key, f"{name!r} is not one of them. {nearest(name, known)}", place)


def _warnings(
    protocol: Protocol,
    flights: Mapping[str | None, Flight],
    own: Mapping[str | None, Changes],
    typed: Changes,
) -> list[str]:
    """`own` is what each condition sets, and practice."""
    found, scenarios = [], {name: flights[name].scenario for name in protocol.conditions}
    for key in _VISIBLE:
        if len({value_in(each, key) for each in scenarios.values()}) > 1:
            found.append(f"The conditions differ in {key}, which the participant can see.")
    found += twin_warnings(protocol)
    for name in scenarios:
        for key in own[name].keys & typed.keys:
            found.append(f"--set {key} does not reach {name}, which sets that key itself.")
    return found + key_doubts({name: each.scenario for name, each in flights.items()}, own)
