"""Every command, with every method and number of axes. A toy method stands for the next one."""

import json
from dataclasses import asdict
from itertools import product

import pytest
import toy_method
from processes import ROOT, read_csv, set_flags

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter._build.compiling import can_compile
from acbf_filter.flight_data.summary import summary_from
from acbf_filter.from_scenario.inline import make_inline_filter
from acbf_filter.safety.inline.filter import AxisSample, Sample
from acbf_filter.safety.methods.method import Feature
from acbf_filter.safety.registry import METHODS

WITH_TOY = METHODS | {"toy": toy_method.Toy}
SOURCES = {1: "case2", 2: ROOT / "examples/f16_turn.yaml"}
BRIEF = {"step": 0.05, "duration": 3, "automation.engage_time": 0.5}
# A pilot with a delay needs a proof of its own, which is quick for so small a family.
OWN = {"filter.barriers": "0.001-e3", "pilot.delay": 0.1}
OWN |= {"pilot.family.lead": 0.2, "pilot.family.lag": 0.6, "pilot.family.delay": 0.1}
# Each command, what it needs of a method, and what it says when it works.
COMMANDS = {
    "simulate {} --bag bag --csv flight.csv": ((), "RMS error, as flown"),
    f"simulate {{}} --bag own {' '.join(set_flags(OWN))}": ((), "barrier"),
    "certify {}": ((Feature.CERTIFICATE,), "no automation can move"),
    "certify {} --inline": ((Feature.INLINE, Feature.CERTIFICATE), "the margin for a latency"),
    "sweep {} --vary=automation.engage_time=0,1 --workers=1": ((), "2 flown"),
    "falsify {} --flights=10": ((), "of 10 signals"),
}
OF_THE_BAG = {"replay bag": "are confirmed", "replay own": "are confirmed", "export bag": "RMS"}
table = pytest.mark.parametrize(("method", "axes"), [*product(WITH_TOY, SOURCES)])


@pytest.fixture(autouse=True)
def _toy(monkeypatch):
    monkeypatch.setitem(METHODS, "toy", toy_method.Toy)


@pytest.fixture
def _uncompiled(monkeypatch):
    """The toy's flights are short, and no other test would use their machine code."""
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")


def refusal(method, axes, *needs):
    """The reason that the method has declared, if it refuses."""
    needed = [Feature.SEVERAL_AXES] * (axes > 1) + [*needs]
    return next(filter(None, map(WITH_TOY[method].refusals.get, needed)), "")


@table
def test_each_command_works_or_gives_the_reason_that_the_method_declares(
    run, request, method, axes
):
    if method == "toy":
        request.getfixturevalue("_uncompiled")
    flags = set_flags(BRIEF | {"filter.method": method})
    for line, (needs, said) in COMMANDS.items():
        words = [word.format(SOURCES[axes]) for word in line.split()]
        if reason := refusal(method, axes, *needs):
            assert reason in run(*words, *flags, status=2).err, line
        else:
            assert said in run(*words, *flags).out, line
    for line, said in () if refusal(method, axes) else OF_THE_BAG.items():
        assert said in run(*line.split()).out, line


@table
def test_code_is_generated_or_refused_by_the_key(run, method, axes):
    flags = "codegen", SOURCES[axes], "-o", "c", *set_flags({"filter.method": method, "step": 0.05})
    if method not in ("pilot_anchored", "earned"):
        assert "filter.method: " in run(*flags, status=2).err
    elif axes > 1:
        assert "plant.axes: cannot be generated" in run(*flags, status=2).err
    else:
        assert f"That is {METHODS[method].title}" in run(*flags).out


@table
def test_so_does_the_inline_filter(method, axes):
    """Here the toy is compiled too."""
    compiles = can_compile()

    def answer():
        scenario = load_scenario(SOURCES[axes], {"filter.method": method, "step": 0.05})
        sample = Sample(0.0, None, True, [AxisSample(0.1, 0.0, 0.0, 0.3)] * axes, [0.0] * 4 * axes)
        return make_inline_filter(scenario).answer(sample)

    if reason := refusal(method, axes, Feature.INLINE):
        with pytest.raises(ScenarioError, match=reason):
            answer()
    else:
        assert all(0 < each < 0.3 for each in answer())
    assert can_compile() == compiles  # Numba has not given up


@pytest.mark.usefixtures("_uncompiled")
@pytest.mark.parametrize("axes", SOURCES)
def test_the_toys_own_bound_figure_and_assumption_reach_every_output(
    run, tmp_path, monkeypatch, axes
):
    # The figures are still made, but to turn them into pixels takes seconds.
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path: path.touch())
    keys = BRIEF | {"filter.method": "toy", "filter.corridor": 0.002, "duration": 9}
    flags = SOURCES[axes], *set_flags(keys), "--json"
    summary = json.loads(run("simulate", *flags, "--bag=bag", "--csv=flight.csv").out)
    assert 0.0005 < summary["max_departure"] < summary["certified_bound"] == 0.002
    assert summary["bound_is_proved"]
    assert read_csv(tmp_path / "flight.csv")["corridor_used"].max() == 1
    assert "All has faded in 200 s." in json.loads(run("certify", *flags).out)["assumptions"]
    run("report", "bag", "-o", "report")
    assert "toy filter" in (tmp_path / "report/index.html").read_text()
    assert "filter.eta has NO effect" in run("certify", *flags, "--set=filter.eta=1").err


@pytest.mark.parametrize("axes", SOURCES)
@pytest.mark.usefixtures("_uncompiled")
def test_the_toys_own_figure_is_in_the_summary_of_each_axis(axes):
    keys = BRIEF | {"filter.method": "toy", "filter.corridor": 0.002, "duration": 9}
    summary = simulate(scenario := load_scenario(SOURCES[axes], keys)).summary
    assert [each.max_corridor_used for each in summary.axes] == [1] * axes
    assert summary.report(scenario).count("most of the corridor used    1.00") == axes
    assert [x for name, x in summary.as_cells().items() if "corridor" in name] == [1] * axes
    assert summary_from(asdict(summary)) == summary


def test_a_tick_with_a_broken_barrier_counts_once_on_two_axes(run):
    keys = BRIEF | {"filter.barriers": "x3 - 9"}
    summary = json.loads(run("simulate", SOURCES[2], *set_flags(keys), "--json").out)
    assert summary["broken_barrier_ticks"] == 50


def test_the_toy_is_under_a_hundred_lines():
    assert len((ROOT / "test/support/toy_method.py").read_text().splitlines()) < 100
