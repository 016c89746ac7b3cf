"""A gauge's model of the delay, and how far other things reach while it stays within 1."""

import control
import numpy as np
import pytest
from any_plants import PITCH
from scipy.linalg import expm
from scipy.optimize import linprog

from acbf_filter import PilotModel
from acbf_filter.safety.methods.earned.proof import gauge as gauges
from acbf_filter.safety.methods.earned.proof.gauge import Gauge, Reach, make_gauge
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.safety.model.plant import Plant

LAG, S = control.tf(2, [1, 1]), 1j * np.array([0.3, 2, 9])
TIMES = np.append(0, np.geomspace(0.02, 12, 30))


@pytest.mark.parametrize(
    ("plant", "gain", "top", "poles", "zeros"),
    [
        (PITCH, 1.5, 0.1, 0, 0),
        (PITCH, 1.5, 0.2, 1, 1),
        (PITCH, 1.5, 16.8, 1, 1),
        (PITCH, 1.5, 16.9, 2, 2),
        (PITCH, 1.5, 1e3, 3, 3),
        (PITCH, 0.0, 1e3, 0, 0),
        (LAG, 1.5, 1e3, 3, 2),
    ],
)
def test_both_delays_get_a_pole_for_each_5_rad_at_the_top_frequency(plant, gain, top, poles, zeros):
    system = CoupledSystem(Plant.of(plant, 0.1), PilotModel(1))
    gauge = make_gauge(system, pilot := Pilot(gain, 0.3, 0.7, 0.2), top)
    delay = control.tf(*control.pade(0.3, poles, zeros))(S) if poles else 1
    y = gain * (0.3 * S + 1) / (0.7 * S + 1) * delay
    assert (gauge.pilot, len(gauge.block.b)) == (pilot, 1 + poles)
    assert gauge.block.response(S) == pytest.approx(y)
    found = control.ss(gauge.a, gauge.b[:, None], gauge.c[None], 0)(S)
    assert found == pytest.approx(plant(S) / (1 + plant(S) * y))


def test_a_stiff_matrix_moves_as_it_should_even_where_scipy_gives_nan(monkeypatch):
    def old_expm(a):
        return np.where(a[..., 1:, :1] == 0, np.nan, expm(a)) if a.ndim == 3 else expm(a)

    a, times = np.array([[-1.0, 2], [0, -3]]), np.array([0.5, 2])
    monkeypatch.setattr(gauges, "expm", old_expm)
    np.testing.assert_allclose(
        gauges.motions_of(a, times), [expm(a * x) for x in times], atol=1e-12
    )


def modal(poles, b):
    return Gauge(None, None, np.diag(poles), np.array(b), np.ones(len(b)))


def test_a_reach_is_that_of_six_reweighted_fits_and_a_little_above_the_least():
    poles = np.array([-0.5, -2.0, -5.0])
    ahead, rows = np.exp(np.outer(TIMES, poles)), np.array([poles, poles**2, np.exp(0.77 * poles)])
    reach, expected = Reach(gauge := modal(poles, [1.0, -3.0, 0.2]), TIMES), []
    np.testing.assert_allclose([reach.ahead, gauge.ahead(TIMES)], [ahead] * 2, atol=1e-12)
    for row in rows:
        scale = np.ones(len(TIMES))
        for _ in range(1 + 6):
            weights = scale * (np.linalg.pinv(ahead.T * scale) @ row)
            scale = np.sqrt(abs(weights) / abs(weights).max() + 1e-4)
        expected.append(abs(weights).sum())
        most = -linprog(-row, np.vstack((ahead, -ahead)), np.ones(62), bounds=(None, None)).fun
        assert most <= expected[-1] <= 1.2 * most
    assert reach(rows) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_a_state_that_no_assistance_can_cause_reaches_nowhere_in_any_unit(unit):
    one, two = (
        Reach(modal([-1.0, -3.0][: len(b)], b), TIMES)(np.array([[2.0, 50.0], [0, 0]])[:, : len(b)])
        for b in ([1.0], [unit, 0.0])
    )
    assert two == pytest.approx(one)
    assert 2 <= one[0] < 2.3


def test_with_hands_off_an_output_that_never_settles_keeps_its_pole_for_the_proof_to_refuse():
    system = CoupledSystem(Plant.of(control.tf(1, [1, 1, 0])), PilotModel(1))
    gauge = make_gauge(system, Pilot(0, 0.3, 0.7, 0), 9.0)
    assert (np.linalg.eigvals(gauge.a).real.max(), gauge.final) == pytest.approx((0, 0))
