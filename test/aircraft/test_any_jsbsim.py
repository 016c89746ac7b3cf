"""Any of JSBSim's aircraft, at any trim."""

import select
import shutil
import socket
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from processes import ROOT
from scipy.linalg import expm

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.aircraft.nonlinear.definition import _copy, data_folder
from acbf_filter.aircraft.nonlinear.flight import NonlinearAircraft
from acbf_filter.aircraft.nonlinear.trim import Trim, linearisation, trimmed, usual_trim
from acbf_filter.from_scenario.actual import not_covered
from acbf_filter.from_scenario.aircraft import build, plant_family, state_units, users_gain
from acbf_filter.loading.mismatch import of_the_family
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.scenario.sections.plant_matrices import linearised, model_matrices, trim_of
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.plant import SimulatedPlant

jsbsim = pytest.importorskip("jsbsim")

SHIPPED = Path(data_folder(), "aircraft")
RANGE = {"plant.aircraft": 737, "filter.method": "earned", "plant.family.speed": [560, 640]}


@pytest.mark.parametrize(
    ("keys", "axis"),
    [
        ({"plant.aircraft": 737}, 0),
        ({"plant.aircraft": "737", "plant.axes": 2}, 1),
        ({"plant.aircraft": "C172P", "plant.speed": 150}, 0),
        ({"plant.aircraft": "f16", "plant.speed": 500, "plant.altitude": 15_000}, 0),
    ],
)
def test_it_moves_and_climbs_as_its_linearisation_says(keys, axis):
    scenario = scenario_of(keys | {"plant.height": True})
    made, inputs = build(scenario.plant), np.zeros((scenario.plant.axes, 3))
    inputs[axis, 0], plant = 0.01, made.plant.as_given()
    held = np.pad(np.c_[plant.a, plant.inputs @ inputs[:, 0]], ((0, 1), (0, 0)))
    expected = expm(2 * held)[:-1, -1]
    aircraft = NonlinearAircraft(trim_of(scenario.plant), users_gain(made), 2.0)
    aircraft.advance(inputs)
    assert aircraft.output(axis)[0] == pytest.approx(plant.outputs[axis] @ expected, rel=0.03)
    assert aircraft.output(axis)[0] > 0
    assert aircraft.x_p[-1] == pytest.approx(expected[-1], rel=0.1, abs=0.05)
    assert [*state_units(scenario).items()][-1] == ("height", "ft")
    assert not users_gain(made)[:, -1].any()
    assert read_manifest(write_manifest(scenario), "") == scenario


@pytest.mark.parametrize("name", ["jsbsim_737", "jsbsim_c172"])
def test_the_examples_are_helped_within_their_corridors(name):
    keys = {"duration": 8, "step": 0.02, "automation.engage_time": 1, "automation.mode": "nominal"}
    summary = simulate(load_scenario(ROOT / f"examples/{name}.yaml", keys)).summary
    assert summary.rms_error_change_percent < -3
    assert summary.max_departure < summary.certified_bound
    assert not summary.bound_is_proved


def test_its_directives_write_no_file_and_open_no_socket(tmp_path):
    file = shutil.copytree(SHIPPED / "c172p", tmp_path / "c172p") / "c172p.xml"
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        directives = (
            f'<output name="{tmp_path}/log.csv" type="CSV" rate="10"><rates>ON</rates></output>'
            f'<output name="127.0.0.1" type="SOCKET" port="{port}" rate="10"/></fdm_config>'
        )
        file.write_text(file.read_text().replace("</fdm_config>", directives))
        aircraft = trimmed(usual_trim(str(file.parent)), 0.01)
        assert aircraft.run()
        assert select.select([server], [], [], 0)[0] == []
    assert not (tmp_path / "log.csv").exists()


