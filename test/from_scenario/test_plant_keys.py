"""The ways of giving a plant, a pilot and a disturbance, and what is said of bad ones."""

import json

import numpy as np
import pytest
from processes import ROOT
from scipy.io import savemat

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.from_scenario.design import make_filter
from acbf_filter.loading.notices import design_warnings
from acbf_filter.scenario.axes import each_axis
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.scenario.task import disturbance_sines, sines

S = 1j * np.array([0.3, 2])
MATRICES = {"A": [[0, 1], [-4, -2.8]], "B": [[0], [4]], "C": [[1, 0]]}
LINEAR = {"plant.model": "linear"} | {f"plant.{name.lower()}": x for name, x in MATRICES.items()}
TWO = LINEAR | {"plant.roll.b": [1, 0], "plant.roll.c": [0, 1]}
AIRLINER = ROOT / "examples/airliner.yaml"
REVERSED = {"plant.b": [3.132, -0.0277, -1.0457, 0]}


def response(keys):
    scenario = load_scenario("nominal", keys)
    assert read_manifest(write_manifest(scenario), "") == scenario
    return make_plant(scenario.plant).axis(0).response(S)


def test_a_transfer_function_has_no_inner_loop_unless_it_is_given_weights():
    keys = {"plant.num": [0, 2, 6], "plant.den": [1, 4, 6, 4, 1], "pilot.gain": 0.2}
    expected = (2 * S + 6) / (S + 1) ** 4
    assert response(keys) == pytest.approx(expected)
    assert response(keys | {"plant.lqr_q": [0, 0, 0, 50]}) != pytest.approx(expected)
    assert response(
        keys | {"plant.lqr_q": [0, 0, 0, 50], "plant.inner_loop": False}
    ) == pytest.approx(expected)


def test_an_actuators_bandwidth_is_the_same_as_its_state_in_the_matrices():
    a = np.pad(np.hstack((MATRICES["A"], MATRICES["B"])), ((0, 1), (0, 0))) - np.diag([0, 0, 20])
    by_hand = {"plant.a": a, "plant.b": [0, 0, 20], "plant.c": [1, 0, 0], "plant.lqr_q": [9, 1, 0]}
    by_key = {"plant.actuator.bandwidth": 20, "plant.lqr_q": [9, 1]}
    assert response(LINEAR | by_key) == pytest.approx(response(LINEAR | by_hand))


def test_a_bag_replays_without_the_file_that_its_matrices_came_from(run, tmp_path):
    savemat(file := tmp_path / "plant.mat", MATRICES)
    (tmp_path / "mine.yaml").write_text(
        "plant.file: plant.mat\nduration: 11\nautomation.mode: drift"
    )
    assert "plant.mat" in run("simulate", "mine.yaml", "--csv", "plant.mat", status=2).err
    flown = json.loads(run("simulate", "mine.yaml", "--bag", "bag", "--json").out)
    file.unlink()
    assert "All 1100 decisions are confirmed" in run("replay", "bag").out
    assert json.loads(run("export", "bag", "--json").out) == flown
    inline = simulate(load_scenario("case1", LINEAR | {"duration": 11})).summary
    assert flown["rms_error"] == inline.rms_error


def test_a_file_may_have_two_axes_or_leave_a_matrix_to_its_key(tmp_path):
    np.savez(file := tmp_path / "two.npz", A=-np.eye(2), B=[[1, 0.2], [0.1, 2]], C=np.eye(2))
    plant = load_scenario("nominal", {"plant.file": file}).plant
    assert (plant.axes, plant.b, plant.roll.b, plant.roll.c) == (2, (1, 0.1), (0.2, 2), (0, 1))
    np.savez(file := tmp_path / "one.npz", **MATRICES | {"C": np.eye(2)})
    assert load_scenario("nominal", {"plant.file": file, "plant.c": [2, 0]}).plant.c == (2, 0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"plant.num": 1}, "plant.den: is needed for a transfer function"),
        ({"plant.num": 0, "plant.den": 1}, "plant.num: is zero"),
        (
            {"plant.num": [1, 0], "plant.den": [0, 1]},
            "plant.num, plant.den: the numerator has degree 1",
        ),
        ({"plant.num": 1, "plant.den": [1] * 52}, "plant.den: takes at most 51"),
        ({"plant.num": 1, "plant.den": [1, 0, 0]}, "plant.num, plant.den.*not Hurwitz"),
        ({"plant.num": -1, "plant.den": [1, 0]}, "plant.num, pilot.gain: .* Negate plant.num"),
        ({"plant.num": 1, "plant.den": 1, "plant.model": "f16"}, "plant.num: is used only when"),
        (LINEAR | {"plant.num": 1, "plant.den": 1}, "plant.num, plant.a: .* not both"),
        (LINEAR | {"plant.file": "x.mat"}, "plant.file, plant.a: give the plant in only one"),
        ({"plant.file": "x.mat", "plant.model": "f16"}, "plant.file: is used only when"),
        ({"plant.file": "missing.mat"}, "missing.mat: plant.file"),
        (LINEAR | {"plant.inner_loop": True}, "plant.inner_loop: needs the weights"),
        (LINEAR | {"plant.lqr_q": [1, 1, 1]}, "plant.lqr_q: needs a weight for each of the 2"),
        ({"plant.delay": 6}, "plant.delay: must be at most 5"),
        ({"plant.model": "jsbsim", "plant.delay": 0.1}, "plant.delay: cannot be added to jsbsim"),
        ({"pilot.limb.damping": 0.3}, "pilot.limb.damping: needs pilot.limb.frequency"),
        ({"pilot.actual.limb.damping": 0.3}, "pilot.actual.limb.damping: needs"),
        ({"pilot.delay": 0.2, "filter.baseline": "model"}, "filter.baseline: model needs"),
        ({"disturbance.rms": 0.1}, "disturbance.rms: is not used when disturbance.kind is none"),
        ({"disturbance.kind": "sines", "disturbance.phases": [0, 1]}, "must be equally long"),
        ({"disturbance.kind": "sines", "disturbance.frequencies": 400}, "only those below 314"),
        ({"disturbance.kind": "dryden", "disturbance.b": [1]}, "disturbance.b: has 1 numbers"),
        ({"plant.axes": 2}, "plant.axes: 2 needs an aircraft with a roll input"),
        ({"roll.automation.mode": "drift"}, "roll.automation.mode: is used only when"),
        (LINEAR | {"plant.roll.b": [1, 0]}, "plant.roll.c: is needed"),
        ({"filter.state_corridors": [1] * 4}, "filter.state_corridors: the paper's method keeps"),
        (TWO | {"roll.reference.phases": 0}, "roll.reference.phases: must be equally long"),
        (TWO | {"roll.pilot.gain": 0}, "roll.pilot.gain: must not be zero"),
        (TWO, "plant.roll.b, roll.pilot.gain: the pilot pushes the wrong way"),
    ],
)
def test_a_bad_model_is_refused_with_its_key_and_its_cause(keys, message):
    with pytest.raises(ScenarioError, match=message):
        load_scenario("nominal", keys)


