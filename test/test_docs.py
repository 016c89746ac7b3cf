"""The docs say what the code does."""

import re
import runpy

import pytest
from processes import ROOT

from acbf_filter import Reason, load_scenario, simulate
from acbf_filter.analysis.certificate import certify, format_certificate
from acbf_filter.protocol.graph import NODES
from acbf_filter.scenario.keys import KEYS, as_parameters
from acbf_filter.scenario.scenario_file import read_text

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
    text = page("method.md") + page("failures.md")
    assert [each for each in Reason if f"| `{each.value}` |" not in text] == []


def test_every_test_that_the_failures_cite_exists():
    cited = set(re.findall(r"`(test_\w+)`", page("failures.md")))
    source = "".join(path.read_text() for path in ROOT.glob("test/**/*.py"))
    assert cited
    assert cited <= set(re.findall(r"^def (test_\w+)", source, re.MULTILINE))


def test_the_certificate_is_shown_as_it_is_printed():
    bounds, _ = format_certificate(certify(load_scenario()), load_scenario()).split("\n\n")
    assert bounds in page("commands.md")


def test_the_table_of_nodes_is_the_graph():
    for name, role in NODES.items():
        hears = ", ".join(f"`{topic.name}`" for topic in role.inputs)
        says = ", ".join(f"`{topic.name}` (`{topic.message}`)" for topic in role.outputs)
        assert f"| `{name}` | {hears} | {says}" in page("graph.md")


@pytest.mark.parametrize(
    ("example", "name"),
    [
        ("my_automation.py", "own-nodes.md"),
        ("boat.py", "general.md"),
        ("airspeed_barrier.py", "general.md"),
        ("airliner.yaml", "aircraft.md"),
    ],
)
def test_an_example_is_shown_whole(example, name):
    assert (ROOT / "examples" / example).read_text() in page(name)


@pytest.mark.parametrize(
    ("example", "name"),
    [
        ("own_loop.py", "python.md"),
        ("boat.py", "general.md"),
        ("airspeed_barrier.py", "general.md"),
    ],
)
def test_an_example_prints_what_the_docs_say(example, name, capsys):
    runpy.run_path(ROOT / "examples" / example)
    assert f"```text\n{capsys.readouterr().out}```" in page(name)


def test_the_example_airliner_is_kept_near_its_pilots_flight():
    on, off = (
        simulate(
            load_scenario(ROOT / "examples/airliner.yaml", {"filter.enabled": enabled})
        ).summary
        for enabled in (True, False)
    )
    assert off.min_b3 < 0 <= on.min_b3
    assert on.rms_error_change_percent < off.rms_error_change_percent / 2
