"""The docs say what the code does."""

import math
import re
import runpy
import shlex
import textwrap

import pytest
import yaml
from processes import ACBF_FILTER, ROOT, needs_ros

from acbf_filter import Reason, load_scenario, simulate
from acbf_filter.certificate.certify import certify
from acbf_filter.certificate.text import format_certificate
from acbf_filter.cli import study_parser
from acbf_filter.cli.parser import EXAMPLES, make_parser
from acbf_filter.protocol.graph import NODES
from acbf_filter.scenario.keys import KEYS, as_parameters
from acbf_filter.scenario.scenario_file import read_text
from acbf_filter.study.design.protocol import PROTOCOL_KEYS
from acbf_filter.study.design.words import WORDS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# It needs ROS, so the tests of the graph run it.
RUN_ELSEWHERE = (ROOT / "examples/my_automation.py").read_text()
TABLES = runpy.run_path(str(ROOT / "docs/site/tables.py"))["TABLES"]


def page(name):
    return (ROOT / "docs" / name).read_text()


def blocks(text, language):
    """Each block of code, with the block of text that directly follows it."""
    return re.findall(rf"```{language}\n(.*?) *```\n(?:\n```text\n(.*?)```)?", text, re.DOTALL)


def commands(block):
    return [shlex.split(line, comments=True) for line in block.replace("\\\n", "").splitlines()]


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_to_a_file_and_to_its_heading(path):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text()):
        target = path.parent / file if file else path
        assert target.is_file(), file
        assert not anchor or anchor in anchors(target), (file, anchor)


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text()
    assert [path.name for path in PAGES[1:] if f"(docs/{path.name})" not in readme] == ["index.md"]


@pytest.mark.parametrize(
    ("code", "printed"),
    [
        pytest.param(*block, id=path.name)
        for path in PAGES
        for block in blocks(path.read_text(), "python")
        if block[0] != RUN_ELSEWHERE
    ],
)
def test_a_python_example_prints_what_the_page_says(code, printed, capsys):
    exec(code, {})
    assert capsys.readouterr().out == printed != ""


@pytest.mark.parametrize("name", ["own_loop", "airspeed_barrier", "boat", "pitch_limit"])
def test_an_example_file_prints_what_the_page_says(name, capsys):
    runpy.run_path(str(ROOT / f"examples/{name}.py"))
    assert f"$ python examples/{name}.py\n{capsys.readouterr().out}```" in page("own-code.md")


def test_the_how_to_shows_the_example_scenario():
    shown = textwrap.indent((ROOT / "examples/my_simulator.yaml").read_text(), "   ")
    assert shown in page("simulator.md")


def test_every_command_that_is_shown_has_arguments_that_exist():
    shown = [block for path in PAGES for block, _ in blocks(path.read_text(), "sh")]
    ours = [words[1:] for block in shown for words in commands(block) if words[0] == "acbf-filter"]
    parser = make_parser()
    assert len([parser.parse_args(words) for words in ours]) > 30


@pytest.mark.parametrize("command", [*EXAMPLES, *(f"study {x}" for x in study_parser.EXAMPLES)])
def test_a_commands_help_ends_with_an_example_of_it(command, capsys):
    with pytest.raises(SystemExit):
        make_parser().parse_args([*command.split(), "--help"])
    _, *words = shlex.split(capsys.readouterr().out.split("example:\n")[1].splitlines()[0])
    assert make_parser().parse_args(words).run.__name__ == command.split()[-1]


@needs_ros
@pytest.mark.usefixtures("messages")
def test_the_tutorial_prints_what_it_shows(start, tmp_path, namespace):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    tutorial, _ = page("start.md").split("## Install it")
    _set_up, *steps, _with_the_stick = blocks(tutorial, "sh")
    for block, shown in steps:
        # It is the longest, and the graph's own tests show that these two give the same flight.
        block = block.replace("launch case1 --bag", "simulate case1 --bag")
        script = block.replace("acbf-filter launch", f"acbf-filter launch --namespace {namespace}")
        script = f'PATH="{ACBF_FILTER.rpartition("/")[0]}:$PATH"\n{script}'
        printed = start("bash", "-ec", script).finish().out
        assert re.search(".*".join(map(re.escape, shown.split("  ...\n"))), printed, re.DOTALL), (
            printed
        )
    assert len(list(tmp_path.glob("flights/*/index.html"))) == 2


def test_every_equation_and_result_of_the_paper_has_its_code_and_its_test():
    table = page("method.md").split("| in the paper |")[1].split("\n\n")[0]
    rows = [line.split(" | ") for line in table.splitlines()[2:]]
    named = " ".join(row[0] for row in rows)
    spans = re.findall(r"\((\d+)\)(?: to \((\d+)\))?", named)
    numbers = [n for first, last in spans for n in range(int(first), int(last or first) + 1)]
    assert numbers == list(range(1, 42))
    assert len(set(re.findall(r"[A-Z]\w+ \d", named))) == 9
    for _, _, code, test in rows:
        assert test.startswith("`test_")
        for name, file in re.findall(r"\[`(\w+)`\]\((.*?)\)", code):
            assert re.search(rf"(def|class) {name}\b|\n{name} =", page(file)), name


