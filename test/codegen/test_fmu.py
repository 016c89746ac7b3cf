"""The FMU, in FMPy."""

import zipfile
from contextlib import contextmanager
from pathlib import Path

import control
import numpy as np
import pytest
from any_plants import true_pilot
from processes import set_flags
from systems import paper_design

from acbf_filter import Observation, PilotModel, Reason, SafetyFilter
from acbf_filter.safety.datatypes.reasons import REASONS

fmpy = pytest.importorskip("fmpy")
pytestmark = pytest.mark.slow

STEP, PARTS = 0.02, 4
ESTIMATED = {"baseline": "counterfactual"}


@pytest.fixture
def build(run):
    def built(*flags, **keys):
        keys = {"step": STEP} | {f"filter.{name}": each for name, each in keys.items()}
        run("codegen", "case1", "-o", ".", "--fmu", *set_flags(keys), *flags)
        return next(Path().glob("*.fmu")).name

    return built


class Slave:
    def __init__(self, fmu, variables):
        self.fmu, self._places = fmu, {each.name: each.valueReference for each in variables}

    def set(self, **values):
        for name, value in values.items():
            if isinstance(value, bool):
                self.fmu.setBoolean([self._places[name]], [value])
            else:
                names = (
                    [f"{name}[{i + 1}]" for i in range(len(value))] if np.ndim(value) else [name]
                )
                self.fmu.setReal([self._places[each] for each in names], np.atleast_1d(value))

    def answer(self):
        (reason,) = self.fmu.getInteger([self._places["reason"]])
        return self.fmu.getReal([self._places["assistance"]])[0], REASONS[reason]


@contextmanager
def slave(name, **parameters):
    described = fmpy.read_model_description(name)
    folder = fmpy.extract(name, str(Path("unpacked").absolute()))
    found = Slave(fmpy.instantiate_fmu(folder, described), described.modelVariables)
    try:
        found.fmu.setupExperiment(startTime=0.0)
        found.set(**parameters)
        found.fmu.enterInitializationMode()
        found.fmu.exitInitializationMode()
        yield found
    finally:
        found.fmu.freeInstance()


def fly_case_1(ask, late=False):
    """The furthest that pitch is moved, in python-control's own continuous loop.

    With `late` each answer acts a step later, as under a master that steps all its slaves at once.
    """
    plant, pilot = paper_design().plant, true_pilot(PilotModel())
    loop = control.interconnect(
        [
            control.ss(plant.a, plant.inputs, plant.outputs, 0, inputs="u", outputs="y"),
            control.ss(pilot, inputs="e", outputs="stick"),
            control.summing_junction(["r", "-y"], "e"),
            control.summing_junction(["stick", "assistance"], "u"),
        ],
        inputs=["r", "assistance"],
        outputs=["y", "stick"],
    ).sample(STEP / PARTS)
    x, alone, furthest, coming = np.zeros(5), np.zeros(5), 0.0, 0.0

    def target(t):
        waves = np.exp(1j * np.array([0.5 * t + np.pi / 2, t])) * [0.1, -0.1]
        return [float((waves * (1j * np.array([0.5, 1])) ** k).imag.sum()) for k in range(3)]

    for tick in range(round(40 / STEP)):
        t = tick * STEP
        stick = float(loop.C[1] @ x + loop.D[1, 0] * target(t)[0])
        request = -0.4 - 0.02 * (t - 10)
        answer = ask(t, x[:4], target(t), stick, request, t >= 10)
        applied, coming = coming if late else answer, answer
        for part in range(PARTS):
            r = target(t + (part + 0.5) * STEP / PARTS)[0]
            x, alone = loop.A @ x + loop.B @ [r, applied], loop.A @ alone + loop.B[:, 0] * r
            furthest = max(furthest, abs(loop.C[0] @ (x - alone)))
    return furthest


def through(found, beside=None):
    def ask(t, state, reference, stick, request, engaged):
        found.set(state=state, reference=reference, stick=stick, request=request, engaged=engaged)
        found.fmu.doStep(t, STEP)
        assistance, reason = found.answer()
        if beside:
            seen = Observation(time=t, plant_state=state, reference=reference, pilot_command=stick)
            wanted = beside.step(seen, request, engaged=engaged)
            assert (assistance, reason) == (pytest.approx(wanted.assistance), wanted.reason)
        return assistance

    return ask


