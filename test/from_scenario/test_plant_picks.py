"""A file that holds more than the plant gives the part that is meant, and loses nothing of it."""

import json
import re

import numpy as np
import pytest
from saved_files import without_a_child  # noqa: F401
from scipy.io import savemat
from scipy.linalg import block_diag

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.from_scenario.aircraft import make_plant, state_units
from acbf_filter.scenario.keys import as_parameters
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.scenario.settings import Setting, read_settings

pytestmark = pytest.mark.filterwarnings("ignore:.*(plant.file|APPROXIMATION|feedthrough)")

# Speed, angle of attack, pitch rate and pitch, under throttle and a textbook's elevator.
A = np.array([[-0.02, 6, 0, -9.8], [-0.004, -1.2, 1, 0], [0, -5, -2, 0], [0, 0, 1, 0]])
B = np.array([[2, 0], [0, -0.1], [0, -6], [0, 0]])
# Roll rate and bank, under aileron and rudder.
A_LAT, B_LAT = np.array([[-3, -0.05], [1, 0]]), np.array([[8, 0.5], [0, 0]])
LON = {"A_lon": A, "B_lon": B, "C_lon": np.eye(4), "D_lon": np.zeros((4, 2))}
BOTH = LON | {"A_lat": A_LAT, "B_lat": B_LAT}
WHOLE = {"A": block_diag(A, A_LAT), "B": block_diag(B, B_LAT)}
READY = {"A": A, "B": -B[:, 1], "C": [0, 0, 0, 1.0]}
PITCH = {"pick.input": 2, "pick.output": 4, "pick.sign": -1}
TWO_AXES = {"pick.input": [2, 3], "pick.output": [4, 6], "pick.sign": [-1, 1]}
NAMES = ["V", "alpha", "q", "theta"]
E = np.array([[1, 0, 0, 0], [0, 1.1, 0, 0], [0, 0.4, 1, 0], [0, 0, 0, 1]])
FLYING = {"plant.inner_loop": False, "pilot.gain": 0.8, "pilot.lead": 0.3, "pilot.lag": 0.4}


@pytest.fixture
def load(tmp_path):
    def load(variables, keys=(), suffix=".mat"):
        file = tmp_path / f"saved{suffix}"
        if suffix == ".mat":
            savemat(file, variables)
        elif suffix == ".npz":
            np.savez(file, **variables)
        else:
            with file.open("w") as text:
                for name, matrix in variables.items():
                    np.savetxt(text, np.atleast_2d(matrix), delimiter=",", header=name)
        own = {f"plant.{key}": value for key, value in dict(keys).items()}
        return load_scenario("nominal", FLYING | {"plant.file": file} | own)

    return load


def assert_is_the_pitch_model(scenario):
    plant = scenario.plant
    assert plant.a == pytest.approx(A.ravel())
    assert (plant.b, plant.c) == (pytest.approx(READY["B"]), pytest.approx(READY["C"]))


every_format = pytest.mark.parametrize("suffix", [".mat", ".npz", ".csv"])


@every_format
@pytest.mark.parametrize(
    ("variables", "keys"),
    [
        (LON | {"A_lat": A_LAT}, PITCH),
        (BOTH, PITCH | {"pick.matrices": "A_lon"}),
        (BOTH, PITCH | {"pick.matrices": "lon"}),
        ({"Alon": A, "Blon": B}, PITCH),
        (WHOLE, PITCH | {"pick.states": [1, 2, 3, 4]}),
        ({"A": A, "B": B, "C": np.eye(4)[[1, 3]]}, PITCH | {"pick.output": 2}),
        ({"A": A[::-1, ::-1], "B": B[::-1]}, PITCH | {"pick.output": 1, "pick.states": "4,3,2,1"}),
        (LON, {"pick.input": 2, "pick.sign": -1, "c": [0, 0, 0, 1]}),
        (READY | {"dt": 0.01}, {"pick.ignore": "dt"}),
    ],
)
def test_the_picks_give_the_same_plant_from_every_layout(load, variables, keys, suffix):
    scenario = load(variables, keys, suffix)
    assert_is_the_pitch_model(scenario)
    assert not scenario.plant.remarks


@pytest.mark.parametrize(
    ("variables", "keys"),
    [
        (LON | {"a": 340.0, "b": 11.0, "c": 1.5, "e": 0.8, "alpha": 0.1}, PITCH),
        (READY | {"a": 340.0, "b": 11.0, "c": 1.5, "e": 0.8, "E": B}, {}),
        ({"lonA": A, "lonB": B}, PITCH),
        ({"F": A, "G": B, "H": np.eye(4)}, PITCH | {"pick.matrices": ["F", "G", "H"]}),
        ({"slow": READY, "fast": READY | {"A": 2 * A}}, {"pick.matrices": "slow"}),
        ({"sys": READY | {"E": np.zeros((0, 0)), "InputDelay": 0, "TimeUnit": "seconds"}}, {}),
        ({"sys": READY | {"A": E @ A, "B": E @ READY["B"], "E": E}}, {}),
        (READY | {"E": E}, {"pick.ignore": "E"}),
    ],
)
def test_a_workspace_gives_its_model_and_nothing_else(load, variables, keys):
    scenario = load(variables, keys)
    assert_is_the_pitch_model(scenario)
    assert not scenario.plant.remarks


