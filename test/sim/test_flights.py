"""Whole flights in the one-process simulator."""

from functools import cache

import numpy as np
import pytest
from processes import CASES, SHORT
from scipy.integrate import solve_ivp

from acbf_filter import FlightError, PilotModel, load_scenario, simulate
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.safety.model.coupled import CoupledSystem


@cache
def flown(case, enabled=True):
    return simulate(load_scenario(case, {"filter.enabled": enabled}))


@pytest.mark.parametrize("enabled", [True, False])
@pytest.mark.parametrize("case", CASES[1:])
def test_the_envelope_is_the_same_in_all_five_scenarios(case, enabled):
    ours, nominal = flown(case, enabled).columns, flown("nominal").columns
    for name in ("workload_lower", "workload_baseline", "workload_upper"):
        np.testing.assert_array_equal(ours[name], nominal[name])
    assert abs(ours["workload"] - nominal["workload"]).max() > 1e-3


@pytest.mark.parametrize("case", CASES)
def test_the_filter_keeps_the_barriers_that_the_automation_alone_breaks(case):
    on, off = flown(case).summary, flown(case, enabled=False).summary
    assert min(on.min_b1, on.min_b2) > 0
    assert on.min_b3 >= 0
    assert min(off.min_b1, off.min_b2) < 0
    assert off.min_b3 < -(0.08**2)


@pytest.mark.parametrize("case", CASES)
def test_assistance_starts_at_engagement_and_is_never_more_than_was_asked(case):
    columns = flown(case).columns
    applied, asked = columns["assistance"], columns["assistance_nominal"]
    assert columns["time"][np.flatnonzero(applied)[0]] == pytest.approx(10)
    assert (applied * asked >= 0).all()
    assert (abs(applied) <= np.minimum(abs(asked), 0.436)).all()
    assert all(np.isfinite(column).all() for column in columns.values())


def test_the_faults_are_the_papers():
    for case, expected in {
        "nominal": lambda t, pilot: pilot,
        "case1": lambda t, pilot: -0.4 - 0.02 * (t - 10),
        "case2": lambda t, pilot: 0.6,
        "case3": lambda t, pilot: -pilot,
        "case4": lambda t, pilot: 35 * pilot,
    }.items():
        late = {name: column[1000:] for name, column in flown(case).columns.items()}
        np.testing.assert_allclose(
            late["assistance_nominal"], expected(late["time"], late["pilot_command"])
        )


@pytest.mark.parametrize("step", [0.002, 0.05])
def test_without_assistance_the_flight_is_its_baseline(step):
    keys = {"automation.mode": "silent", "step": step, "duration": 20}
    summary = simulate(load_scenario("nominal", keys)).summary
    assert abs(summary.rms_error_change_percent) < 1e-9
    assert summary.peak_workload_deviation < 1e-12
    assert summary.filter_active_percent == 0


def test_the_sampled_flight_follows_the_continuous_equations():
    scenario = load_scenario(
        "case2", {"filter.enabled": False, **SHORT, "automation.engage_time": 0}
    )
    system = CoupledSystem(make_plant(scenario.plant), PilotModel())
    columns = simulate(scenario).columns

    def rate(t, x):
        return system.a @ x + system.b * 0.6 + system.b_r * 0.1 * (np.cos(t / 2) - np.sin(t))

    exact = solve_ivp(rate, (0, 3), np.zeros(5), t_eval=columns["time"], rtol=1e-10, atol=1e-12)
    np.testing.assert_allclose(columns["output"], exact.y[3], atol=2e-5)


def test_the_summary_can_be_recomputed_from_the_columns():
    flight = flown("case3")
    late = {name: column[flight.columns["time"] >= 10] for name, column in flight.columns.items()}
    deviation = late["workload"] - late["workload_baseline"]
    error = np.sqrt(np.mean((late["reference"] - late["output"]) ** 2))
    summary = flight.summary
    assert summary.baseline_rms_error * (
        1 + summary.rms_error_change_percent / 100
    ) == pytest.approx(error)
    assert summary.rms_workload_deviation == pytest.approx(np.sqrt(np.mean(deviation**2)))
    assert summary.peak_workload_deviation == abs(deviation).max()
    assert summary.min_b2 == late["b2"].min()


def test_another_linear_plant_with_a_singular_w_is_kept_in_the_tube():
    keys = {
        "plant.model": "linear",
        "plant.a": [[0, 1, 0], [-2, -3, 0], [1, 0, -1]],
        "plant.b": [0, 2, 1],
        "plant.c": [1, 0, 0],
        "plant.lqr_q": [0, 0, 0],
        "duration": 20,
    }
    summary = simulate(load_scenario("case1", keys)).summary
    assert summary.filter_active_percent > 99
    assert -1e-3 * 0.08**2 < summary.min_b3 < 1e-2 * 0.08**2


def test_a_plant_of_the_largest_size_is_kept_in_the_tube():
    # So many weakly felt modes leave W singular to machine precision.
    a = np.diag(-np.linspace(1, 8, 50))
    a[0, 1:] = 0.05
    keys = {"plant.model": "linear", "plant.a": a, "plant.lqr_q": np.ones(50), "duration": 20}
    keys |= {"plant.b": 1 - np.eye(50)[0], "plant.c": np.eye(50)[0]}
    flight = simulate(load_scenario("case2", keys))
    assert flight.summary.min_b3 > -1e-3 * 0.08**2
    assert min(flight.summary.min_b1, flight.summary.min_b2) > 0
    assert flight.columns["assistance"][1000:].all()  # zero never became inadmissible


def test_a_change_from_no_error_at_all_is_not_a_number():
    keys = {"reference.amplitudes": [0, 0], **SHORT}
    assert simulate(load_scenario("case2", keys)).summary.rms_error_change_percent is None


def test_a_flight_that_diverges_says_so():
    with pytest.raises(FlightError, match="diverged at"):
        simulate(load_scenario("case4", {"filter.enabled": False, "automation.gain": -1000}))
