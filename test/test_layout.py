"""The folders, and the one way in which imports run between them."""

import ast
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter

import pytest
from processes import ROOT

import acbf_filter

PACKAGE = ROOT / "acbf_filter"
# A folder may import only from those before it.
FOLDERS = [
    "_build",
    "safety/datatypes",
    "safety/model/families",
    "safety/model",
    "safety/solvers",
    "safety/constraints",
    "safety/timing",
    "safety/methods",
    "safety/methods/paper",
    "safety/methods/prior",
    "safety/methods/earned/proof",
    "safety/methods/earned",
    "safety/general",
    "safety",
    "safety/inline",
    "filters",
    "user_io",
    "aircraft",
    "aircraft/nonlinear",
    "scenario/sections",
    "scenario",
    "from_scenario",
    "loading",
    "protocol",
    "protocol/inline",
    "attention",
    "flight_data/events",
    "flight_data",
    "flight_data/bags",
    "sim",
    "cockpit/sticks",
    "cockpit",
    "cockpit/booth",
    "cockpit/flightgear",
    "cockpit/playback",
    "instruments",
    "nodes/base",
    "nodes",
    "nodes/inline",
    "launching",
    "certificate",
    "codegen",
    "replay",
    "campaigns",
    "report",
    "identify",
    "identify/proposing",
    "campaigns/falsify",
    "campaigns/sweep",
    "campaigns/evidence",
    "study/results/statistics",
    "study/results",
    "study/parts",
    "study/design",
    "study",
    "study/running",
    "cli/base",
    "cli",
]
ONLY_USERS = {
    "rclpy": "nodes",
    "pygame": "cockpit",
    "launch": "launching",
    "launch_ros": "launching",
    "PIL": "cockpit",
    "numba": "_build",
    "sympy": "safety/general",
}


def modules(folder):
    return sorted((PACKAGE / folder).glob("*.py"))


@cache
def imports(path):
    nodes = ast.walk(ast.parse(path.read_text()))
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]


def imported(path):
    """Every dotted name, also of imports inside functions and of those only for types."""
    for node in imports(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        else:
            assert not node.level, path
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def ours(path):
    """The files of the package's folders that it imports."""
    for name in imported(path):
        first, *parts = name.split(".")
        for end in range(2, len(parts) + 1) if first == "acbf_filter" else ():
            if (found := PACKAGE.joinpath(*parts[:end]).with_suffix(".py")).is_file():
                yield found


def test_every_folder_has_its_place_and_a_dozen_files_at_most():
    found = {path.parent for path in PACKAGE.rglob("*.py")} - {PACKAGE}
    assert found == {PACKAGE / folder for folder in FOLDERS}
    assert [folder for folder in FOLDERS if len(modules(folder)) > 12 + 1] == []  # and __init__
    assert [path.name for path in modules(".")] == ["__init__.py", "msg.py"]


@pytest.mark.parametrize("folder", FOLDERS)
def test_imports_run_one_way(folder):
    later = {PACKAGE / each for each in FOLDERS[FOLDERS.index(folder) + 1 :]}
    graph = {path: set(ours(path)) for path in modules(folder)}
    assert [(path, used) for path in graph for used in graph[path] if used.parent in later] == []
    TopologicalSorter(graph).prepare()  # raises if the folder's own files form a circle


def test_no_folder_imports_the_public_api_which_stands_on_them_all():
    api = {"acbf_filter", *(f"acbf_filter.{name}" for name in acbf_filter.__all__)}
    assert [path for path in PACKAGE.glob("*/**/*.py") if api & {*imported(path)}] == []


@pytest.mark.parametrize(("library", "user"), ONLY_USERS.items())
def test_a_library_has_one_folder_that_uses_it(library, user):
    users = [
        path
        for path in PACKAGE.rglob("*.py")
        if any(name.split(".")[0] == library for name in imported(path))
    ]
    assert users
    assert [path for path in users if not path.is_relative_to(PACKAGE / user)] == []


def test_the_mathematics_uses_no_file_and_no_clock():
    used = {
        name.split(".")[0] for path in PACKAGE.glob("safety/**/*.py") for name in imported(path)
    }
    assert not used & {"os", "pathlib", "io", "time", "datetime", "subprocess"}
    of_the_build = {
        x.name for path in PACKAGE.glob("safety/**/*.py") for x in ours(path) if "_build" in x.parts
    }
    assert of_the_build == {"compiling.py", "libraries.py"}  # and so no proof from the disk


def test_the_loop_that_judges_the_filter_imports_none_of_its_mathematics():
    used = {
        path.relative_to(PACKAGE).as_posix() for path in ours(PACKAGE / "sim/continuous_loop.py")
    }
    assert {each for each in used if each.startswith("safety/")} == {"safety/datatypes/arrays.py"}


def test_the_tests_mirror_the_folders():
    tests = ROOT / "test"
    found = {path.parent.relative_to(tests).as_posix() for path in tests.glob("*/**/test_*.py")}
    assert {folder.split("/")[0] for folder in FOLDERS} <= found <= set(FOLDERS)


def test_reading_a_scenarios_keys_needs_no_linear_algebra():
    """SciPy's would add a third to the start of the nodes that have no use for it."""
    check = "import sys, acbf_filter.scenario.settings; sys.exit('scipy.linalg' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


def test_a_node_starts_without_the_libraries_that_are_slow_to_import():
    """Each would add a third of a second or more to every process of a flight."""
    check = "import sys, acbf_filter.sim.simulator; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", check], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "acbf_filter.safety.kernel" in loaded
    assert not {"scipy.optimize", "scipy.signal", "scipy.io", "sympy", "control", "matplotlib"} & {
        *loaded
    }
