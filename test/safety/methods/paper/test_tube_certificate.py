"""The tube's certificate: its figures against their equations, and its words."""

from types import SimpleNamespace

import control
import numpy as np
import pytest
from any_plants import COUPLED, PITCH

from acbf_filter import DesignError, PilotModel
from acbf_filter.safety.methods.paper import certificate
from acbf_filter.safety.methods.paper.certificate import (
    _stick_rate,
    in_the_tube,
    papers_results,
    widest_tube,
)
from acbf_filter.safety.methods.paper.hands_off import hands_off_bound
from acbf_filter.safety.methods.paper.method import PilotAnchored
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import loop_tick

LAG = control.ss(-1, 2, 1, 0)
LAGS = control.ss([[-1, 0.3], [0.2, -2]], [[2, 0.5], [-0.25, 3]], np.eye(2), 0)
PILOT = PilotModel(2, 0.3, 0.6)  # whose command moves at once by as much as the error


def method_for(plant=PITCH, pilot=PILOT, **settings):
    system = CoupledSystem(Plant.of(plant), *[pilot] * plant.ninputs)
    return PilotAnchored(system, Tuning(sample_time=0.01, **settings), None)


def reach(method, row):
    return method.tuning.eta * np.sqrt(row @ np.linalg.solve(method.tube.gramian, row))


def test_what_is_assumed_depends_on_the_baseline_and_the_guard():
    always = ["model pilot", "exact measurements", "only through the filter"]
    guarded = method_for().assumptions
    assert [each.name for each in guarded] == ["linear aircraft", *always, "timing"]
    assert guarded[-1].text.endswith(
        "steps. Between ticks the sample guard may let these figures be passed by up to 0.05%."
    )
    names = [each.name for each in method_for(baseline="model", sample_guard=False).assumptions]
    assert names == ["linear aircraft", "no disturbance", *always, "continuous time"]


def test_inline_nothing_is_assumed_of_ticks():
    method = method_for(LAG)
    assert method.certificate(in_ticks=True).assumptions == method.assumptions
    assert method.certificate(in_ticks=False).assumptions == method.assumptions[:3]


def test_a_bound_is_the_tubes_part_plus_the_limits_unless_that_is_the_larger():
    tuning = Tuning(sample_time=0.01, eta=0.5, limit=0.25)
    assert in_the_tube(tuning, np.full(3, 4), np.array([2, 8, 8.1])) == [2.5, 4, None]


def test_the_widest_tube_gives_the_bound_if_the_limit_takes_less_than_half_of_it(monkeypatch):
    method = method_for(eta=0.3)
    assert method.width_for(*method.output_bounds) == pytest.approx(0.3)
    monkeypatch.setattr(certificate, "unit_bounds", lambda _: ([4, 9], [3, 9]))
    assert widest_tube(None, 0.25, 1.75) == 0.25
    with pytest.raises(DesignError) as caught:
        widest_tube(None, 0.25, 1.5)
    assert str(caught.value) == (
        "lead: cancels a mode of the plant, or pilot.lag is very short, so the tube cannot see the "
        "output, whatever eta is"
    )


def test_each_figure_is_the_reach_of_the_ellipsoid_along_its_row():
    method = method_for(COUPLED, eta=0.2)
    system, found = method.system, method.certificate(in_ticks=True)
    for axis, each in enumerate(found.axes):
        rows = system.outputs[axis], *system.s[3 * axis : 3 * axis + 2]
        figures = (
            each.max_output_deviation,
            each.max_pilot_command_deviation,
            each.max_pilot_rate_deviation,
        )
        assert figures == pytest.approx([reach(method, row) for row in rows])
        assert each.max_hands_off_deviation == hands_off_bound(system, method.tube, 0.436, axis)
    assert found.states == pytest.approx([reach(method, row) for row in np.eye(6)[:4]])
    assert found.details == {"residual": method.tube.residual}


def test_a_state_that_drifts_has_no_bound(monkeypatch):
    with_height = control.ss([[-1, 0], [1, 0]], [[2], [0]], [[1, 0]], 0)
    monkeypatch.setattr(
        certificate, "bounds", lambda _, __, rows: np.outer([1, 0], [1] * len(rows))
    )
    method = method_for(with_height)
    assert method.certificate(in_ticks=True).states == [0.08, None]


def test_the_results_are_the_papers_only_in_ticks_and_on_the_models_baseline():
    def results(baseline, in_ticks):
        method = method_for(control.ss(control.tf(1, [1, 2, 0])), baseline=baseline)
        return method.certificate(in_ticks=in_ticks).results

    assert results("model", True) == [
        "The relative degree is 2, as the paper assumes, and all of them hold. The workload "
        "envelope is proved in continuous time, and at a step it is only measured."
    ]
    assert "the true workload CAN leave it" in results("counterfactual", True)[1]
    assert "NOT proved inline" in results("model", False)[1]


