"""The docs say what the code does."""

import re
import sys

import pytest
from processes import ROOT

from acbf_filter import Reason, load_scenario
from acbf_filter.loop.scenario import KEYS, as_parameters
from acbf_filter.loop.scenario_file import read_text
from acbf_filter.nodes.graph import NODES

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_to_a_file(path):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", path.read_text())
    assert [target for target in targets if not (path.parent / target).exists()] == []


def test_every_key_is_listed_with_its_default_and_meaning():
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) ?\| (.*) \|$", page("scenarios.md"), re.MULTILINE)
    assert [key for key, _, _ in rows] == list(KEYS)
    defaults = as_parameters(load_scenario())
    for key, default, meaning in rows:
        assert meaning == KEYS[key].meaning
        if key in defaults:
            written = KEYS[key].kind.read(read_text(key, default.strip("`"), "").raw)
            actual = KEYS[key].default
            rounded = isinstance(actual, float | tuple)
            assert written == (pytest.approx(actual, rel=1e-4) if rounded else actual)


def test_every_scenario_in_the_docs_loads(tmp_path):
    examples = re.findall(r"```yaml\n(.*?)```", page("scenarios.md"), re.DOTALL)
    assert examples
    for text in examples:
        (tmp_path / "example.yaml").write_text(text)
        assert load_scenario(tmp_path / "example.yaml") != load_scenario()


def test_every_reason_is_explained():
    assert [each for each in Reason if f"| `{each.value}` |" not in page("method.md")] == []


def test_the_table_of_nodes_is_the_graph():
    for name, role in NODES.items():
        hears = ", ".join(f"`{topic.name}`" for topic in role.inputs)
        says = ", ".join(f"`{topic.name}` (`{topic.message}`)" for topic in role.outputs)
        assert f"| `{name}` | {hears} | {says}" in page("graph.md")


def test_the_example_automation_is_shown_whole():
    assert (ROOT / "examples/my_automation.py").read_text() in page("own-nodes.md")


def test_the_example_loop_prints_what_the_docs_say(start):
    printed = start(sys.executable, ROOT / "examples/own_loop.py").finish().out
    assert "deviation_tube" in printed
    assert printed in page("python.md")