def test_the_737_is_given_to_jsbsim_without_its_listening_ports(tmp_path):
    _copy(SHIPPED / "737/737.xml", tmp_path)
    given, own = (ElementTree.parse(x / "737.xml").getroot() for x in (tmp_path, SHIPPED / "737"))
    assert own.findall("input")
    assert [x.tag for x in given] == [x.tag for x in own if x.tag not in ("input", "output")]


def test_a_folder_beside_the_scenario_flies_as_its_name_does(tmp_path):
    shutil.copytree(SHIPPED / "737", tmp_path / "my jet")
    (tmp_path / "mine.yaml").write_text("plant: {aircraft: my jet, altitude: 20000}")
    plant = load_scenario(tmp_path / "mine.yaml").plant
    assert plant.aircraft == str(tmp_path / "my jet")
    assert linearisation(trim_of(plant)) == linearisation(usual_trim("737"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "must hold jet.xml"),
        ("<fdm_config><metrics>", "cannot be read"),
        ("<html/>", "is no aircraft"),
        ('<fdm_config name="x" version="2.0" release="BETA"/>', "cannot be loaded"),
        ('<fdm_config><child name="737"/></fdm_config>', "carries another aircraft"),
    ],
)
def test_a_broken_folder_is_refused(text, cause, tmp_path):
    (folder := tmp_path / "jet").mkdir()
    if text:
        (folder / "jet.xml").write_text(text)
    with pytest.raises(ScenarioError, match=rf"plant\.aircraft: .*{cause}"):
        load_scenario("case1", {"plant.aircraft": folder})


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"plant.aircraft": "c172"}, "plant.aircraft: .*The nearest are c172"),
        ({"plant.aircraft": "no/where"}, "plant.aircraft: there is no folder"),
        ({"plant.aircraft": 737, "plant.speed": 90}, "plant.speed, .*cannot be trimmed"),
        ({"plant.aircraft": 737, "plant.actual.speed": 90}, "actual.speed: .*cannot be trimmed"),
        (RANGE | {"plant.family.speed": [90, 640]}, "family.speed, .*cannot be trimmed"),
        (RANGE | {"plant.family.speed": [500, 550]}, "must hold the model's 600"),
        ({"plant.speed": 500}, "plant.speed: is not used when plant.model is f16"),
        ({"plant.aircraft": 737, "plant.actual.b": [0, 0, 1, 0]}, "is for a linear aircraft"),
    ],
)
def test_what_cannot_fly_is_refused_by_its_key(keys, said):
    with pytest.raises(ScenarioError, match=said):
        load_scenario("case1", keys)


def test_a_range_of_trims_gives_a_small_family_that_holds_its_ends():
    scenario = scenario_of(RANGE)
    family, model = plant_family(scenario.plant), model_matrices(scenario.plant)
    spread = np.reshape(family.spread, (4, 4))
    ends = [linearised(scenario.plant, Trim("737", speed, 20_000)) for speed in (560, 640)]
    assert [x.b[2, 0] / model.b[2, 0] for x in ends] == pytest.approx(family.gain, abs=1e-3)
    assert all((abs(x.a - model.a) <= spread * abs(model.a))[spread > 0].all() for x in ends)
    assert 1 < len(build(scenario.plant).plant.variations) < 8
    assert "does NOT hold the turning of B's direction" in next(of_the_family(scenario))
    inside, outside = (scenario_of(RANGE | {"plant.actual.speed": x}) for x in (640, 650))
    assert not not_covered(inside)
    assert "its speed is 650" in not_covered(outside)


def test_at_another_trim_the_same_stick_moves_it_as_that_trim_says():
    def pitch_rate(speed):
        plant = SimulatedPlant(scenario_of(RANGE | {"plant.actual.speed": speed, "step": 0.02}))
        plant.advance([(0.01, 0.0)], [0.0])
        return plant.state.output_rate

    assert pitch_rate(640) / pitch_rate(600) == pytest.approx((640 / 600) ** 2, rel=0.05)