def test_it_is_valid_and_holds_only_its_sources_and_their_library(build):
    from fmpy.validation import validate_fmu

    name = build("--prefix=pitch")
    assert validate_fmu(name) == []
    first, library, *rest = zipfile.ZipFile(name).namelist()
    assert first == "modelDescription.xml"
    assert library == f"binaries/{fmpy.platform}/pitch{fmpy.sharedLibraryExtension}"
    assert rest == ["sources/pitch.h", "sources/pitch.c", "sources/pitch_fmi.c"]
    result = fmpy.simulate_fmu(name, start_values={"engaged": True, "request": 1e-3})
    assert (result["assistance"][0], result["assistance"][1]) == (0, 1e-3)


@pytest.mark.parametrize(
    ("keys", "bound"),
    [({}, 1.28), (ESTIMATED, 1.28), ({"method": "earned"}, 1.5)],
    ids=["model", "counterfactual", "earned"],
)
def test_it_flies_case_1_as_the_python_does_and_within_the_bound(build, keys, bound):
    beside = SafetyFilter(paper_design().plant, PilotModel(), sample_time=STEP, **keys)
    with slave(name := build(**keys)) as found:
        at_once = fly_case_1(through(found, beside))
    with slave(name) as found:
        late = fly_case_1(through(found), late=True)
    assert np.radians(0.3) < min(at_once, late) <= max(at_once, late) < np.radians(bound)


def test_without_it_that_flight_passes_those_bounds():
    assert fly_case_1(lambda *told: told[-2] * told[-1]) > np.radians(4)


def test_its_sources_compile_against_the_standards_own_headers(build):
    from fmpy.util import compile_platform_binary

    compile_platform_binary(build(), "again.fmu", compiler_options="-Wall -Werror -O1 -lm")
    with slave("again.fmu") as found:
        found.set(engaged=True, request=1e-3)
        found.fmu.doStep(0.0, STEP)
        assert found.answer() == (1e-3, Reason.PASSED)


@pytest.mark.parametrize(
    ("time", "step", "reason", "said"),
    [
        (STEP, 2 * STEP, Reason.WRONG_STEP, "must be 0.02 s"),
        (STEP, float("nan"), Reason.WRONG_STEP, "must be 0.02 s"),
        (0.0, STEP, Reason.TIME_JUMP, "where the last one ended"),
        (5.0, STEP, Reason.TIME_JUMP, "where the last one ended"),
    ],
)
def test_a_master_that_keeps_other_times_is_stopped(build, capsys, time, step, reason, said):
    with slave(build()) as found:
        found.set(engaged=True, request=1e-3)
        found.fmu.doStep(0.0, STEP)
        with pytest.raises(Exception, match="fmi2DoStep failed"):
            found.fmu.doStep(time, step)
        assert found.answer() == (0.0, reason)
    assert said in capsys.readouterr().out


def test_a_restart_a_report_and_a_reset_reach_the_filter(build):
    def answers(found, count, **more):
        found.set(engaged=True, request=9.0, **more)
        for tick in range(count):
            found.fmu.doStep(tick * STEP, STEP)
        return found.answer()[0]

    with slave(name := build(**ESTIMATED)) as found:
        first = answers(found, 1)
    with slave(name) as found:
        assert answers(found, 50) < first / 2
        found.fmu.reset()
        found.fmu.exitInitializationMode()
        assert answers(found, 50, has_applied=True, applied=0.0) == first
    for seconds, expected in ((0.0, 0.0), (1e4, first)):
        with slave(name, mid_flight=True, unassisted_for=seconds) as found:
            assert answers(found, 1) == expected
    with pytest.raises(Exception, match="Mode failed"), slave(name, unassisted_for=1.0):
        pass


def test_an_fmu_that_is_left_behind_by_new_code_is_named(build, run):
    build()
    assert run("codegen", "case1", "-o", ".", f"--set=step={STEP}").err == ""
    assert "acbf.fmu holds ANOTHER design" in run("codegen", "case1", "-o", ".").err