@pytest.mark.parametrize("axis", [0, 1])
def test_at_degree_one_the_sticks_rate_is_also_at_least_that_over_a_sampled_step(monkeypatch, axis):
    method, real = method_for(LAGS, limit=0.4), certificate.bounds
    system, tuning = method.system, method.tuning
    monkeypatch.setattr(certificate, "bounds", lambda *given: (real(*given)[0], [0.003]))
    stick = system.s[3 * axis]
    after = stick @ loop_tick(system, 0.01)
    moved = reach(method, after[:4] - stick) + 0.4 * (0.003 + abs(after[4:6]).sum())
    assert _stick_rate(system, tuning, axis, 0.0) == pytest.approx(moved / 0.01)
    assert _stick_rate(system, tuning, axis, 9.0) == pytest.approx(9 + 0.4 * (2.5, 3.25)[axis])
    assert _stick_rate(system, tuning, axis, None) is None


def test_each_axis_is_certified_with_its_own_sticks_rate():
    method = method_for(LAGS)
    system, tuning = method.system, method.tuning
    rates = [_stick_rate(system, tuning, i, reach(method, system.s[3 * i + 1])) for i in (0, 1)]
    found = method.certificate(in_ticks=True).axes
    assert [each.max_pilot_rate_deviation for each in found] == pytest.approx(rates)


def test_behind_a_delay_the_sticks_rate_is_bounded_only_if_assistance_hardly_adds_to_it():
    method = method_for(LAG, PilotModel(2, 0.3, 0.6, delay=0.1), limit=0.5, eta=1e6)
    assert _stick_rate(method.system, method.tuning, 0, 1001.0) == pytest.approx(1002)
    assert _stick_rate(method.system, method.tuning, 0, 999.0) is None


def test_the_sampled_step_counts_only_for_a_lead_at_degree_one():
    method = method_for(LAG, PilotModel(2, 0), eta=100)
    assert _stick_rate(method.system, method.tuning, 0, 0.5) == 0.5
    # The other axis's input moves this output's rate at once, and its own does not.
    crossed = control.ss(COUPLED.A, COUPLED.B + np.outer([1, 0, 0, 0], [0, 0.25]), COUPLED.C, 0)
    method = method_for(crossed, eta=100, limit=0.4)
    assert _stick_rate(method.system, method.tuning, 0, 0.5) == pytest.approx(0.6)


def test_a_tube_that_passes_under_three_milliradians_of_a_slow_sine_is_warned_of():
    method = method_for(LAGS, PilotModel(2, 0.3, 0.01))
    system = method.system
    state = control.ss(system.a, system.inputs[:, :1], np.eye(4), 0)(1j)[:, 0]
    size = np.sqrt(sum(x @ method.tube.gramian @ x for x in (state.real, state.imag)))

    def warnings(most, unit):
        return PilotAnchored(system, Tuning(sample_time=1, eta=most * size), None).warnings(unit)

    assert 0.00299999 * size > 0.08
    assert warnings(0.00300001, "rad") == []
    assert warnings(0.00299999, "rad") == [
        "The tube lets almost NO help through: at most about 0.003 rad. It weighs how fast the "
        "stick would move, and this pilot model is too quick for that on this aircraft. Set "
        "filter.method to earned, or give the model a longer pilot.lag or a pilot.limb, or widen "
        "filter.eta."
    ]
    assert "at most about 1e-06. It" in warnings(1e-6, "")[0]
    assert method_for(eta=1e-9).warnings("rad") == []  # narrowed on purpose


def test_flying_without_the_guard_is_warned_of_away_from_the_papers_case():
    assert method_for(sample_guard=False).warnings("") == method_for(LAG).warnings("") == []
    assert method_for(LAG, sample_guard=False).warnings("") == [
        "Without filter.sample_guard the tube does NOT hold between ticks, and unlike the paper's "
        "flight this one may leave it far behind."
    ]


AT_ONCE = (
    "Assistance changes the stick's rate at once, against Assumption 1. The envelope (Theorem 1) "
    "holds in continuous time for the workload with the rate that the stick would have without "
    "this tick's assistance, and NOT for the true workload."
)
HOLDS = "The workload envelope (Theorem 1) holds in continuous time."
DROPS_OUT = (
    "Assistance drops out of the two workload rows. The envelope (Theorem 1) still holds in "
    "continuous time, because the tube alone keeps it."
)
PADE = (
    "The paper has no delay. The filter uses a Pade model of it, and these bounds include that "
    "model's error. The envelope is proved for the model only."
)


@pytest.mark.parametrize(
    ("degree", "pilot", "expected"),
    [
        (1, PILOT, [AT_ONCE]),
        (1, PilotModel(lead=0), [HOLDS]),
        (2, PILOT, [HOLDS]),
        (3, PILOT, [DROPS_OUT]),
        (1, PilotModel(limb_frequency=10), [DROPS_OUT]),
        (3, PilotModel(limb_frequency=10), [DROPS_OUT]),
        (1, PilotModel(delay=0.2), [DROPS_OUT, PADE]),
        (4, PilotModel(delay=0.2), [DROPS_OUT, PADE]),
    ],
)
def test_what_holds_of_the_envelope_depends_on_the_quickest_stick(degree, pilot, expected):
    axes = {"assist_degrees": [degree, 4], "pilots": [pilot, PILOT], "delays": [pilot.delay, 0]}
    assert papers_results(SimpleNamespace(is_papers=False, **axes)) == [
        f"The relative degree is {degree} and 4. The tube holds (Lemmas 1 and 2), and with it "
        "these bounds. So do the mismatch bound (Proposition 1), and the feasibility of zero "
        "(Theorem 2).",
        *expected,
    ]
