"""An aircraft, sensors and a pilot that are not the models."""

import json
import os
import sys
from operator import attrgetter
from types import SimpleNamespace

import numpy as np
import pytest
from light_aircraft import HANDS_OFF, LIGHT
from processes import BRIEF, ROOT, SHORT, needs_ros, read_csv, set_flags

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.flight_data.record import COLUMNS
from acbf_filter.from_scenario.actual import flown, member_keys, not_covered
from acbf_filter.from_scenario.aircraft import build, make_plant, users_gain
from acbf_filter.from_scenario.guarantee import broken_assumptions
from acbf_filter.from_scenario.sensors import draw_errors, make_sensors
from acbf_filter.loading.notices import design_warnings
from acbf_filter.protocol.signals import AutomationCommand
from acbf_filter.scenario.derived import chosen_baseline
from acbf_filter.scenario.keys import as_parameters
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.simulator import fly

A, B = np.array(LIGHT["plant.a"]), np.array(LIGHT["plant.b"])
AFT = A * np.where(np.arange(16).reshape(4, 4) == 9, 0.5, 1)
OTHER = {"plant.actual.a": AFT.tolist(), "plant.actual.b": (1.3 * B).tolist()}
EARNED = {"filter.method": "earned", "pilot.family.gain": [0, 0.8], "pilot.family.lead": 0.3}
EARNED |= {"pilot.family.lag": 0.5, "pilot.family.delay": 0.2}
RATE = {"plant.num": [2], "plant.den": [1, 2, 0], "pilot.gain": 1}
LAGGED = {"plant.actual.num": [24], "plant.actual.den": [1, 12, 20, 0]}
SENSORS = {"sensors.noise": [1, 0.002, 0.002, 0.004], "sensors.bias": [0, 0, 0, 0.01]}
STUCK = {"sensors.fault.kind": "stuck", "sensors.fault.state": 4, "sensors.fault.time": 0.4}
CHANGING = {"pilot.actual.gain_times": [0.3, 0.5], "pilot.actual.gains": [0, 4]}
STICK = {"pilot.actual.dead_zone": 0.02, "pilot.actual.stop": 0.09}
STRONGER = {"plant.actual.b": [5, 0.03, 1.2, 0]}
TURN = ROOT / "examples/f16_turn.yaml"
SILENT = {"automation.mode": "silent"}
MIXED = np.eye(4) + 100 * np.outer([1, 2, 1, 1], [1, -1, 2, 1])  # coordinates that get changed
POOR = LIGHT | {
    "plant.a": (MIXED @ A @ np.linalg.inv(MIXED)).tolist(),
    "plant.b": (MIXED @ B).tolist(),
    "plant.c": np.linalg.inv(MIXED)[3].tolist(),
}
POOR_OTHER = {"plant.actual.a": (MIXED @ AFT @ np.linalg.inv(MIXED)).tolist()}
POOR_OTHER |= {"plant.actual.b": (1.3 * MIXED @ B).tolist()}

pytestmark = pytest.mark.filterwarnings("ignore:The aircraft of plant.actual")


def scenario(keys, source="nominal"):
    return load_scenario(source, SHORT | keys)


def columns(keys, source="nominal"):
    return simulate(scenario(keys, source)).columns


@pytest.mark.parametrize(
    ("actual", "model"),
    [
        (LIGHT | OTHER, LIGHT | {"plant.a": AFT, "plant.b": 1.3 * B}),
        (POOR | POOR_OTHER, LIGHT | {"plant.a": AFT, "plant.b": 1.3 * B}),
        (LIGHT | {"plant.actual.delay": 0.025}, LIGHT | {"plant.delay": 0.025}),
        (RATE | LAGGED, RATE | {"plant.num": [24], "plant.den": [1, 12, 20, 0]}),
        (RATE | {"plant.actual.num": [1, 3]}, RATE | {"plant.num": [1, 3]}),
    ],
)
def test_it_flies_as_it_would_if_it_were_the_model(actual, model):
    keys = {"filter.enabled": False, "plant.actuator.bandwidth": 20}
    flight, expected = (simulate(scenario(x | keys)) for x in (actual, model))
    assert flight.columns["output"] == pytest.approx(expected.columns["output"], abs=1e-6)
    alone = expected.summary.baseline_rms_error
    assert flight.summary.baseline_rms_error == pytest.approx(alone, rel=1e-5)
    told = (make_plant(scenario(actual | keys).plant).as_given().outputs @ flight.states.T)[0]
    assert told == pytest.approx(flight.columns["output"], abs=1e-9)


