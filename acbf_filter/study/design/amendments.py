"""What has changed between two versions of a protocol, in words."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import Any

from acbf_filter.study.design.protocol import PROTOCOL_KEYS, Protocol, as_document
from acbf_filter.study.design.questions import Question, answers_in_words
from acbf_filter.study.design.words import WORDS
from acbf_filter.study.parts.pages import Page

_WHOLE = ("conditions", "factors", "between", "draw", *PROTOCOL_KEYS, "compare", "outcomes")
_LONGEST = 100  # characters, of a value that is quoted
_MOST_SHOWN = 8  # differences


def differences(before: Protocol, now: Protocol) -> list[str]:
    """Each change once, and nothing that only follows from another."""
    old, new = as_document(before), as_document(now)
    found = [
        *_questions("intake", before.intake, now.intake),
        *_questions("questionnaire", before.questionnaire, now.questionnaire),
        *_questions("final_questionnaire", before.final_questionnaire, now.final_questionnaire),
        *_flights(before, now),
        *_pages("consent", before.consent, now.consent),
        *_pages("instructions", before.instructions, now.instructions),
    ]
    for name in filter(before.conditions.__contains__, now.conditions):
        asked = (each.own_questions.get(name, ()) for each in (before, now))
        found += _questions(f"questionnaire of {name}", *asked)
        read = (
            x.group_instructions.get(name, ()) + x.own_instructions.get(name, ())
            for x in (before, now)
        )
        found += _pages(f"conditions.{name}.instructions", *read)
    for name in _WHOLE:
        found += _change(name, old[name], new[name])
    for name in WORDS:
        found += _change(f"words.{name}", before.say(name), now.say(name))
    return [*dict.fromkeys(found)]


def in_brief(changes: Sequence[str]) -> str:
    return "; ".join(changes[:_MOST_SHOWN]) + "; and more" * (len(changes) > _MOST_SHOWN)


def same_design(before: Protocol, now: Protocol) -> bool:
    """Whether they agree in all that no amendment may change."""
    one, other = (
        (x.conditions, [*x.factors.items()], x.between, {*x.draw}, x.repeats, x.seed)
        for x in (before, now)
    )
    return one == other


def _pages(part: str, before: Sequence[Page], now: Sequence[Page]) -> Iterator[str]:
    yield from _change(part, *(tuple(x.text for x in each) for each in (before, now)))
    old, new = ([(n, x.picture) for n, x in enumerate(each) if x.picture] for each in (before, now))
    if old != new:
        yield f"a picture in {part} has changed"


def _questions(part: str, before: Sequence[Question], now: Sequence[Question]) -> Iterator[str]:
    old, new = ({each.name: each for each in asked} for asked in (before, now))
    for name in old | new:
        if name in old and name in new:
            yield from _change(f"the text of {name}", old[name].text, new[name].text)
            if old[name].picture != new[name].picture:
                yield f"the picture of {name} has changed"
            was, wanted = answers_in_words(old[name]), answers_in_words(new[name])
            if _spaced(was) != _spaced(wanted):
                yield f"{name} was {was} and is now {wanted}"
            elif old[name].source != new[name].source:
                yield f"{name} is now {'ours' if new[name].source else 'a question of your own'}"
        else:
            yield f"{name} was {'added to' if name in new else 'taken out of'} the {part}"
    if [x for x in old if x in new] != [x for x in new if x in old]:
        yield f"the order of the {part} has changed"


def _flights(before: Protocol, now: Protocol) -> Iterator[str]:
    """A flight that only one version has has no keys to compare."""
    old, new = map(_by_place, (before, now))
    both = [place for place in old if place in new]
    places: dict[tuple[str, str], list[str]] = {}
    for place in both:
        for key in filterfalse(
            (*before.draw, *now.draw).__contains__, {**old[place], **new[place]}
        ):
            for text in _change(key, old[place].get(key), new[place].get(key)):
                places.setdefault((key, text), []).append(place)
    for (_, text), found in places.items():
        if len(found) > 1 and found == both:
            yield f"{text} in every run"
        else:
            yield from (f"{place}.{text}" for place in found)


def _by_place(protocol: Protocol) -> dict[str, Mapping[str, Any]]:
    flights = {f"conditions.{name}": record for name, record in protocol.flights.items()}
    return flights | ({"practice.set": x} if (x := protocol.practice_flight) else {})


def _change(name: str, old: object, new: object) -> list[str]:
    if _spaced(old) == _spaced(new):
        return []
    was, now = ("the default" if each is None else repr(each) for each in (old, new))
    brief = max(len(was), len(now)) <= _LONGEST
    return [f"{name} was {was} and is now {now}" if brief else f"{name} has changed"]


def _spaced(value: object) -> object:
    """Stored protocols may have an ordinary space where the file has another kind."""
    if isinstance(value, tuple):
        return [*map(_spaced, value)]
    return [x.split() for x in value.split("\n")] if isinstance(value, str) else value
