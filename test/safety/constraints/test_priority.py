"""Pilot priority."""

import numpy as np
import pytest
from hostile import fly_against
from observations import at_trim, f16_filter
from processes import CASES
from systems import paper_design

from acbf_filter import Reason, load_scenario, simulate
from acbf_filter.safety.constraints.priority import AUTHORITY

ON = {"filter.pilot_priority": True}


@pytest.mark.thorough
@pytest.mark.parametrize("case", CASES)
def test_help_is_kept_and_no_fault_costs_more_than_a_percent(case):
    flight = simulate(load_scenario(case, ON))
    assert flight.summary.rms_error_change_percent <= (-12.5 if case == "nominal" else 1)
    assert (flight.columns["assistance"] * flight.columns["pilot_command"] >= 0).all()
    assert flight.summary.min_b3 >= 0


@pytest.mark.parametrize("solver", ["closed_form", "osqp"])
@pytest.mark.parametrize("nominal", [-0.3, 0.3])
def test_the_assistance_is_continuous_as_the_stick_crosses_centre(nominal, solver):
    for stick in np.linspace(-2e-3, 2e-3, 9):
        safety_filter = f16_filter(pilot_priority=True, solver=solver)
        decision = safety_filter.step(at_trim(pilot_command=stick), nominal)
        assert decision.reason is Reason.PILOT_PRIORITY
        expected = AUTHORITY * stick if stick * nominal > 0 else 0
        assert decision.assistance == pytest.approx(expected, abs=1e-8)


def test_the_other_barriers_still_hold_beside_it():
    worst = fly_against(paper_design(), "noise", 0.05, 300, limit=10, pilot_priority=True)
    assert 0.9 < worst.tube <= 1.001
    assert worst.envelope <= 1
