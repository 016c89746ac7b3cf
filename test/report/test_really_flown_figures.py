"""A report and a fit rest on what was really flown, and not on what the filter was told."""

import numpy as np
import pytest
from processes import set_flags

from acbf_filter import load_scenario
from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.report import flown
from acbf_filter.sim.plant import aircraft_response

BRIEF = {"duration": 2, "step": 0.05, "automation.engage_time": 1, "automation.mode": "silent"}


def test_the_estimated_curve_of_the_pilot_alone_has_no_sensors_error(run, monkeypatch):
    keys = BRIEF | {"sensors.bias": [0, 0, 0, 0.01]}
    run("simulate", "nominal", *set_flags(keys), "--bag=bag")
    monkeypatch.setattr(flown, "checked_twin", lambda scenario: None)  # as if a person flew
    flight = flown.from_bag("bag", Bag("bag"))
    assert flight.summary.baseline_is_estimate
    assert flight.columns["output_baseline"] == pytest.approx(flight.columns["output"], abs=1e-12)


def test_a_fit_takes_the_aircraft_that_was_flown():
    at = np.array([0.5, 2.0])
    model, late = (load_scenario("nominal", x).plant for x in ({}, {"plant.actual.delay": 0.1}))
    ratio = aircraft_response(late, 0, at) / aircraft_response(model, 0, at)
    assert ratio == pytest.approx(np.exp(-0.1j * at))
