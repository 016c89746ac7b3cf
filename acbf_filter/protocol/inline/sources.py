"""Which field of which topic holds each input."""

from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.inline import NOT_MEASURED, answered, measured_states, state_count
from acbf_filter.protocol.inline.fields import Getter, getter, message_class
from acbf_filter.scenario.axes import KEY_PREFIXES
from acbf_filter.scenario.keys import Scenario, value_in
from acbf_filter.user_io.errors import ScenarioError

SIGNALS = ("target", "stick", "request")  # the values hold these for each axis, and then the states


class Reader(NamedTuple):
    """It fills one place of the values, or as many as it has scales if it reads an array."""

    key: str
    place: int
    get: Getter
    scales: tuple[float, ...]
    trims: tuple[float, ...]
    array: bool = False


@dataclass
class Source:
    topic: str
    kind: Any
    key: str  # of its first input
    readers: list[Reader] = field(default_factory=list)


@contextmanager
def naming(key: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ScenarioError(key, str(error)) from None


def on_each_axis(scenario: Scenario, *names: str) -> dict[str, Any]:
    """Those sections of the keys, by their dotted names, for one axis after another."""
    keys = (f"inline.{x}{name}" for x in KEY_PREFIXES[: scenario.plant.axes] for name in names)
    return {key: value_in(scenario, key) for key in keys}


def sources(scenario: Scenario) -> list[Source]:
    """One for each topic. The first is the one whose messages are answered."""
    found: dict[str, Source] = {}
    for key, topic, type_, path, place, scales, trims, array in _declared(scenario):
        with naming(f"{key}.type"):
            kind = message_class(type_)
        source = found.setdefault(topic, Source(topic, kind, key))
        if source.kind is not kind:
            cause = f"the topic {topic} cannot be both {source.kind.__name__} and {kind.__name__}"
            raise ScenarioError(f"{key}.type", cause)
        if not all(scales):
            raise ScenarioError(f"{key}.scale", "must not be zero")
        with naming(f"{key}.field"):
            get = getter(kind, path, array=array)
        source.readers.append(Reader(key, place, get, scales, trims, array))
    outputs = on_each_axis(scenario, "allowed")
    require_own_topics({key: each.topic for key, each in outputs.items()}, found)
    for key, allowed in outputs.items():
        if not allowed.scale:
            raise ScenarioError(f"{key}.scale", "must not be zero")
    return list(found.values())


def require_own_topics(outputs: Mapping[str, str], inputs: Container[str]) -> None:
    """`outputs` has each axis's topic, by its section."""
    for axis, (key, topic) in enumerate(outputs.items()):
        if topic in inputs:
            raise ScenarioError(f"{key}.topic", f"{topic} is one of the inputs")
        if topic in [*outputs.values()][:axis]:
            raise ScenarioError(f"{key}.topic", f"{topic} has another axis's assistance")


def _declared(scenario: Scenario) -> Iterator[Any]:
    signals = [
        (key, x.topic, x.type, x.field, place, (x.scale,), (x.trim,), False)
        for place, (key, x) in enumerate(on_each_axis(scenario, *SIGNALS).items())
    ]
    if (first := answered(scenario)) == "state":
        return chain(_declared_states(scenario, len(signals)), signals)
    heard = (each for each in signals if not each[0].endswith(".target"))
    return iter(sorted(heard, key=lambda each: each[0] != f"inline.{first}"))


def _declared_states(scenario: Scenario, first: int) -> Iterator[Any]:
    given, count = scenario.inline.state, state_count(scenario)
    for name, values in vars(given).items():
        if len(values) not in (1, count):
            cause = f"has {len(values)} entries, but the plant has {count} states"
            raise ScenarioError(f"inline.state.{name}", cause)
    topics, types, paths, scales, trims = (x * (count // len(x)) for x in vars(given).values())
    _require_measured(scenario)
    if len(given.field) < count or (paths[0] == "data" and types[0].endswith("Array")):
        if len({*topics}) + len({*types}) > 2:
            raise ScenarioError("inline.state.field", "needs an entry for each state's topic")
        yield "inline.state", topics[0], types[0], paths[0], first, scales, trims, True
    else:
        for i, each in enumerate(zip(topics, types, paths, strict=True)):
            if paths[i] != NOT_MEASURED:
                yield "inline.state", *each, first + i, (scales[i],), (trims[i],), False


def _require_measured(scenario: Scenario) -> None:
    plant = make_plant(scenario.plant)
    outputs = (plant.given or plant).outputs
    for i, measured in enumerate(measured_states(scenario)):
        if not measured and (scenario.filter.barriers or outputs[:, i].any()):
            what = "filter.barriers need" if scenario.filter.barriers else "the output needs"
            raise ScenarioError("inline.state.field", f"has none for state {i + 1}, which {what}")