@every_format
def test_a_descriptor_model_is_divided_by_its_e(load, suffix):
    scenario = load({"A_lon": E @ A, "B_lon": E @ B, "E_lon": E}, PITCH, suffix)
    assert_is_the_pitch_model(scenario)
    assert "E_lon in plant.file is taken for the E" in scenario.plant.remarks[0]


@every_format
@pytest.mark.parametrize(
    ("delays", "total"),
    [
        ({"InputDelay": [0.5, 0.04]}, 0.04),
        ({"input_delay": 0.04, "OutputDelay": [1, 1, 1, 0.02]}, 0.06),
        ({"IODelay": np.arange(8).reshape(4, 2) / 100}, 0.07),
    ],
)
def test_the_delays_between_the_picked_input_and_output_are_flown(load, delays, total, suffix):
    scenario = load(LON | delays, PITCH, suffix)
    assert make_plant(scenario.plant).delay == pytest.approx(total)
    assert not load(LON | delays, PITCH | {"delay": total}, suffix).plant.remarks


def test_a_delay_in_a_remark_of_a_csv_file_is_flown(tmp_path):
    (file := tmp_path / "packed.csv").write_text("# InputDelay = 40 ms\n0,1,0\n0,-2,4\n1,0,0\n")
    assert load_scenario("nominal", FLYING | {"plant.file": file}).plant.delay == 0.04


def test_the_feedthrough_is_picked_and_reversed_with_its_input(load):
    d = np.arange(8).reshape(4, 2) / -100
    assert load(LON | {"D_lon": d}, PITCH).plant.d == 0.07


def test_second_picks_are_for_roll_and_round_off_in_d_does_not_hinder_them(load):
    plant = load(WHOLE | {"C": np.eye(6), "D": np.full((6, 4), 1e-17)}, TWO_AXES).plant
    assert (plant.axes, plant.b[2], plant.roll.b[4], plant.roll.c[5]) == (2, 6, 8, 1)


@pytest.mark.parametrize(
    ("suffix", "labels"),
    [
        (".mat", ("StateName", "StateUnit", "InputName", "InputUnit", object)),
        (".mat", ("state_names", "state_units", "input_names", "input_units", str)),
        (".npz", ("x_names", "x_units", "u_names", "u_units", str)),
    ],
)
def test_the_files_own_names_pick_and_its_units_are_kept(load, suffix, labels):
    texts = NAMES, ["m/s", "degrees", "", "deg"], ["throttle", "\u03b4e"], ["", "%"]
    named = {name: np.array(x, labels[-1]) for name, x in zip(labels, texts, strict=False)}
    keys = {"pick.input": "\u03b4e", "pick.output": "Theta", "pick.states": NAMES[1:]}
    scenario = load({"A": A, "B": -B} | named, keys, suffix)
    assert state_units(scenario) == {"alpha": "deg", "q": "", "theta": "deg"}
    assert (scenario.plant.output_unit, scenario.plant.command_unit) == ("deg", "%")


def test_leaving_out_the_speed_is_called_an_approximation_with_its_size(load):
    (warning,) = load(LON, PITCH | {"pick.states": [2, 3, 4]}).plant.remarks

    def pitch(a, b):
        s = 1j * np.geomspace(0.1, 10, 41)
        return np.array([np.linalg.solve(each * np.eye(len(a)) - a, b)[-1] for each in s])

    errors = 100 * abs(pitch(A[1:, 1:], B[1:, 1]) / pitch(A, B[:, 1]) - 1)
    said = [float(each) for each in re.findall(r"([\d.]+)%", warning)]
    assert "APPROXIMATION" in warning
    assert said == pytest.approx([errors[20], errors.max()], rel=0.05)


@pytest.mark.parametrize(
    ("variables", "keys", "said"),
    [
        (READY | LON, {}, "also holds A_lon, but A is flown"),
        (READY | {"M": E}, {}, "M in plant.file is NOT used"),
        (READY | {"delay": 0.1}, {}, "delay in plant.file is NOT used"),
        (READY | {"InputDelay": 0.1}, {"delay": 0}, "NOT the 0.1 s of InputDelay"),
        ({"Ad": A, "Bd": B}, PITCH, "Ad in plant.file is flown as a continuous"),
        (LON, {"pick.input": 2, "pick.sign": -1, "pick.states": "2,3,4", "c": [0, 0, 1]}, "APPROX"),
    ],
)
def test_what_may_belong_to_the_model_is_never_dropped_in_silence(load, variables, keys, said):
    scenario = load(variables, keys)
    (warning,) = scenario.plant.remarks
    assert said in warning
    assert read_manifest(write_manifest(scenario), "").plant.remarks == (warning,)