@pytest.mark.parametrize("gain", [0.5, 2, 8])
def test_the_textbooks_sign_is_named_with_its_cure_at_any_gain(gain):
    with pytest.raises(ScenarioError, match=r"positive elevator lowers the nose.*Negate plant\.b$"):
        load_scenario(AIRLINER, REVERSED | {"pilot.gain": gain})
    assert load_scenario(AIRLINER, REVERSED | {"pilot.gain": -min(gain, 2)})


def test_a_bag_that_was_flown_the_wrong_way_still_replays_and_says_so():
    stored = write_manifest(load_scenario(AIRLINER, {"pilot.gain": 0.5})).replace(
        "[0.0, 0.0, 0.0, 1.0]", "[0, 0, 0, -1]"
    )
    scenario = read_manifest(stored, "")
    assert make_filter(scenario)
    assert "pushes the wrong way" in design_warnings(scenario)[0]


def test_the_simulated_pilots_delay_follows_the_models_unless_it_is_given():
    assert load_scenario().pilot.actual.delay == 0
    assert load_scenario("nominal", {"pilot.delay": 0.2}).pilot.actual.delay == 0.2
    scenario = load_scenario("nominal", {"pilot.delay": 0.2, "pilot.actual.delay": 0})
    assert read_manifest(write_manifest(scenario), "").pilot.actual.delay == 0


@pytest.mark.parametrize(
    ("keys", "notice"),
    [
        ({"pilot.gain": 4.6, "pilot.lead": 0.44, "pilot.lag": 0.001}, "almost NO help"),
        ({"plant.actuator.bandwidth": 20, "filter.sample_guard": False}, "does NOT hold"),
        ({"filter.method": "earned", "pilot.actual.limb.frequency": 9}, "does NOT have pilot.limb"),
        ({"filter.eta": 1e-4}, ""),
    ],
)
def test_a_flight_that_is_not_as_it_seems_gets_a_notice(keys, notice):
    found = design_warnings(load_scenario("nominal", keys))
    assert [notice in text for text in found] == [True] * bool(notice)


def test_turbulence_has_drydens_variance_and_correlation():
    keys = {"disturbance.kind": "dryden", "disturbance.length": 900, "disturbance.intensity": 6}
    amplitudes, frequencies, _ = np.transpose(disturbance_sines(load_scenario("nominal", keys)))
    for lengths in (0, 0.5, 1, 2):
        found = (amplitudes**2 / 2) @ np.cos(frequencies * lengths * 900 / 600) / (6 / 600) ** 2
        assert found == pytest.approx((1 - lengths / 2) * np.exp(-lengths), abs=0.03)


def test_the_two_targets_and_the_disturbance_share_no_frequency():
    keys = {"reference.task": "ten_sines", "disturbance.kind": "ten_sines"}
    scenario = load_scenario(ROOT / "examples/f16_turn.yaml", keys)
    tables = [*map(sines, each_axis(scenario)), disturbance_sines(scenario)]
    assert len({sine.frequency for table in tables for sine in table}) == 30
    assert all(table[0].frequency < 1.2 < 9 < table[-1].frequency for table in tables)
    assert np.hypot.reduce([sine.amplitude for sine in tables[2]]) == pytest.approx(0.05 * 2**0.5)