def test_the_poor_coordinates_are_really_changed():
    assert make_plant(scenario(POOR).plant).frame is not None


def test_the_inner_loop_keeps_the_models_gains_on_both_axes():
    model = scenario({}, TURN).plant
    roll = (0.7 * np.array(model.roll.b)).tolist()
    actual = flown(scenario({"plant.actual.roll.b": roll}, TURN).plant).build.plant.as_given()
    expected = np.reshape(model.a, (8, 8)) - np.c_[model.b, roll] @ users_gain(build(model))
    assert actual.a == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "keys",
    [
        STRONGER | SENSORS | CHANGING | STICK | {"disturbance.kind": "dryden"},
        POOR | POOR_OTHER | SENSORS | STUCK,
        RATE | LAGGED | {"sensors.bias": [0, 0.01], "plant.actuator.limit": 0.05},
        STUCK | {"sensors.fault.to": "automation"},
        STUCK | {"sensors.fault.to": "filter", "filter.baseline": "model"},
    ],
)
def test_the_compiled_loop_flies_as_python_does_and_the_bag_replays(keys, run):
    fast = simulate(scenario(keys))
    assert "ACBF_FILTER_NUMBA_FAILED" not in os.environ  # or Python would have flown both
    flags = *set_flags(SHORT | keys), "--json"
    slow = json.loads(run("simulate", "nominal", *flags, "--bag=bag", "--csv=slow.csv").out)
    for name in ("output", "pilot_command", "assistance_nominal", "assistance"):
        assert read_csv("slow.csv")[name] == pytest.approx(fast.columns[name], abs=1e-7)
    assert slow["saturated_ticks"] == fast.summary.saturated_ticks
    assert run("replay", "bag").out == "All 300 decisions are confirmed.\n"
    exported = json.loads(run("export", "bag", "--json").out)
    assert not exported["baseline_is_estimate"]
    assert exported["max_departure"] == pytest.approx(fast.summary.max_departure, rel=1e-6)


@pytest.mark.parametrize("keys", [STRONGER, SENSORS, CHANGING, STICK, {"plant.actual.delay": 0.1}])
def test_auto_estimates_the_baseline_of_whatever_is_not_the_model(keys):
    assert chosen_baseline(scenario(keys)) == "counterfactual"


def test_an_aircraft_that_repeats_the_model_is_the_model():
    same = scenario({"plant.actual.b": [4.0478, 0.0253, 0.8992, 0], "plant.actual.delay": 0})
    assert (chosen_baseline(same), broken_assumptions(same)) == ("model", [])


def test_a_stronger_aircraft_is_warned_of_and_its_excess_is_marked(run):
    keys = LIGHT | EARNED | OTHER | HANDS_OFF | {"duration": 30, "filter.corridor": "1.5deg"}
    done = run("simulate", "nominal", *set_flags(keys))
    clause = "because the aircraft is not the model (plant.actual.a, plant.actual.b)"
    assert f"may NOT hold, {clause}" in done.err
    assert "EXCEEDED" in done.out
    assert f"does not hold, {clause}" in done.out + done.err