@pytest.mark.parametrize(
    ("variables", "keys", "said"),
    [
        (BOTH, {}, "A_lon (4 by 4), B_lon (4 by 2), C_lon (4 by 4), D_lon (4 by 2); A_lat (2 by"),
        (BOTH, {}, "plant.pick: {matrices: A_lon, input: <a column of B>, output: <a row of C>}"),
        (LON, {}, "plant.pick.input: <a column of B_lon, from 1 to 2> and plant.pick.output: <a"),
        (WHOLE, {"pick.input": 2}, "there is no C. The pilot moves one input and tracks one"),
        (BOTH, {"pick.matrices": "A_long"}, "plant.pick.matrices: the file has no 'A_long'"),
        (LON, PITCH | {"pick.input": 0}, "must be a column of B_lon, from 1 to 2, not '0'"),
        (LON, PITCH | {"pick.states": [2, 2]}, "plant.pick.states: names one of them twice"),
        (LON, PITCH | {"pick.states": [2, 3]}, "the input no longer reaches the output"),
        (LON, PITCH | {"pick.output": [4, 1]}, "roll a second one of each"),
        (LON, PITCH | {"pick.sign": 2}, "plant.pick.sign: must be 1 or -1"),
        (LON, PITCH | {"pick.sign": 1}, "Write plant.pick.sign: -1"),
        (LON, PITCH | {"c": [0, 0, 0, 1]}, "give the output in only one of these ways"),
        (LON | {"D_lon": B}, {"pick.input": 2, "c": [0, 0, 0, 1]}, "Give plant.d"),
        ({"A": A}, {}, "has no B beside A"),
        ({"A": -np.eye(51), "B": np.ones(51)}, {"pick.output": 1}, "Choose with plant.pick.states"),
        (WHOLE, TWO_AXES | {"pick.sign": -1}, "needs 1 or -1 for each axis"),
        (WHOLE | {"D": np.ones((6, 4))}, TWO_AXES, "with two inputs, D must be zero"),
        (WHOLE | {"InputDelay": [0, 0.1, 0.2, 0]}, TWO_AXES, "delays run from 0.1 to 0.2 s"),
        (READY | {"E": np.diag([1, 1, 0, 1])}, {}, "E is singular"),
        (READY | {"E": E}, {"b": READY["B"]}, "whether E divides plant.b"),
        (READY | {"InternalDelay": 0.1}, {}, "InternalDelay is a delay inside the model"),
        (READY | {"InputDelay": -0.1}, {}, "InputDelay must not be negative"),
        (READY | {"InputDelay": 40}, {}, "for plant.delay must be at most 5"),
        (LON | {"InputDelay": [0.1, 0.1, 0.1]}, PITCH, "InputDelay needs 2 columns"),
        (LON | {"Ts_lon": 0.02}, PITCH, "Ts_lon is 0.02, which marks a discrete model"),
        (READY | {"TimeUnit": "minutes"}, {}, "TimeUnit is 'minutes'"),
        (WHOLE | {"A": block_diag(A, A_LAT + 0.1)}, PITCH, "state_6. Leave it out with plant.pick"),
    ],
)
def test_a_refusal_lists_what_is_there_and_shows_the_keys(load, variables, keys, said):
    with pytest.raises(ScenarioError, match=re.escape(said)):
        load(variables, keys)


def test_a_pick_without_a_file_is_refused():
    with pytest.raises(ScenarioError, match=r"plant.pick.sign: is used only with plant\.file"):
        load_scenario("nominal", {"plant.pick.sign": -1})


@pytest.mark.slow
def test_nodes_and_bags_get_the_picked_plant_and_no_picks(load, run, tmp_path):
    keys = PITCH | {"pick.matrices": "A_lon", "pick.states": [4, 3, 2]}
    scenario = load(BOTH | {"InputDelay": 0.02}, keys)
    parameters = as_parameters(scenario)
    assert (
        as_parameters(read_settings(Setting(*each, "") for each in parameters.items()))
        == parameters
    )
    assert parameters["plant.b"] == [0, 6, 0.1]

    given = FLYING | {f"plant.{key}": x for key, x in keys.items()} | {"plant.file": "saved.mat"}
    (tmp_path / "mine.yaml").write_text(
        json.dumps(given | {"duration": 1, "automation.engage_time": 0})
    )
    assert "APPROXIMATION" in run("simulate", "mine.yaml", "--bag", "bag").err
    (tmp_path / "saved.mat").unlink()
    assert "All 100 decisions are confirmed" in run("replay", "bag").out