def test_the_citation_credits_the_paper():
    paper = yaml.safe_load((ROOT / "CITATION.cff").read_text())["preferred-citation"]
    readme = " ".join(PAGES[0].read_text().split())
    authors = " and ".join(
        f"{each['given-names']} {each['family-names']}" for each in paper["authors"]
    )
    assert f"*{paper['title']}*, by {authors}" in readme


def test_every_generated_table_is_on_its_page():
    assert re.findall(r"^<!-- table: (\w+) -->$", page("commands.md"), re.MULTILINE) == [*TABLES]


@pytest.mark.parametrize(("name", "keys"), [("keys", KEYS), ("protocol", PROTOCOL_KEYS)])
def test_every_key_is_listed_with_its_default_and_meaning(name, keys):
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) \| (.*) \|$", TABLES[name](), re.MULTILINE)
    assert [key for key, _, _ in rows] == list(keys)
    for key, default, meaning in rows:
        assert meaning.startswith(keys[key].meaning)
        if name == "keys":
            assert bool(default) == (key in as_parameters(load_scenario()))
        if default:
            written = keys[key].kind.read(read_text(key, default.strip("`"), "").raw)
            actual = keys[key].default
            rounded = isinstance(actual[0] if isinstance(actual, tuple) else actual, float)
            assert written == (pytest.approx(actual, rel=1e-4) if rounded else actual)


def test_every_word_of_a_study_is_listed():
    assert re.findall(r"^\| `(\w+)`", TABLES["words"](), re.MULTILINE) == list(WORDS)


def test_every_command_is_listed_with_the_options_of_its_help(capsys):
    parts = dict(re.findall(r"### `(.*?)`(.*?)(?=###|\Z)", TABLES["commands"](), re.DOTALL))
    assert {*parts} == {*EXAMPLES, *(f"study {x}" for x in study_parser.EXAMPLES)}
    for command, part in parts.items():
        with pytest.raises(SystemExit):
            make_parser().parse_args([*command.split(), "--help"])
        usage, _ = capsys.readouterr().out.split("\n\n", 1)
        assert {*re.findall(r"--[\w-]+", usage)} <= {*re.findall(r"--[\w-]+", part)}


@pytest.mark.slow
def test_both_methods_are_compared_at_the_same_width():
    columns = {"unfiltered": {"filter.enabled": False}}
    for width, eta in ((1.28, 0.08), (4, 0.25)):
        columns[f"tube, {width}°"] = tube = {"filter.eta": eta}
        bound = certify(load_scenario("nominal", tube)).max_output_deviation
        assert math.degrees(bound) == pytest.approx(width, abs=0.005)
    for width in (1.28, 1.5, 4):
        corridor = {"filter.method": "earned", "filter.corridor": f"{width}deg"}
        columns[f"corridor, {width}°"] = corridor
    for text in (PAGES[0].read_text(), page("evidence.md")):
        lines = text[text.index("| scenario |") :].split("\n\n")[0].splitlines()
        head, _, *rows = (line.strip("| ").split(" | ") for line in lines)
        for name, *cells in rows:
            for title, cell in zip(head[1:], cells, strict=True):
                if cell.endswith("%"):
                    flown = simulate(load_scenario(name.strip("`"), columns[title])).summary
                    change = f"{flown.rms_error_change_percent:+.1f}%"
                    assert cell.replace("\N{MINUS SIGN}", "-") == change, (name, title)


def test_every_page_that_the_code_mentions_exists():
    folders = "acbf_filter", "benchmarks", "config", "examples", "msg", "test"
    kinds = ".py", ".yaml", ".xml", ".msg"
    files = [x for name in folders for x in (ROOT / name).rglob("*") if x.suffix in kinds]
    text = "".join(x.read_text(encoding="utf-8") for x in files if "data" not in x.parts)
    assert {*re.findall(r"docs/([\w-]+\.md)", text)} <= {path.name for path in PAGES}


@pytest.mark.parametrize("name", ["commands.md", "simulator.md"])
def test_every_scenario_in_the_docs_loads(tmp_path, name):
    examples = re.findall(r"```yaml\n(.*?)```", page(name), re.DOTALL)
    assert examples
    for text in examples:
        (tmp_path / "example.yaml").write_text(text)
        assert load_scenario(tmp_path / "example.yaml") != load_scenario()


def test_every_reason_is_explained():
    reasons = page("graph.md").split("## Reasons")[1].split("## Failures")[0]
    named = "".join(re.findall(r"^\| (.*?) \|", reasons, re.MULTILINE))
    assert [each for each in Reason if f"`{each.value}`" not in named] == []


def test_every_test_that_a_page_cites_exists():
    cited = set(re.findall(r"`(test_\w+)`", "".join(path.read_text() for path in PAGES)))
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


def test_the_example_automation_is_shown_whole():
    assert RUN_ELSEWHERE in page("own-code.md")


def test_the_example_airliner_is_kept_near_its_pilots_flight():
    on, off = (
        simulate(
            load_scenario(ROOT / "examples/airliner.yaml", {"filter.enabled": enabled})
        ).summary
        for enabled in (True, False)
    )
    assert off.min_b3 < 0 <= on.min_b3
    assert on.rms_error_change_percent < off.rms_error_change_percent / 2
