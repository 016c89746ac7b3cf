"""How a family grows from the model pilot, where the default one cannot be proved."""

from types import SimpleNamespace

import control
import numpy as np
import pytest
from any_plants import PITCH

from acbf_filter import DesignError, PilotFamily, PilotModel
from acbf_filter.safety.methods.earned.proof import narrowing
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.safety.model.plant import Plant

MODEL = Pilot(2, 0.3, 0.6, 0.15)


@pytest.fixture
def widened(monkeypatch):
    """The ranges that are found if `health` gives each pilot's margin and rate of fading."""

    def find(steps, health=lambda pilot: (1, 1), model=MODEL):
        system = SimpleNamespace(pilot=model, health=health)
        monkeypatch.setattr(narrowing, "_health", lambda given, pilot: given.health(pilot))
        return tuple(vars(narrowing._widened(system, steps)).values())

    return find


def test_each_step_goes_a_quarter_of_the_way_to_the_default_family(widened):
    model = MODEL._replace(delay=0.1501)
    assert widened(0, model=model) == tuple(zip(model, model, strict=True))
    found = widened(1, model=model)
    assert found == ((1.5, 2.5), (0.25, 0.35), (0.525, 0.7), (0.113, 0.2))
    assert widened(4) == tuple(vars(PilotFamily()).values())


def test_the_family_takes_the_models_sign_and_holds_a_model_outside_the_default_one(widened):
    found = widened(4, model=Pilot(-2, 0.71234, 0.12345, 0.15))
    assert found == ((-4, 0), (0.1, 0.71234), (0.12345, 1), (0, 0.35))
    assert repr(found[0]) == "(-4.0, 0.0)"


def test_an_end_that_rounding_would_take_past_the_model_stays(widened):
    found = widened(1, model=Pilot(2, 0.10061, 0.9994, 0.3494))
    assert found[1:] == ((0.1, 0.2), (0.825, 1), (0.262, 0.35))
    found = widened(1, model=Pilot(2, 0.49949, 0.30069, 0.15))
    assert found[1:3] == ((0.4, 0.5), (0.30069, 0.476))
    assert widened(1, model=Pilot(2, 0.4993, 0.6, 0.15))[1] == (0.399, 0.4993)


@pytest.mark.parametrize(
    ("own", "least"), [((1, 3), (0.3, 1 / 6)), ((0.2, 0.3), (0.7 * 0.2, 0.3 / 6))]
)
def test_every_corner_must_fly_with_a_margin_and_fade_fast_enough(widened, own, least):
    def gains(*shares):
        def health(pilot):
            is_worst = pilot.gain > 2 and pilot.delay > 0.15
            return np.multiply(least, shares) if is_worst else own

        return widened(1, health)[0]

    assert gains(1.01, 1.01) == (1.5, 2.5)
    assert gains(0.99, 1.01) == gains(1.01, 0.99) == (1.5, 2)


def test_health_is_the_least_distance_from_minus_one_and_the_slowest_rate():
    system = CoupledSystem(Plant.of(PITCH), PilotModel(2))
    y = control.tf([0.9, 3], [0.5, 1]) * control.tf(*control.pade(0.0101, 3))
    margin = abs(1 + (control.tf(PITCH) * y)(1j * np.geomspace(1e-2, 1e3, 400))).min()
    rate = -control.feedback(control.tf(PITCH), y).poles().real.max()
    assert narrowing._health(system, Pilot(3, 0.3, 0.5, 0.0101)) == pytest.approx((margin, rate))


@pytest.mark.parametrize(
    ("covers", "found"),
    [([9], PilotFamily()), ([0, 2.5], 4), ([0, 2.51, 1], 1), ([0, 0, 1], 1), ([0, 3, 0], 0)],
)
def test_a_narrowed_family_is_taken_if_its_cover_is_at_most_2_5(monkeypatch, covers, found):
    """A cover of 0 stands for a refusal, and a number of steps for their family."""
    system, tried, keys = CoupledSystem(Plant.of(PITCH), PilotModel(2)), [], []

    def keep(key, notice, make):
        keys.append((key, notice))
        return make()

    def prove(*given):
        tried.append(given)
        if not covers[len(tried) - 1]:
            raise DesignError("family", "cannot fly")
        return SimpleNamespace(cover=covers[len(tried) - 1])

    monkeypatch.setattr(narrowing, "prove", prove)
    monkeypatch.setattr(narrowing, "_widened", lambda given, steps: given is system and steps)
    assert repr(narrowing.usual_family(system, keep)) == repr(found)
    assert [x[1:] for x in tried] == [(x, keep) for x in (PilotFamily(), 4, 1)[: len(covers)]]
    assert all(narrowing.identity(x[0]) == narrowing.identity(system) for x in tried)
    assert keys == [(repr(("usual", narrowing.identity(system))), "")]
