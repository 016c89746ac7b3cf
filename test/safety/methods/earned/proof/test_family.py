"""Families that can be proved, and those that are refused."""

import control
import numpy as np
import pytest
from families import SMALL, problem
from systems import only

from acbf_filter import DesignError, PilotFamily, PilotModel, SafetyFilter
from acbf_filter.filters import arguments
from acbf_filter.safety.methods.earned.proof import cells, checkpoints, proof
from acbf_filter.safety.methods.earned.proof.spectra import Unsettled
from acbf_filter.safety.model.families.pilots import Pilot, belongs

SLOW = control.ss(control.tf(1e4, [1, 100, 1e4]) + control.tf(1e-3, [1, 1.001, 1e-3]))


def earned(family, plant=None, pilot=None, step=0.01):
    plant, pilot = plant or problem().design.plant, pilot or PilotModel()
    return SafetyFilter(plant, pilot, sample_time=step, method="earned", family=family)


def unkept(key, notice, make):
    return make()


@pytest.fixture
def afresh(monkeypatch):
    """No proof is read, and none is kept."""
    monkeypatch.setattr(arguments, "kept", unkept)


def test_every_pilot_with_hands_off_is_the_same_pilot():
    assert belongs(Pilot(0, 9, 9, 9), PilotFamily())
    assert belongs(Pilot(4, 0.1, 1, 0.35), PilotFamily())
    assert not belongs(Pilot(4, 0.1, 1, 0.36), PilotFamily())
    assert not belongs(Pilot(0, 0.2, 0.6, 0), PilotFamily(gain=(1, 2)))


def test_a_proof_that_is_made_again_is_the_same_and_costs_little_room():
    made, kept = proof.prove(problem().design.system, SMALL, unkept), problem().proof
    assert (made.cover, made.cells) == (kept.cover, kept.cells)
    assert [each.pilot for each in made.gauges] == [each.pilot for each in kept.gauges]
    assert 1 < made.cover < 1.1


def test_a_family_of_the_model_pilot_alone_needs_one_gauge():
    found = proof.prove(problem().design.system, only(PilotModel()), unkept)
    assert (len(found.gauges), found.cells) == (1, 1)
    assert found.cover == pytest.approx(1 + proof.ALLOWANCE, abs=1.1e-3)


def test_a_pilot_who_cannot_fly_the_plant_is_named():
    with pytest.raises(DesignError) as refusal:
        earned(PilotFamily(gain=(0, 10)))
    assert str(refusal.value) == (
        "family: its pilot with gain 10, lead 0.1 s, lag 0.3 s and delay 0.35 s cannot fly the "
        "plant: their loop is unstable with no assistance at all, so no bound can hold. "
        "Narrow the family"
    )


def test_so_is_one_inside_a_family_whose_corners_can_all_fly():
    """A longer delay can bring a lightly damped mode back into phase."""
    plant, pilot = control.ss(control.tf(25, [1, 1, 25])), PilotModel(0.3, 0.2, 0.2)
    for delay in (0, 1.1):
        earned(only(pilot, delay=(delay, delay)), plant, pilot)
    with pytest.raises(DesignError, match=r"delay 0\.[1-5]\d* s cannot fly the plant"):
        earned(only(pilot, delay=(0, 1.1)), plant, pilot)


def test_a_pilot_on_the_edge_of_stability_is_named():
    pilot = PilotModel(0.5, 0.2, 0.2)
    with pytest.raises(DesignError, match=r"with gain -0\.9999.* can barely fly the plant"):
        earned(only(pilot, gain=(-0.9999, 0.5)), control.ss(control.tf(1, [1, 2, 1])), pilot)


@pytest.mark.usefixtures("afresh")
def test_with_too_little_work_allowed_the_bound_is_looser_or_is_refused(monkeypatch):
    usual = problem().proof.cover
    monkeypatch.setattr(cells, "USUAL", cells.USUAL._replace(most_work=2e4))
    assert proof.prove(problem().design.system, SMALL, unkept).cover > usual
    monkeypatch.setattr(cells, "USUAL", cells.USUAL._replace(most_work=1))
    with pytest.raises(DesignError, match="can barely fly the plant"):
        earned(SMALL)


def test_a_gauge_that_would_be_unstable_is_never_taken_into_the_bank():
    count = len(problem().bank.gauges)
    with pytest.raises(Unsettled):
        problem().bank._add(np.array([10, 0.1, 0.3, 0.35]))
    assert len(problem().bank.gauges) == count


def test_a_loop_that_is_both_very_fast_and_very_slow_is_refused():
    with pytest.raises(DesignError, match=r"^pilot and plant: their loop takes \d+ s to fade"):
        earned(only(pilot := PilotModel(0.5)), SLOW, pilot, step=1e-3)


def test_too_many_checkpoints_are_refused(monkeypatch):
    monkeypatch.setattr(checkpoints, "MOST_CHECKPOINTS", 5)
    with pytest.raises(DesignError, match=r"^family: one of its pilots rings for too long"):
        checkpoints.after_the_step(problem().proof)
    with pytest.raises(DesignError, match=r"^sample_time: .* too fast for the corridor at 1 s"):
        checkpoints.within_the_hold(problem().proof, 1.0, 0.0, 2)
