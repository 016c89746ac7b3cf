"""YAML's merge key, `<<`, on nodes that keep their places and their repeated keys."""

from collections.abc import Callable, Iterator

import yaml
from yaml.composer import ComposerError

Pair = tuple[yaml.Node, yaml.Node]
_MERGE = "tag:yaml.org,2002:merge"


class _MergedName(yaml.ScalarNode):
    def __init__(self, name: yaml.Node, place_in_list: int) -> None:
        super().__init__(name.tag, name.value, name.start_mark, name.end_mark)
        self.rank = (place_in_list, *rank(name))


def rank(name: yaml.Node) -> tuple[int, ...]:
    """Of two keys the lower counts. Those of equal rank were written in one mapping."""
    return name.rank if isinstance(name, _MergedName) else ()


def _sources(node: yaml.MappingNode) -> list[yaml.MappingNode]:
    """The mappings that it merges, whose own merges are done."""
    merges = [(name, value) for name, value in node.value if name.tag == _MERGE]
    if not merges:
        return []
    (name, value), *more = merges
    if more:
        raise _error("<< is set twice. To merge several, write <<: [*first, *second]", more[0][0])
    sources = value.value if isinstance(value, yaml.SequenceNode) else [value]
    if any(each is node or not each.end_mark for each in (value, *sources)):  # still being read
        raise _error("<< cannot merge something that holds it", name)
    if not sources or not all(isinstance(each, yaml.MappingNode) for each in sources):
        raise _error("<< takes a mapping, as in <<: *name, or a list of them", name)
    return list(sources)


def merge(node: yaml.MappingNode, count_keys: Callable[[int], None]) -> list[str]:
    """Its own keys count first, and then each source's. Returns what a user would not expect.

    `count_keys` is told of each number of keys that is gone through, since aliases multiply them.
    """
    own = [(name, value) for name, value in node.value if name.tag != _MERGE]
    taken, merged, warnings = _by_name(own), list[Pair](), list[str]()
    for place, source in enumerate(_sources(node)):
        count_keys(len(source.value))
        for name, value in source.value:
            if not isinstance(name, yaml.ScalarNode):
                raise _error("a key must be a name", name)
            if name.value in taken:
                warnings += _dropped(value, *taken[name.value], count_keys)
            else:
                merged.append((_MergedName(name, place), value))
        taken |= {key: x for key, x in _by_name(source.value).items() if key not in taken}
    node.value = merged + own
    return warnings


def _by_name(pairs: list[Pair]) -> dict[str, Pair]:
    return {x[0].value: x for x in pairs if isinstance(x[0], yaml.ScalarNode)}


def _dropped(
    merged: yaml.Node, name: yaml.Node, section: yaml.Node, count_keys: Callable[[int], None]
) -> Iterator[str]:
    """YAML replaces a section whole, where a dotted key would change only itself."""
    if isinstance(merged, yaml.MappingNode) and isinstance(section, yaml.MappingNode):
        count_keys(len(merged.value) + len(section.value))
        kept = _by_name(section.value)
        if lost := next((each for each in _by_name(merged.value) if each not in kept), None):
            yield (
                f"line {name.start_mark.line + 1}: {name.value[:80]!r} replaces the whole section "
                f"that << merges, so its {lost[:80]!r} is LOST. To keep that, write dotted keys."
            )


def _error(problem: str, where: yaml.Node) -> ComposerError:
    return ComposerError(None, None, problem, where.start_mark)
