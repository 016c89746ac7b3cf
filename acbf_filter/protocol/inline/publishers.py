"""What is wrong with the publishers that the inline node finds on its topics."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from acbf_filter.protocol.health import Level, Trouble
from acbf_filter.protocol.inline.sources import Source

_MOST_NAMED = 4


class Publisher(NamedTuple):
    node: str
    type: str  # as in std_msgs/msg/Float64
    reliable: bool
    latched: bool


def type_of(source: Source) -> str:
    return f"{source.kind.__module__.partition('.')[0]}/msg/{source.kind.__name__}"


def input_concerns(
    source: Source, topic: str, found: Sequence[Publisher], *, missed: bool
) -> Iterator[tuple[str, Trouble]]:
    """Each with its subject. `missed` says that it is stale, and is taken for a stream."""
    wanted = type_of(source)
    heard = [each for each in found if each.type == wanted]
    for each in found:
        if each.type != wanted:
            text = (
                f"{each.node} publishes {each.type} on {topic}, but {source.key}.type is {wanted}, "
                "so it is not heard"
            )
            yield f"{topic} as {each.type}", Trouble(Level.WARN if heard else Level.ERROR, text)
    yield from several_publishers(topic, heard, "so their messages are mixed")
    if missed and source.key != "inline.state" and any(each.latched for each in heard):
        text = f"{topic} is latched. If it is sent only on a change, set {source.key}.timeout to 0"
        yield f"{topic} latched", Trouble(Level.WARN, text)


def partly_heard(subscribers: Mapping[str, int]) -> Iterator[tuple[str, Trouble]]:
    """From the count for each axis's `allowed`. An answer is safe only if every axis is applied."""
    for topic, count in subscribers.items():
        if not count and any(subscribers.values()):
            text = f"nobody subscribes to {topic}, so all axes are disengaged"
            yield f"nobody on {topic}", Trouble(Level.ERROR, text)


def several_publishers(
    topic: str, found: Sequence[Publisher], harm: str
) -> Iterator[tuple[str, Trouble]]:
    if len(found) > 1:
        names = sorted(each.node for each in found)
        listed = ", ".join(names[:_MOST_NAMED] + ["..."] * (len(names) > _MOST_NAMED))
        text = f"{topic} has {len(found)} publishers ({listed}), {harm}"
        yield f"{len(found)} on {topic}", Trouble(Level.WARN, text, "publishers")