def test_a_file_is_picked_from_as_the_models_is_and_is_not_needed_again(tmp_path):
    two = np.c_[np.ones(4), -B]
    np.savez(tmp_path / "both.npz", A_mid=A, B_mid=two, A_aft=AFT, B_aft=1.3 * two)
    np.savez(tmp_path / "aft.npz", A=AFT)
    keys = {key: x for key, x in LIGHT.items() if key not in ("plant.a", "plant.b")}
    keys |= {"plant.file": tmp_path / "both.npz", "plant.pick.matrices": "A_mid"}
    keys |= {"plant.pick.input": 2, "plant.pick.sign": -1, "plant.actual.pick.matrices": "A_aft"}
    expected = columns(LIGHT | OTHER)["output"]
    picked, lone = scenario(keys), scenario(LIGHT | {"plant.actual.file": tmp_path / "aft.npz"})
    (tmp_path / "both.npz").unlink()
    assert (simulate(scenario_of(as_parameters(picked))).columns["output"] == expected).all()
    assert (lone.plant.actual.a, lone.plant.actual.b) == (tuple(AFT.ravel()), ())


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"plant.actual.b": [1, 2]}, "plant.actual.b: has 2 numbers"),
        ({"plant.actual.num": [1]}, "plant.actual.den: is needed"),
        (LAGGED, "does not have the model's states, which its inner loop"),
        (LIGHT | LAGGED | {"filter.barriers": "1 - e1"}, "filter.barriers, plant.actual.num"),
        ({"plant.actual.file": "none.npz"}, "plant.actual.file: "),
        ({"plant.actual.pick.input": 1}, "actual.pick.input: is used only with plant.actual.file"),
        ({"sensors.noise": [0.1]}, "sensors.noise: .*airspeed, angle_of_attack"),
        ({"plant.family.gain": [1.1, 1.2]}, "plant.family.gain: .*with 1 between"),
        ({"plant.family.spread": [[0, 1], [0, 0]]}, "plant.family.spread: has 4 numbers"),
        (RATE | {"plant.family.spread": [[1, 0], [0, 0]]}, "as matrices"),
        (CHANGING | {"pilot.actual.gains": 1}, "must be equally long"),
        (CHANGING | {"pilot.actual.gain_times": [2, 2]}, "gain_times: must rise"),
    ],
)
def test_bad_keys_are_refused_by_name(keys, said):
    with pytest.raises(ScenarioError, match=said):
        scenario(keys)


def test_a_members_keys_fly_that_member_and_only_members_are_covered():
    spread = np.zeros((4, 4))
    spread[2, 1:3] = 0.3
    keys = {"filter.method": "earned", "plant.family.gain": [0.75, 1.25]}
    keys |= {"plant.family.spread": spread, "plant.actuator.bandwidth": 20}
    plant = scenario_of(keys).plant

    def member(*changes, **more):
        return scenario_of(keys | member_keys(plant, changes) | more)

    corner = member(0.25, -0.3, 0.3)
    expected = make_plant(plant).member([0.25, -0.3, 0.3]).a
    assert flown(corner.plant).build.plant.a == pytest.approx(expected, abs=1e-12)
    assert not not_covered(corner)
    assert "1.26 times" in not_covered(member(0.26, 0, 0))
    assert "A[3,2]" in not_covered(member(0, 0.31, 0))
    assert "no multiple" in not_covered(member(0, 0, 0, **STRONGER))
    assert "another delay" in not_covered(member(0, 0, 0, **{"plant.actual.delay": 0.1}))
    paper = member(0.1, 0, 0, **{"filter.method": "pilot_anchored"})
    assert "is not the model" in not_covered(paper)
    scaled = RATE | {"plant.actual.num": 2.4, "plant.family.gain": [1, 1.2]}
    assert not not_covered(scenario_of(scaled | {"filter.method": "earned"}))


def test_the_noise_is_white_and_has_its_size_and_its_seed():
    def errors(seed):
        sensors, drawn = make_sensors(scenario(SENSORS | {"seed": seed}), "filter"), []
        for tick in range(5000):
            draw_errors(sensors, tick, 0.0)
            drawn.append(sensors.errors.copy())
        return (np.array(drawn) - SENSORS["sensors.bias"]) / SENSORS["sensors.noise"]

    one, other = errors(0), errors(1)
    together = np.c_[one[1:], one[:-1], other[1:]]
    assert together.T @ together / len(together) == pytest.approx(np.eye(12), abs=0.06)


