"""A whole step, against the equations written out again with NumPy."""

from dataclasses import asdict

import numpy as np
import pytest
from observations import at_trim, f16_filter
from systems import paper_design, random_design

from acbf_filter import Observation, Reason, SafetyFilter
from acbf_filter.safety.datatypes.reasons import OUTSIDE_SAFE_SET
from acbf_filter.safety.methods.paper import method as paper
from acbf_filter.safety.methods.paper.qp import mismatch_bound
from acbf_filter.safety.model.differentiator import new_fits, refit
from acbf_filter.safety.model.sampled import loop_tick

STEP, LIMIT = 0.01, 50.0


class ByHand:
    """The filter without its guard."""

    def __init__(self, design, prior, counterfactual):
        self.design, self.prior, self.counterfactual = design, prior, counterfactual
        self.loop, self.fit = loop_tick(design.system, STEP), new_fits(1)[0]
        self.e, self.z, self.last = np.zeros(design.n), 0.0, None

    def move(self, x, rho, elapsed, applied):
        n = self.design.n
        if elapsed == 1 and not self.counterfactual:
            self.e = x - self.loop @ [*self.baseline, 0, *self.rho[:2], rho[0]]
        else:
            for assistance in [applied, *[0] * elapsed][:elapsed]:
                self.e = self.loop[:, : n + 1] @ [*self.e, assistance]
        self.baseline, self.rho = x - self.e, rho

    def figures(self, time, rho, elapsed, applied):
        design, e = self.design, self.e
        system, gamma = design.system, design.gamma
        y_bar = design.outputs(self.baseline, rho)
        if self.counterfactual:
            y_bar = np.array([y_bar[0], *refit(self.fit, time, y_bar[0], 15.0)])
        y = y_bar + system.s @ e
        anchor = y if self.prior else y_bar
        bound = mismatch_bound(design.barriers, anchor)
        width, kept = bound / gamma, np.exp(-gamma * STEP)
        if self.last:
            last_width, last_bound, last_y = self.last
            width = (mean := (bound + last_bound) / 2 / gamma) + (last_width - mean) * kept**elapsed
            push = (y[1] + last_y[1]) * (system.s[1] @ system.b) * applied
            self.z = (kept * self.z + (1 - kept) * push / gamma) * kept ** (elapsed - 1)
        self.last = width, bound, y

        w, w_bar = y[:2] @ y[:2], y_bar[:2] @ y_bar[:2]
        centre, b3 = w - self.z if self.prior else w_bar, design.eta**2 - e @ design.w @ e
        drift = [2 * v[1] * (v[0] + v[2]) + gamma * v[:2] @ v[:2] for v in (y, anchor)]
        delta, slope = drift[0] - drift[1], 2 * y[1] * (system.s[1] @ system.b)
        rows = [(bound + delta, slope), (bound - delta, -slope), (LIMIT, 1), (LIMIT, -1)]
        if e.any() and not self.prior:
            felt = system.s @ e
            rows.append((felt @ felt + design.gamma3 * b3, -2 * e @ design.w @ system.b))
        return {
            "admissible_lower": max(-offset / slope for offset, slope in rows if slope > 0),
            "admissible_upper": min(-offset / slope for offset, slope in rows if slope < 0),
            "workload": w,
            "workload_baseline": w_bar,
            "workload_lower": centre - width,
            "workload_upper": centre + width,
            "output_baseline": system.plant.c @ self.baseline[:-1],
            "b1": w - centre + width,
            "b2": centre + width - w,
            "b3": b3,
        }


@pytest.mark.parametrize("baseline", ["model", "counterfactual"])
@pytest.mark.parametrize("method", ["pilot_anchored", "state_anchored"])
@pytest.mark.parametrize("aircraft", [paper_design, lambda: random_design(1, 3, 1)])
def test_every_figure_of_a_decision_is_that_of_the_equations(aircraft, method, baseline):
    design = aircraft()
    options = {"eta": design.eta, "gamma": design.gamma, "gamma3": design.gamma3, "limit": LIMIT}
    options |= {
        "sample_guard": False,
        "stick_bandwidth": 15,
        "method": method,
        "baseline": baseline,
    }
    safety_filter = SafetyFilter(design.plant, design.pilot, sample_time=STEP, **options)
    by_hand = ByHand(design, method == "state_anchored", baseline == "counterfactual")
    x, last, applied = 0.1 * design.state(), 0, 0.0
    for tick in range(40):
        t, assistance = 3 + tick * STEP, 0.0
        rho = 0.2 * np.array([np.sin(2 * t), 2 * np.cos(2 * t), -4 * np.sin(2 * t)])
        stick, lost = design.outputs(x, rho)[0], tick in (20, 25, 26, 27)
        seen = Observation(
            time=t, plant_state=[] if lost else x[:-1], reference=rho, pilot_command=stick
        )
        decision = safety_filter.step(seen, nominal := 0.1 * np.cos(tick / 9))
        if not lost:
            by_hand.move(x, rho, tick - last, applied)
            expected = by_hand.figures(t, rho, tick - last, applied)
            ends = expected["admissible_lower"], expected["admissible_upper"]
            expected |= {"nominal": nominal, "assistance": np.clip(nominal, *ends)}
            found = {name: value for name, value in asdict(decision).items() if name in expected}
            assert found == pytest.approx(expected, rel=1e-7, abs=1e-11), tick
            last, applied = tick, decision.assistance
            assistance = applied
        x = by_hand.loop @ [*x, assistance, *rho[:2], 0.2 * np.sin(2 * (t + STEP))]
        x += 1e-6 * design.state()  # so that the two baselines differ
    assert abs(by_hand.e).max() > 1e-3


@pytest.mark.parametrize(
    ("b1", "b2", "b3", "safe"),
    [
        (-2e-3, -2e-3, -4e-3 * 4, "model counterfactual prior"),
        (-2.1e-3, 1, 1, "counterfactual prior"),
        (1, -2.1e-3, 1, "counterfactual prior"),
        (1, 1, -4.1e-3 * 4, "prior"),
    ],
)
def test_a_barrier_may_be_a_thousandth_of_its_range_below_zero(monkeypatch, b1, b2, b3, safe):
    kinds = {
        "model": {},
        "counterfactual": {"baseline": "counterfactual"},
        "prior": {"method": "state_anchored"},
    }

    def is_safe(options):
        safety_filter = f16_filter(eta=4, **options)
        flight, own, qp, figures = safety_filter._kernel.memory
        getattr(own, "envelope", own)[:] = 2.0, 0.0
        safety_filter._kernel.method.constants.constrain(own, flight, None, qp, figures)
        return OUTSIDE_SAFE_SET not in qp.reasons[: qp.size[0]]

    monkeypatch.setattr(paper, "barrier_values", lambda *_: (0, 0, b1, b2, b3))
    assert [name for name, options in kinds.items() if is_safe(options)] == safe.split()


@pytest.mark.parametrize(("nominal", "reason"), [(9, "workload_lower"), (-9, "workload_upper")])
def test_the_reason_is_the_edge_of_the_envelope_that_the_command_would_cross(nominal, reason):
    rising = at_trim(reference=[0.0, 0.5, 0.0])  # help lowers the workload, and hindrance raises it
    decision = f16_filter(limit=99, sample_guard=False).step(rising, nominal)
    assert decision.reason is Reason(reason)
