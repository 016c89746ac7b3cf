"""Two conditions that are the same flight are named, however they were written."""

import sys

import numpy as np
import pytest
from studies import SHORT, study_of

from acbf_filter.sim.simulator import fly
from acbf_filter.study.design.protocol import Rehearsal
from acbf_filter.study.running.rehearsal import simulated

DRIFT, OFF = "automation.mode: drift", "automation.mode: drift, filter.enabled: false"
ALONE, BOLD = "automation.mode: silent", "automation.mode: aggressive, automation.gain"
OWN = f"replace.automation: {sys.executable} -V"


def pair(folder, one, other):
    study = study_of(folder, base=f"{SHORT}conditions:\n  a: {{{one}}}\n  b: {{{other}}}\n")
    return study, any("a and b are the same flight" in each for each in study.warnings)


def outputs(flight):
    scenario = simulated(flight.scenario, Rehearsal(), "", "")
    return [record.state.output for record in fly(scenario)]


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        (DRIFT, f"{DRIFT}, automation.rate: -0.02, filter.gamma: 5", True),
        (DRIFT, f"{DRIFT}, automation.value: 0.1, filter.corridor: 1deg", True),
        (DRIFT, f"{DRIFT}, automation.fault_time: 0.5, timeout: 9", True),
        (DRIFT, f"{DRIFT}, filter.baseline: counterfactual, filter.solver: osqp", True),
        (DRIFT, f"{DRIFT}, disturbance: {{kind: sines, amplitudes: 0}}", True),
        (f"{OFF}, filter.eta: 0.03", f"{OFF}, filter.method: state_anchored", True),
        (ALONE, f"{ALONE}, filter.eta: 0.03, filter.pilot_priority: true", True),
        (ALONE, f"{BOLD}: 0", True),
        ("", "automation.fault_time: 1", True),
        ("", f"{BOLD}: 1", True),
        ("automation.mode: reversed", f"{BOLD}: -1", True),
        (f"{DRIFT}, automation: {{offset: 0.6, rate: 0}}", "automation.mode: frozen", True),
        (DRIFT, OFF, False),
        (DRIFT, f"{DRIFT}, filter.eta: 0.03", False),
        (DRIFT, f"{DRIFT}, automation.fault_time: 1", False),
        (DRIFT, f"{DRIFT}, disturbance.kind: sines", False),
        (OFF, f"{OFF}, automation.rate: 0", False),
        (ALONE, f"{ALONE}, automation.fault_time: 1", False),
        (ALONE, f"{ALONE}, plant.delay: 0.1", False),
    ],
)
def test_two_conditions_are_called_the_same_flight_just_if_they_fly_alike(
    tmp_path, one, other, same
):
    study, warned = pair(tmp_path, one, other)
    alike = np.allclose(*map(outputs, study.flights.values()), rtol=0, atol=1e-6)
    assert (warned, alike) == (same, same)


def test_the_warning_names_the_keys_that_do_nothing(tmp_path):
    earned = f"{DRIFT}, filter.method: earned, filter.eta"
    study, _ = pair(tmp_path, f"{earned}: 0.03", f"{earned}: 0.2")
    assert study.warnings[0] == (
        "The conditions a and b are the same flight. They differ only in filter.eta, to no effect."
    )


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("", "pilot.actual.gain: 2", True),  # which only the rehearsal flies
        ("pilot.source: model", "pilot.source: model, pilot.actual.gain: 2", False),
        (OFF, f"{OFF}, pilot.gain: 2", True),
        ("filter.enabled: false", "filter.enabled: false, pilot.gain: 2", False),
        ("", OWN, False),
        (OWN, f"{OWN}, timeout: 9", True),
        (OWN, f"{OWN}, automation.gain: 2", False),
        (f"{OWN}, {ALONE}", f"{OWN}, {ALONE}, filter.eta: 0.03", False),
        ("", "display.form: compensatory", False),
    ],
)
def test_it_goes_by_what_a_participant_flies_and_sees(tmp_path, one, other, same):
    assert pair(tmp_path, one, other)[1] == same


def test_two_recordings_are_the_same_flight_if_they_hold_the_same(tmp_path):
    for name, command in (("x", 0.1), ("y", 0.1), ("z", 0.2)):
        (tmp_path / name).write_text(f"time,command\n0,{command}\n")
    x, y, z = (f"automation: {{mode: recorded, file: {name}}}" for name in "xyz")
    assert (pair(tmp_path, x, y)[1], pair(tmp_path, x, z)[1]) == (True, False)