def test_only_the_automation_and_the_filter_are_misled():
    assert (columns(SENSORS | SILENT)["output"] == columns(SILENT)["output"]).all()
    first = {"automation.engage_time": 0}
    biased, true = columns(first | {"sensors.bias": [0, 0, 0, 0.01]}), columns(first)
    assert biased["assistance_nominal"][0] == pytest.approx(true["assistance_nominal"][0] - 0.01)
    assert biased["pilot_command"][0] == true["pilot_command"][0]


def test_sensors_break_the_tube_only_with_the_model_baseline():
    estimating = {"filter.baseline": "counterfactual"}
    noisy, exact = (columns(x | estimating, "case2")["assistance"] for x in (SENSORS, {}))
    assert (noisy == exact).all()
    assert not broken_assumptions(scenario(SENSORS))
    assert (
        "sensors.noise" in broken_assumptions(scenario(SENSORS | {"filter.baseline": "model"}))[0]
    )
    earned = scenario(LIGHT | EARNED | SENSORS)
    assert not broken_assumptions(earned)
    assert any("bound on harm is NOT proved" in each for each in design_warnings(earned))


def test_a_pilot_lets_go_and_takes_hold_at_once_on_both_axes():
    keys = {"roll.pilot.gain": 1.5, "roll.automation.mode": "silent", "duration": 0.6} | SILENT
    keys |= {"automation.engage_time": 0, "pilot.actual.gain_times": [0.3, 0.31, 0.5]}
    changing = columns(keys | {"pilot.actual.gains": [6, 0, 3]}, TURN)
    steady = columns(keys | {"pilot.actual.gains": [3, 3, 3]}, TURN)
    for name in ("pilot_command", "roll_pilot_command"):
        assert changing[name][:31] == pytest.approx([*steady[name][:30], 2 * steady[name][30]])
        assert not changing[name][31:50].any()
        assert changing[name][50] == pytest.approx(steady[name][50], rel=0.25)


def test_the_stick_has_its_dead_zone_and_its_stop_also_between_ticks():
    free, shaped = ([x.pilot for x in fly(scenario(keys | SILENT))] for keys in ({}, STICK))
    assert shaped[0].command == pytest.approx(free[0].command - 0.02)
    assert max(abs(x.command + 0.01 * x.rate) for x in shaped) == pytest.approx(0.09)
    assert sum(x[:2] == (0, 0) for x in shaped) > 3


@pytest.mark.parametrize("method", [{}, EARNED])
def test_a_pilot_who_changes_is_neither_the_model_nor_in_the_family(method):
    changing = scenario(LIGHT | method | {"pilot.actual.stop": 0.1})
    assert "(pilot.actual.stop)" in broken_assumptions(changing)[0]
    assert any("NOT hold" in each for each in design_warnings(changing))


@needs_ros
@pytest.mark.usefixtures("messages")
@pytest.mark.parametrize("to", ["automation", "filter"])
def test_the_graph_flies_alike_and_tells_the_users_automation_the_sensed_state(
    launch, tmp_path, to
):
    keys = BRIEF | STRONGER | SENSORS | CHANGING | STICK | {"filter.baseline": "model"}
    keys |= STUCK | {"sensors.fault.to": to}
    own = f"automation={sys.executable} {ROOT / 'examples/my_automation.py'}"
    launch("nominal", keys, "--replace", own).finish()
    alike = SimpleNamespace(answer=lambda told, x: AutomationCommand(2 * (x.value - told.output)))
    flight, records = read_csv(tmp_path / "flight.csv"), [*fly(scenario(keys), alike)]
    for name, path in COLUMNS.items():
        assert flight[name] == pytest.approx([*map(attrgetter(path), records)], abs=1e-12), name
