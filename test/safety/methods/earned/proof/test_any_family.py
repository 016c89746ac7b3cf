"""The corridor for plants and pilots unlike the paper's, and the family that is found for them."""

from dataclasses import replace

import control
import numpy as np
import pytest
from any_plants import PITCH, at_trim, true_loop
from families import departure, gauge_loop
from scipy.optimize import linprog

from acbf_filter import DesignError, PilotFamily, PilotModel, SafetyFilter
from acbf_filter._build.keeping import kept
from acbf_filter.safety.methods.earned.proof import narrowing
from acbf_filter.safety.methods.earned.proof.proof import prove
from acbf_filter.safety.methods.earned.proof.spectra import model_pilot
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import belongs, ends
from acbf_filter.safety.model.plant import Plant

FAMILY = PilotFamily(gain=(1.5, 2), lead=(0.2, 0.2), lag=(0.6, 0.7), delay=(0.05, 0.15))


@pytest.mark.parametrize(
    ("plant", "model", "delay"),
    [
        (control.tf(2, [1, 1]), PilotModel(2), 0),
        (PITCH, PilotModel(2, delay=0.1, limb_frequency=8, limb_damping=0.4), 0.12),
    ],
)
def test_the_very_worst_signal_keeps_a_true_pilot_within_the_cover(plant, model, delay):
    """A linear programme finds it, among those that are held for 40 ms."""
    proof, moves, hold = prove(CoupledSystem(Plant.of(plant, delay), model), FAMILY, kept), 60, 0.04

    def effects(loop):
        held = departure(loop, [1.0], hold, 2, then=2 * moves * hold)
        return np.array([np.pad(held, (2 * k, 0))[: len(held)] for k in range(moves)]).T

    gauges = np.vstack([effects(gauge_loop(gauge)) for gauge in proof.gauges])
    pilot = replace(model, gain=1.9, lag=0.62, delay=0.137)
    wanted = effects(true_loop(plant, pilot, plant_delay=delay))[2 * moves + 4]
    rows = np.vstack((gauges, -gauges))
    worst = -linprog(-wanted, rows, np.ones(len(rows)), bounds=(None, None)).fun
    assert 0.8 < worst <= proof.cover < 1.5


@pytest.mark.parametrize("sign", [1, -1])
def test_a_narrowed_family_holds_the_model_pilot_and_only_pilots_who_can_fly(sign):
    plant, model = control.tf(sign, [1, 0, 0]), PilotModel(sign, 2, 0.1)
    system = CoupledSystem(Plant.of(plant), model)
    family = narrowing._widened(system, 4)
    assert belongs(model_pilot(system), family)
    assert all(low < high for low, high in vars(family).values())
    for pilot in ends(family):
        assert true_loop(plant, PilotModel(*pilot)).poles().real.max() < 0


@pytest.mark.parametrize(("provable", "steps"), [(0, None), (1, 4), (2, 1), (9, 0)])
def test_the_family_is_the_widest_that_can_be_proved_well(monkeypatch, provable, steps):
    tried, system = [], CoupledSystem(Plant.of(PITCH), PilotModel(2))

    def prove_the_later_ones(_, family, keep):
        tried.append(family)
        if len(tried) == 1 and provable:
            raise DesignError("family", "cannot fly")
        return replace(
            prove(system, narrowing._widened(system, 0), keep),
            cover=1 if len(tried) > provable else 9,
        )

    monkeypatch.setattr(narrowing, "prove", prove_the_later_ones)
    expected = PilotFamily() if steps is None else narrowing._widened(system, steps)
    assert narrowing._provable(system, kept) == expected


def test_a_filter_with_no_family_says_that_it_has_narrowed_the_default_one():
    plant, pilot = control.tf(1, [1, 0, 0]), PilotModel(1, 2, 0.1)
    with pytest.warns(UserWarning, match=r"holds only for PilotFamily\(gain=\(0\.5,"):
        safety_filter = SafetyFilter(plant, pilot, sample_time=0.01, method="earned")
    assert safety_filter.step(at_trim(0, 2, reference=[0.1, 0, 0]), 1e-4).assistance == 1e-4
    with pytest.raises(DesignError, match="family: its pilot with"):
        SafetyFilter(plant, pilot, sample_time=0.01, method="earned", family=PilotFamily())
