"""The tube's bound for a pilot with hands off."""

import numpy as np
import pytest
from scipy import signal

from acbf_filter import PilotModel
from acbf_filter.safety.methods.paper.bounds import bounds
from acbf_filter.safety.methods.paper.hands_off import hands_off_bound
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant


def design(den, pilot=None, eta=0.1):
    a, b, c, _ = signal.tf2ss([den[-1] or 1], den)
    system = CoupledSystem(Plant.from_matrices(a, b, c), pilot or PilotModel(0.5, 0.4, 0.3))
    return system, Tube(system, eta)


def one_norm(den):
    times = np.arange(0, 200, 0.02)
    return abs(signal.impulse(([den[-1]], den), T=times)[1]).sum() * 0.02


@pytest.mark.parametrize("den", [[1, 3, 4], [1, 0.2, 4]])
def test_in_a_wide_tube_it_is_what_the_limit_alone_allows(den):
    bound = hands_off_bound(*design(den, eta=1e3), 0.01, 0)
    assert 0.9999 <= bound / (0.01 * one_norm(den)) < 1.02


@pytest.mark.parametrize("den", [[1, 3, 4], [1, 0.2, 4]])
def test_it_is_less_than_the_model_pilots_bound_plus_the_response_to_the_stick(den):
    system, tube = design(den)
    (output, stick), _ = bounds(system, tube, np.vstack((system.outputs, system.intentions)))
    assert hands_off_bound(system, tube, 100, 0) < output + one_norm(den) * stick


@pytest.mark.parametrize(("den", "pilot"), [([1, 3, 4], None), ([1, 6, 5], PilotModel())])
def test_it_covers_the_steady_assistance_that_fills_the_tube(den, pilot):
    """The second pilot's lead cancels a mode, which the tube then cannot see."""
    system, tube = design(den, pilot)
    e = np.linalg.solve(system.a, system.b)
    assert tube.radius / np.sqrt(e @ tube.gramian @ e) <= hands_off_bound(system, tube, 1, 0)


def test_an_aircraft_that_does_not_settle_has_none():
    assert hands_off_bound(*design([1, 2, 0]), 1, 0) is None
