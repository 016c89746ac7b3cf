"""The automation's effector as the pitch trim of JSBSim's aircraft."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from acbf_filter import FlightError, ScenarioError
from acbf_filter.aircraft.nonlinear.definition import data_folder
from acbf_filter.aircraft.nonlinear.trim import PITCH_TRIM, pitch_trim, usual_trim
from acbf_filter.from_scenario.aircraft import build
from acbf_filter.protocol.signals import PilotCommand
from acbf_filter.scenario.settings import scenario_of
from acbf_filter.sim.plant import SimulatedPlant

jsbsim = pytest.importorskip("jsbsim")

TRIM = {"plant.aircraft": 737, "plant.assist.integrates": True, "step": 0.1}
# Half of the elevator's moment, and none of its lift or drag.
STABILISER = f"""<function name="aero/coefficient/Cmstab"><product>
    <property>aero/qbar-psf</property><property>metrics/Sw-sqft</property>
    <property>metrics/cbarw-ft</property><property>{PITCH_TRIM}</property><value>-0.15</value>
    </product></function>"""


def flown(scenario, assistance, ticks):
    plant = SimulatedPlant(scenario)
    for _ in range(ticks):
        plant.advance([PilotCommand(0.0, 0.0)], [assistance])
    return plant


def assert_it_follows_its_model(scenario):
    """Against the same flight without assistance, since no trim is exact."""
    model = build(scenario.plant).plant
    held = np.pad(np.c_[model.a, 0.005 * model.assist_inputs], ((0, 1), (0, 0)))
    moved, alone = (np.array(flown(scenario, x, 20).state.state) for x in (0.005, 0.0))
    expected = model.to_user @ expm(2 * held)[:-1, -1]
    assert moved - alone == pytest.approx(expected, rel=0.06, abs=2e-4)
    assert moved[3] - alone[3] > 1e-3


@pytest.mark.parametrize(
    "keys",
    [
        {"plant.height": True},
        {"plant.aircraft": "c172p", "plant.assist.lag": 0.3},
        {"plant.aircraft": "f16", "plant.assist.integrates": False, "plant.assist.lag": 0.3},
    ],
)
def test_the_trim_moves_the_aircraft_as_its_model_says(keys):
    scenario = scenario_of(TRIM | keys | {"plant.lqr_q": [0, 0, 10, 2]})
    assert build(scenario.plant).plant.effector.b == ()
    assert_it_follows_its_model(scenario)


def test_it_is_jsbsims_own_trim_that_moves_and_it_stands_at_its_stop():
    scenario = scenario_of(TRIM | {"plant.assist.limit": 0.03, "plant.inner_loop": False})
    before, after = (flown(scenario, -0.1, x)._aircraft._aircraft._aircraft for x in (0, 10))
    assert after[PITCH_TRIM] - before[PITCH_TRIM] == pytest.approx(0.1)  # 0.3 rad for each unit
    assert after["fcs/elevator-cmd-norm"] == 0


def test_a_stabiliser_gets_a_column_of_its_own(tmp_path):
    folder = shutil.copytree(Path(data_folder(), "aircraft/737"), tmp_path / "737")
    text = (folder / "737.xml").read_text().replace(f"<input>{PITCH_TRIM}</input>", "")
    axis = '<axis name="PITCH">'
    (folder / "737.xml").write_text(text.replace(axis, axis + STABILISER))
    keys = {"plant.aircraft": str(folder), "plant.height": True, "plant.inner_loop": False}
    scenario = scenario_of(TRIM | keys)
    found = pitch_trim(usual_trim(str(folder)))
    assert found.per_unit == pytest.approx(-0.15, rel=0.15)
    assert found.column[:2] == pytest.approx([0, 0], abs=1e-4)
    assert build(scenario.plant).plant.effector.b == (*found.column, 0)
    assert_it_follows_its_model(scenario)


def test_a_column_cannot_be_given_for_it():
    with pytest.raises(ScenarioError, match=r"plant\.assist\.b: .*own pitch trim"):
        scenario_of(TRIM | {"plant.assist.b": [0, 0, 1, 0]})


def test_a_runaway_into_the_ground_ends_the_flight():
    with pytest.raises(FlightError, match="reached the ground at"):
        flown(scenario_of(TRIM | {"plant.altitude": 200, "plant.inner_loop": False}), -0.05, 100)
