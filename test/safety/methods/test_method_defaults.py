"""What a method has unless it says otherwise, and the settings that it is given."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from any_plants import COUPLED, PITCH
from toy_method import Toy

from acbf_filter import DesignError, PilotFamily, PilotModel
from acbf_filter.safety.methods.certificate import MODEL_PILOT, AxisBounds, Certificate, timing
from acbf_filter.safety.methods.method import Feature
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.registry import METHODS


def toy(kind=Toy, plant=PITCH, pilot=None, **settings):
    system = CoupledSystem(Plant.of(plant), *[pilot or PilotModel(2)] * plant.ninputs)
    return kind(system, Tuning(sample_time=0.01, **settings), print)


def refusal(make, **arguments):
    with pytest.raises(DesignError) as caught:
        make(**arguments)
    return str(caught.value)


def test_a_method_has_no_guard_and_no_warning_and_its_width_is_its_bound():
    method, decision = toy(), object()
    assert (method.checkpoints, method.warnings("rad"), method.width_for(0.3)) == (0, [], 0.3)
    assert method.in_wider_room(decision, 0.5) is decision
    assert method.keep is print


def test_each_method_has_a_title_and_only_one_that_declares_bounds_is_tuned():
    assert {name: (x.title, x.trial_bounds) for name, x in METHODS.items()} == {
        "pilot_anchored": ("the paper's method", (0.25, 0.5, 1)),
        "state_anchored": ("the prior method", ()),
        "earned": ("the earned method", (1, 2, 3)),
    }
    assert Toy.trial_bounds == ()


def test_the_departure_is_a_view_of_the_true_deviation_and_both_deviations_are_cleared():
    method, flight = toy(), SimpleNamespace(true_deviation=np.ones(3), deviation=np.ones(3))
    departure = method.departure(None, flight)
    assert departure.tolist() == [[1, 1, 1]]
    method.clear_departure(None, flight)
    assert [*departure[0], *flight.deviation] == [0] * 6


def test_a_method_for_one_axis_refuses_two_with_its_reason():
    class Single(Toy):
        refusals = dict.fromkeys([Feature.SEVERAL_AXES], "it is simple")

    assert toy(Single).system.plant.axes == 1
    assert refusal(toy, kind=Single, plant=COUPLED) == (
        "method: it is simple, so it cannot have several axes"
    )


def test_a_certificate_names_a_family_only_if_the_method_reads_it_and_ticks_only_in_ticks():
    class ForMany(Toy):
        settings = ("family",)
        assumptions = (MODEL_PILOT, timing(Tuning(sample_time=0.01)))

    family, axes = PilotFamily(gain=(2, 3)), [AxisBounds(max_output_deviation=5, relative_degree=2)]
    method = toy(ForMany, corridor=5, family=family)
    for in_ticks, assumed in ((True, [*ForMany.assumptions]), (False, [MODEL_PILOT])):
        expected = Certificate(axes=axes, assumptions=assumed, width=5, families=[family])
        assert method.certificate(in_ticks=in_ticks) == expected
    assert toy(ForMany).certificate(in_ticks=True).family == PilotFamily()
    assert toy(family=family).certificate(in_ticks=True).family is None


def test_a_narrowed_method_differs_only_in_its_width():
    method = toy(corridor=5, state_corridors=np.zeros(2))
    narrowed = method.narrowed(0.25)
    assert (type(narrowed), narrowed.system, narrowed.keep) == (Toy, method.system, method.keep)
    assert narrowed.tuning == replace(method.tuning, corridor=1.25)
    assert method.tuning.state_corridors == (0.0, 0.0)


def test_the_timing_that_is_assumed_is_that_of_the_tuning():
    assert timing(Tuning(sample_time=0.02, true_time=False)) == (
        "timing",
        "The ticks are exactly 0.02 s apart, and the pilot is the simulated, sampled one. With "
        "filter.true_time off, jitter or a continuous pilot at a long step CAN pass these figures.",
        False,
    )


@pytest.mark.parametrize("true_time", [False, True])
def test_the_baseline_is_the_models_unless_it_is_declined_or_cannot_be_flown(true_time):
    for baseline in ("auto", "model", "counterfactual"):
        model = toy(baseline=baseline, true_time=true_time, stick_bandwidth=7).model
        assert model[-3:] == (7, baseline == "counterfactual", true_time)
    for pilot in (PilotModel(2, delay=0.1), PilotModel(2, limb_frequency=12)):
        assert toy(pilot=pilot).model.counterfactual
    assert toy(plant=COUPLED).model.counterfactual
    assert refusal(lambda: toy(plant=COUPLED, baseline="model").model) == (
        "baseline: model needs every state of the pilot and the plant to be measured, so it cannot "
        "have a delay, a limb, a feedthrough or a second axis. Use auto or counterfactual"
    )


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"solver": "x"}, "solver: must be one of closed_form, osqp, not 'x'"),
        ({"harm_accounts": "x"}, "harm_accounts: must be one of family, model, not 'x'"),
        ({"baseline": "x"}, "baseline: must be one of auto, model, counterfactual, not 'x'"),
        ({"family": 3}, "family: must be a PilotFamily, not int"),
        ({"actuator_rate": 0}, "actuator_rate: must be positive and finite, not 0"),
        ({"eta": -1}, "eta: must be positive and finite, not -1"),
    ],
)
def test_a_bad_setting_is_refused_by_its_name(setting, cause):
    assert refusal(Tuning, sample_time=1, **setting) == cause


def test_settings_become_the_types_that_compiled_code_takes():
    tuning = Tuning(sample_time=1, actuator_rate=np.int8(2), enabled=0, true_time=1)
    found = tuning.sample_time, tuning.actuator_rate, tuning.enabled, tuning.true_time
    assert repr(found) == "(1.0, 2.0, False, True)"
