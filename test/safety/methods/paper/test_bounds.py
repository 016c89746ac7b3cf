"""The tube's bounds for plants and pilots unlike the paper's, against their true loops."""

import control
import numpy as np
import pytest
from any_plants import PITCH, at_trim, departures, true_loop
from systems import paper_design

from acbf_filter import DesignError, PilotModel, SafetyFilter
from acbf_filter.safety.methods.paper import bounds as bounds_module
from acbf_filter.safety.methods.paper.bounds import bounds, delay_errors
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem, delay_model
from acbf_filter.safety.model.plant import Plant

LAG = control.tf(2, [1, 1])
FLIGHTS = {
    "degree one": (LAG, PilotModel(), 0),
    "degree three": (control.tf(20, [1, 20]) * PITCH, PilotModel(2), 0),
    "no lead": (PITCH, PilotModel(2, 0), 0),
    "a limb": (PITCH, PilotModel(2, limb_frequency=8, limb_damping=0.3), 0),
    "a reaction time": (PITCH, PilotModel(2, delay=0.45), 0),
    "both delays at degree one": (LAG, PilotModel(2, delay=0.12), 0.05),
}


@pytest.mark.parametrize("name", FLIGHTS)
def test_no_request_takes_the_true_loop_past_the_bound(name):
    plant, pilot, delay = FLIGHTS[name]
    system = CoupledSystem(Plant.of(plant, delay), pilot)
    (seen,), (unseen,) = bounds(system, Tube(system, 0.08), system.outputs)
    options = {"plant_delay": delay, "baseline": "counterfactual", "limit": 5}
    safety_filter = SafetyFilter(plant, pilot, sample_time=0.02, **options)
    # Long pushes either way, and then a rattle.
    wanted = np.append(np.repeat([5, -5, 5], 60), np.random.default_rng(0).choice([-5, 5], 40))
    decisions = [
        safety_filter.step(at_trim(tick, len(system.plant.a), 0.02), each)
        for tick, each in enumerate(wanted)
    ]
    allowed = [each.assistance for each in decisions]
    (moved,) = departures(true_loop(plant, pilot, plant_delay=delay), allowed, 0.02)
    assert 0.1 * seen < abs(moved).max() <= seen + 5 * unseen
    assert min(each.b3 for each in decisions) >= 0
    # What the filter takes to have been moved by now, which waits for the plant's delay.
    assert [-each.output_baseline for each in decisions] == pytest.approx(
        moved[::2], abs=0.03 * abs(moved).max()
    )


def test_behind_an_actuator_a_steady_push_does_not_chatter():
    plant, pilot, _ = FLIGHTS["degree three"]
    safety_filter = SafetyFilter(plant, pilot, sample_time=0.01, baseline="counterfactual")
    allowed = [safety_filter.step(at_trim(tick, 3), 0.6).assistance for tick in range(400)]
    assert abs(np.diff(allowed)).sum() < 4 * max(allowed)


@pytest.mark.parametrize(("plant", "delay"), [(PITCH, 0.3), (LAG, 0.1), (PITCH, 0.002)])
def test_the_delays_error_is_the_norm_of_what_its_model_leaves_out(plant, delay):
    system, step = CoupledSystem(Plant.of(plant), PilotModel(2, delay=delay)), min(delay / 40, 5e-4)
    loop = control.ss(system.a, system.b, system.outputs, 0)
    a, b, c, d = delay_model(delay)
    times = np.arange(0, 4, step)
    model = loop * control.ss(a, b, c, d) if len(b) else loop
    modelled, prompt = (control.impulse_response(each, times).outputs for each in (model, loop))
    true = np.pad(prompt, (round(delay / step), 0))[: len(times)]
    ((found,),) = delay_errors(system, system.outputs)
    assert 1.02 < found / (abs(modelled - true).sum() * step) < 1.2


def test_a_delay_that_its_model_cannot_stand_for_is_refused():
    with pytest.raises(DesignError, match=r"delay: with 0\.3 s of delay the loop is too lively"):
        SafetyFilter(control.tf(1, [1, 0]), PilotModel(5.225, 1, 1, delay=0.3), sample_time=0.01)


def test_the_residual_is_the_error_in_w_even_where_rounding_would_hide_it(monkeypatch):
    system = CoupledSystem(paper_design().system.plant, PilotModel(4.6, 0.44, 0.002))
    tube = Tube(system, 1.0)
    assert Tube(paper_design().system, 1.0).residual < 1e-12 < tube.residual < 1e-3
    monkeypatch.setattr(bounds_module, "WORST_RESIDUAL", tube.residual / 2)
    with pytest.raises(DesignError, match="the tube cannot be trusted: the residual"):
        SafetyFilter(system.plant, system.pilot, sample_time=0.01)
