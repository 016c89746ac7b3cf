"""The names and units of a plant's output, input and states."""

import pytest

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.from_scenario.aircraft import state_units
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.user_io.units import amount, per_second

HOVER = {"plant.num": [2], "plant.den": [1, 1, 0], "pilot.gain": 0.5}


@pytest.mark.parametrize(
    ("keys", "output", "command"),
    [
        ({}, "rad", "rad"),
        ({"plant.unit": "Radians"}, "rad", "rad"),
        ({"plant.unit": "m"}, "m", ""),
        ({"plant.unit": "\N{DEGREE SIGN}"}, "deg", ""),
        ({"plant.unit": "-", "plant.input_unit": "N"}, "", "N"),
        ({"plant.unit": "rad / sec", "plant.input_unit": "rad"}, "rad/s", "rad"),
    ],
)
def test_the_stick_is_taken_for_an_angle_only_beside_an_output_in_radians(keys, output, command):
    plant = load_scenario("nominal", HOVER | keys).plant
    assert (plant.output_unit, plant.command_unit) == (output, command)


def test_only_radians_are_also_shown_in_degrees():
    shown = [amount(1.96, unit) for unit in ("rad", per_second("rad"), "m", "radii", "")]
    assert shown == [
        "1.96 rad (112 deg)",
        "1.96 rad/s (112 deg/s)",
        "1.96 m",
        "1.96 radii",
        "1.96",
    ]
    assert [per_second(unit) for unit in ("m/s", "")] == ["m/s^2", ""]


def test_a_bag_keeps_the_names_and_units_as_they_were_typed():
    keys = {"plant.state_names": "<b>y</b>, actuator", "plant.state_units": ["%", "-"]}
    keys |= {"plant.unit": "m", "plant.input_unit": "N", "plant.actuator.bandwidth": 20}
    scenario = read_manifest(write_manifest(load_scenario("nominal", HOVER | keys)), "")
    assert state_units(scenario) == {"<b>y</b>": "%", "actuator": "", "added_actuator": "N"}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"plant.unit": "m"}, "plant.unit: is used only when plant.model is linear"),
        (HOVER | {"plant.state_names": ["h"]}, "has 1 names, but the plant has 2 states"),
        (HOVER | {"plant.state_units": "m,m,m"}, "has 3 units, but the plant has 2 states"),
        (HOVER | {"plant.state_names": "h, h"}, "'h' names two states"),
        (HOVER | {"plant.input_unit": False}, "Put it in quotes"),
        (HOVER | {"plant.state_names": [True, False]}, "Put it in quotes"),
        (HOVER | {"plant.unit": "m" * 25}, "at most 24 characters"),
    ],
)
def test_labels_that_do_not_fit_the_plant_are_refused(keys, said):
    with pytest.raises(ScenarioError, match=said):
        load_scenario("nominal", keys)
