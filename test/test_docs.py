"""The docs say what the code does."""

import re
import shlex

import pytest
import yaml
from processes import ACBF_FILTER, ROOT, needs_ros

from acbf_filter import Reason, load_scenario, simulate
from acbf_filter.certificate.certificate import certify, format_certificate
from acbf_filter.cli import study_parser
from acbf_filter.cli.parser import EXAMPLES, make_parser
from acbf_filter.protocol.graph import NODES
from acbf_filter.scenario.keys import KEYS, as_parameters
from acbf_filter.scenario.scenario_file import read_text

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# These need ROS, so the tests of the graph and of the launch files run them.
RUN_ELSEWHERE = [ROOT / "examples" / name for name in ("my_automation.py", "two_flights.launch.py")]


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
        if block[0] not in [each.read_text() for each in RUN_ELSEWHERE]
    ],
)
def test_a_python_example_prints_what_the_page_says(code, printed, capsys):
    exec(code, {})
    assert capsys.readouterr().out == printed != ""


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
    _set_up, *steps, _with_the_stick = blocks(page("tutorial.md"), "sh")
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


def test_every_key_is_listed_with_its_default_and_meaning():
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) ?\| (.*) \|$", page("scenarios.md"), re.MULTILINE)
    assert [key for key, _, _ in rows] == list(KEYS)
    defaults = as_parameters(load_scenario())
    for key, default, meaning in rows:
        assert meaning == KEYS[key].meaning
        if key in defaults:
            written = KEYS[key].kind.read(read_text(key, default.strip("`"), "").raw)
            actual = KEYS[key].default
            rounded = isinstance(actual[0] if isinstance(actual, tuple) else actual, float)
            assert written == (pytest.approx(actual, rel=1e-4) if rounded else actual)


@pytest.mark.parametrize("name", ["scenarios.md", "inline.md"])
def test_every_scenario_in_the_docs_loads(tmp_path, name):
    examples = re.findall(r"```yaml\n(.*?)```", page(name), re.DOTALL)
    assert examples
    for text in examples:
        (tmp_path / "example.yaml").write_text(text)
        assert load_scenario(tmp_path / "example.yaml") != load_scenario()


def test_every_reason_is_explained():
    text = page("reasons.md")
    assert [each for each in Reason if f"| `{each.value}` |" not in text] == []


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


@pytest.mark.parametrize(
    ("example", "name"),
    [
        ("my_automation.py", "own-nodes.md"),
        ("boat.py", "general.md"),
        ("airspeed_barrier.py", "general.md"),
        ("pitch_limit.py", "general.md"),
        ("airliner.yaml", "aircraft.md"),
        ("own_loop.py", "own-loop.md"),
        ("two_flights.launch.py", "lab.md"),
    ],
)
def test_an_example_is_shown_whole(example, name):
    assert (ROOT / "examples" / example).read_text() in page(name)


def test_the_example_airliner_is_kept_near_its_pilots_flight():
    on, off = (
        simulate(
            load_scenario(ROOT / "examples/airliner.yaml", {"filter.enabled": enabled})
        ).summary
        for enabled in (True, False)
    )
    assert off.min_b3 < 0 <= on.min_b3
    assert on.rms_error_change_percent < off.rms_error_change_percent / 2
