"""Corridors on states and on several axes, against flights that python-control works out."""

import math
from dataclasses import replace
from itertools import product

import control
import numpy as np
import pytest
from aircraft_families import MODEL, SPREAD, A, B, C
from any_plants import COUPLED, departures, true_loop, true_pilot
from families import rngs, signal
from hypothesis import given, settings
from scipy.linalg import block_diag

from acbf_filter import (
    DesignError,
    Effector,
    MultiAxisFilter,
    Observation,
    PilotFamily,
    PilotModel,
    PlantFamily,
    Reason,
    SafetyFilter,
)
from acbf_filter._build.keeping import kept
from acbf_filter.safety.datatypes.reasons import REASONS
from acbf_filter.safety.methods.earned.channels import bounded_signals, seen_from, share_out
from acbf_filter.safety.methods.earned.decay import stacked
from acbf_filter.safety.methods.earned.method import Earned
from acbf_filter.safety.methods.earned.proof.checkpoints import after_the_step
from acbf_filter.safety.methods.earned.proof.feedback import pilots_effect
from acbf_filter.safety.methods.earned.proof.gauge import make_gauge
from acbf_filter.safety.methods.earned.proof.proof import Covered, _with_reach, prove
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot, ends
from acbf_filter.safety.model.plant import Plant

STEP, S = 0.1, 1j * np.array([0.05, 1, 7])
FAMILY = PilotFamily(gain=(0, 1.2), lead=(0.2, 0.25), lag=(0.6, 0.6), delay=(0, 0.05))
HEIGHT = control.ss(A, B[:, None], C[None], 0)
MODELS = MODEL, PilotModel(0.8, 0.2, 0.6)
few = settings(max_examples=max(settings().max_examples // 10, 2))


@pytest.fixture(autouse=True)
def _uncompiled(monkeypatch):
    """Each number of channels would be compiled anew, and these flights are short."""
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")


def method(plant=HEIGHT, models=(MODEL,), delay=0.0, aircraft=None, **tuning):
    system = CoupledSystem(Plant.of(plant, delay, aircraft), *models)
    return Earned(system, Tuning(sample_time=STEP, family=FAMILY, **tuning), kept)


def any_pilot(rng):
    low, high = np.add(ends(FAMILY), [[1e-9, 0, 0, 1e-3], [0] * 4])
    return PilotModel(*(low + (high - low) * rng.uniform(-0.3, 1.3, 4).clip(0, 1)))


def states_of(plant, *pilots):
    """From the assistance to every state."""
    whole = control.ss(plant.A, plant.B, np.eye(plant.nstates), 0)
    return control.feedback(
        whole, control.append(*map(true_pilot, pilots)) * control.ss([], [], [], plant.C)
    )


def seen(tick, target=1.0):
    return Observation(
        time=tick * STEP, plant_state=[0] * 4, reference=[target, 0, 0], pilot_command=0
    )


def one_axis(**options):
    options = {"method": "earned", "family": FAMILY, "limit": 1e3} | options
    return SafetyFilter(HEIGHT, MODEL, sample_time=STEP, **options)


def two_axes(plant=COUPLED, **options):
    options = {"method": "earned", "family": FAMILY, "limit": 1e3} | options
    return MultiAxisFilter(plant, MODELS, sample_time=STEP, **options)


@few
@given(rngs)
def test_no_state_leaves_its_corridor_nor_does_height_in_the_end(rng):
    """The error always rewards the assistance, so the budget stays open."""
    corridors = np.array([0, 0.02, 0, 0.5])
    safety_filter, signs = one_axis(corridor=1, state_corridors=corridors), np.sign(signal(rng, 60))
    signs = np.append(signs, np.ones(60))
    made = [safety_filter.step(seen(tick, 9 * x), 1e3 * x) for tick, x in enumerate(signs)]
    applied = [each.assistance for each in made] + [0] * 150
    reached = abs(departures(states_of(HEIGHT, any_pilot(rng)), applied, STEP, 4)).max(axis=1)
    assert 0.3 < (reached[1::2] / corridors[1::2]).max() <= 1
    assert made[-1].reason is Reason.STATE_CORRIDOR
    assert 0.99 < made[-1].corridor_used <= 1


def test_the_share_of_the_corridors_that_is_used_falls_again():
    safety_filter = one_axis(corridor=1, state_corridors=[0, 0.02, 0, 0])
    used = [
        safety_filter.step(seen(tick, 9), 1e3 * (tick < 20)).corridor_used for tick in range(90)
    ]
    assert used[0] == 0 < used[-1] < 0.1 < 0.9 < used[19]


def test_a_height_is_a_part_that_fades_and_a_final_value():
    system, pilot = method().system, PilotModel(0.7, 0.3, 0.5)
    row = system.plant.to_user[3]
    gauge, loop = (
        make_gauge(system, Pilot(0.7, 0.3, 0.5, 0), 9.0, row),
        states_of(HEIGHT, pilot)[3, 0],
    )
    assert gauge.response(S) == pytest.approx(gauge.whole().response(S))
    assert gauge.response(S) == pytest.approx(loop(S))
    assert gauge.final == pytest.approx((1e-7 * loop(1e-7)).real, rel=1e-5)
    assert np.linalg.eigvals(gauge.a).real.max() < -0.1


def test_a_state_that_nothing_depends_on_need_not_drift():
    a, b = block_diag(A, -3.0), np.append(B, 2.0)
    system = method(control.ss(a, b[:, None], np.append(C, 0)[None], 0)).system
    gauge = make_gauge(system, Pilot(0, 0, 1, 0), 9.0, system.plant.to_user[4])
    assert (gauge.final, gauge.whole()) == (0, gauge)
    assert gauge.response(S) == pytest.approx(2 / (S + 3))


def test_a_state_that_drifts_ever_further_is_refused():
    a = np.pad(A, (0, 1))
    a[4, 3] = 1
    plant = control.ss(a, np.append(B, 0)[:, None], np.append(C, 0)[None], 0)
    assert method(plant, state_corridors=[0, 0, 0, 1, 0]).channels[1].proof.drifts
    with pytest.raises(DesignError) as refusal:
        _ = method(plant, state_corridors=[0, 0, 0, 0, 1]).channels
    assert str(refusal.value) == (
        "state_corridors: a pulse of assistance moves that state further for ever, so no corridor "
        "can hold it. Bound its rate instead"
    )


@few
@given(rngs)
def test_a_height_is_followed_until_it_can_change_by_no_more_than_the_bulge(rng):
    proof = method(state_corridors=[0, 0, 0, 1]).channels[1].proof
    gauge, times = proof.gauges[rng.integers(len(proof.gauges))].whole(), after_the_step(proof)
    z = gauge.ahead(np.zeros(1))[0] * 0
    for assistance in signal(rng, 20):
        z = (
            control.ss(gauge.a, gauge.b[:, None], gauge.c[None], 0)
            .sample(0.3)
            .dynamics(0, z, assistance)
        )
    everywhere = abs(gauge.ahead(np.linspace(0, 3 * times[-1], 600)) @ z).max()
    assert everywhere * 0.992 <= abs(gauge.ahead(times) @ z).max()
    assert proof.left_after(times[-1]) < 0.002 <= proof.left_after(times[-2])


def test_a_state_has_the_outputs_mixtures_and_what_fades_of_a_height_may_be_twice_its_peak():
    made = method()
    own, row = made.proof, made.system.plant.to_user[3]

    def keep(key, notice, make):
        return own if key.endswith(f"{FAMILY}, None)") else make()

    proof = prove(made.system, FAMILY, keep, row)
    assert (proof.cover, proof.cells, proof.mixture) == (own.cover, own.cells, own.mixture)
    assert [(x.pilot, len(x.b)) for x in proof.gauges] == [(x.pilot, len(x.b)) for x in own.gauges]
    assert proof.gauges[0].response(S) == pytest.approx(states_of(HEIGHT, MODEL)[3, 0](S))
    settled = _with_reach(Covered([x._replace(final=0.0) for x in proof.gauges], 1, 1, None))
    twice = 2 * np.append(settled.speed, settled.curvature)
    assert (proof.speed, *proof.curvature, proof.floors) == pytest.approx([*twice, 0])


def test_after_a_restart_a_bounded_height_gets_no_more_assistance_and_other_states_do():
    rested = {"mid_flight": True, "unassisted_for": 1e4}
    held, free = (one_axis(state_corridors=x, **rested).step(seen(0), 1) for x in np.eye(4)[[3, 0]])
    assert (held.assistance, held.reason) == (0, Reason.STATE_CORRIDOR)
    assert free.assistance > 0
    assert method(state_corridors=[0, 0, 0, 1]).decay.left_after(10**6) == 1


def test_a_certificate_has_the_bounded_states_and_the_inline_node_no_height():
    found = method(state_corridors=[0.1, 0, 0, 9]).certificate(in_ticks=True)
    assert found.states == [0.1, None, None, 9]
    proof = method().proof
    assert found.remarks[0] == (
        f"The proof covers them in {3 * proof.cells} cells, with {3 * len(proof.gauges)} gauges. "
        "Those of the first output are kept within {wall}."
    )
    assert found.remarks[2].startswith("A state that never settles is bounded, so after a restart")
    assert method(state_corridors=[0] * 4).certificate(in_ticks=True).states == ()
    assert method(state_corridors=[0.1, 0, 0, 0]).certificate(in_ticks=False).remarks[2] == ""
    with pytest.raises(DesignError) as refusal:
        method(state_corridors=[0, 0, 0, 9]).certificate(in_ticks=False)
    assert str(refusal.value) == (
        "state_corridors: what latency adds to a state that never settles, such as height, adds up "
        "for ever, so the inline node cannot bound it"
    )


def test_an_actuators_state_may_be_left_out_or_bounded():
    system = CoupledSystem(Plant.of(HEIGHT).behind_lag(8.0, np.zeros((1, 1))), MODEL)
    for corridors in ([0.1, 0, 0, 0], [0, 0, 0, 0, 0.1]):
        tuning = Tuning(sample_time=STEP, family=FAMILY, state_corridors=corridors)
        found = Earned(system, tuning, kept).certificate(in_ticks=True)
        assert found.states == [x or None for x in [*corridors, 0][:5]]
    trimmed = system.plant.with_effector(Effector(lag=1))
    assert bounded_signals(trimmed, replace(tuning, state_corridors=[0, 3, 0, 0]))[1][1:] == [3]
    with pytest.raises(DesignError, match="has 6 numbers, but the plant has 4 states"):
        _ = Earned(system, replace(tuning, state_corridors=[1] * 6), kept).channels


def test_a_narrowed_method_has_that_share_of_every_corridor():
    wide = method(
        COUPLED, MODELS, corridor=0.2, other_corridors=(0.4,), state_corridors=(0, 0.6, 0, 0)
    )
    shares = [
        x.corridor / y.corridor
        for x, y in zip(wide.narrowed(0.25).channels, wide.channels, strict=True)
    ]
    assert shares == pytest.approx([0.25] * 6)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"state_corridors": [1, 2]}, "state_corridors: has 2 numbers, but the plant has 4 states"),
        (
            {"state_corridors": [0, 0, -1, 0]},
            "state_corridors: must be finite, and 0 for no bound or above it",
        ),
        (
            {"state_corridors": [math.inf] * 4},
            "state_corridors: must be finite, and 0 for no bound or above it",
        ),
        (
            {"state_corridors": "far"},
            "state_corridors: must be finite, and 0 for no bound or above it",
        ),
        (
            {"state_corridors": [1] * 4, "method": "pilot_anchored"},
            "state_corridors: the paper's method keeps none, and the earned one does",
        ),
        ({"harm_accounts": "all"}, "harm_accounts: must be one of family, model, not 'all'"),
        ({"plant_family": (1, 2)}, "plant_family: must be a PlantFamily, not tuple"),
        (
            {"plant_family": PlantFamily((1, 2)), "method": "pilot_anchored"},
            "plant_family: the paper's method holds for one aircraft, and the earned one for a "
            "family",
        ),
    ],
)
def test_what_cannot_be_bounded_is_refused(options, text):
    with pytest.raises(DesignError) as refusal:
        one_axis(**options)
    assert str(refusal.value) == text


def test_ten_states_can_be_bounded_and_one_that_assistance_cannot_move_needs_no_gauge():
    plant = control.ss(-np.eye(11), np.eye(11, 1), np.eye(1, 11), 0)
    system, rough = (
        CoupledSystem(Plant.of(plant), MODEL),
        PilotFamily(*([x, x] for x in (1, 0.2, 0.6, 0))),
    )

    def channels(corridors):
        return Earned(
            system, Tuning(sample_time=STEP, family=rough, state_corridors=corridors), kept
        ).channels

    assert len(channels([0] + [1] * 10)) == 1
    with pytest.raises(DesignError, match=r"^state_corridors: can bound at most 10 states$"):
        channels([1] * 11)


def test_an_axis_sees_the_aircraft_with_the_other_axes_model_pilots():
    family = PlantFamily((0.8, 1.2), np.diag([0, 0.1, 0, 0]))
    system = method(COUPLED, MODELS, aircraft=family).system
    a = COUPLED.A * (1 + np.diag([0, 0.07, 0, 0]))
    true = true_loop(control.ss(a, COUPLED.B * [1.1, 0.85], COUPLED.C, 0), *MODELS)
    for axis, model in enumerate(MODELS):
        own = seen_from(system, axis)
        pilot = Pilot(model.gain, 0.2, 0.6, 0)
        assert own.pilot == model
        assert make_gauge(own, pilot, 9.0, None, [0.1, -0.15, 0.07]).response(S) == pytest.approx(
            true[axis, axis](S)
        )
    assert seen_from(method(COUPLED, MODELS, 0.3).system, 1).plant.delay == 0.3


@few
@given(rngs)
def test_what_a_pilot_does_about_another_axis_is_within_the_pilots_effect(rng):
    made = method(COUPLED, MODELS)
    axis, signal_, proof, _ = made.channels[rng.integers(4)]
    pilots = [any_pilot(rng) if each == axis else MODELS[each] for each in range(2)]
    loop = (true_pilot(pilots[axis]) - true_pilot(MODELS[axis])) * true_loop(COUPLED, *pilots)[
        signal_, axis
    ]
    true = abs(np.diff(departures(loop, np.ones(400), 0.05, 1)[0])).sum()
    assert true <= pilots_effect(seen_from(made.system, axis), FAMILY, proof, kept)


def test_the_pilots_effect_is_the_largest_on_a_grid_of_pilots_and_what_lies_between():
    made, box = method(), PilotFamily((-0.5, 2), (0.3, 0.9), (0.4, 0.7), (0.06, 0.18))
    s = 1j * np.linspace(0, 200, 2**13 + 1)
    loops = np.array([gauge.response(s) for gauge in made.proof.gauges])

    def largest(filters):
        return max(abs(np.fft.irfft(each * loops)).sum(axis=1).max() for each in filters)

    def y(gain, lead, lag, delay):
        return gain * (lead * s + 1) / (lag * s + 1) * np.exp(-delay * s)

    grid = product(box.gain, box.lead, (0.4, 0.5, 0.6, 0.7), (0.06, 0.1, 0.14, 0.18))
    expected = largest(y(*each) - y(1, 0.2, 0.6, 0) for each in grid)
    expected += (0.1 + 0.04) / 2 * largest([s * y(2, 0.9, 0.4, 0)])
    found = pilots_effect(made.system, FAMILY | box, made.proof, lambda key, notice, make: make())
    assert found == pytest.approx(1.05 * made.proof.cover * expected, rel=0.02)


def test_the_limb_smooths_what_lies_between_the_pilots_of_the_grid():
    limb = replace(MODEL, limb_frequency=9)
    made, late = method(models=[limb]), PilotFamily((1, 1), (0.2, 0.2), (0.6, 0.6), (0, 0.006))
    s = 1j * np.linspace(0, 200, 2**13 + 1)
    filtered = [x.response(s) * s * true_pilot(limb)(s) for x in made.proof.gauges]
    slope = abs(np.fft.irfft(filtered)).sum(axis=1).max()
    found = pilots_effect(made.system, late, made.proof, lambda key, notice, make: make())
    assert found == pytest.approx(1.05 * made.proof.cover * 0.007 * slope, rel=0.02)


def test_the_model_pilot_has_no_effect_and_a_gauge_that_is_too_slow_no_known_one():
    made, alone, keys = method(), PilotFamily(*([x, x] for x in (1, 0.2, 0.6, 0))), set()

    def keep(key, notice, make):
        keys.add((key, notice))
        return make()

    assert pilots_effect(made.system, alone, made.proof, keep) < 1e-6
    slow = replace(
        made.proof, gauges=[x._replace(a=x.a / 1e4, c=2 * x.c) for x in made.proof.gauges]
    )
    assert pilots_effect(made.system, alone, slow, keep) == math.inf
    assert [notice for _, notice in keys] == ["", ""]
    with pytest.raises(DesignError, match="couple the axes too strongly"):
        share_out(np.ones(2), np.ones((2, 2)), np.diag([math.inf, 0]))


@pytest.mark.parametrize("coupling", [0.001, 0.2])
def test_the_channels_of_a_signal_and_what_the_pilots_add_fill_its_corridor(coupling):
    corridors, fed = (
        np.array([1.0, 2, 3, 4]),
        np.array([[2, 0.3], [0.2, 1.5], [0.5, 0.7], [0.4, 0]]),
    )
    gains = np.array([[2, coupling], [3 * coupling, 4], [1, 1], [5, 0]])
    shares = share_out(corridors, gains, fed)
    across = np.array([shares[0, 1], shares[1, 0]])
    moved = np.linalg.solve([[1, -0.3], [-0.2, 1]], across)
    assert shares.sum(axis=1) + fed @ moved == pytest.approx(corridors)
    assert (shares[2, 0], shares[3, 1], across[1] / across[0]) == pytest.approx(
        (shares[2, 1], 0, 3)
    )
    if coupling < 0.1:
        assert across[0] == pytest.approx(2 * coupling * 2 / 4)
    else:
        assert min(shares.diagonal() / corridors[:2]) == pytest.approx(0.7)


def test_the_shares_follow_from_each_channels_peak_gain_and_its_pilots_effect():
    made = method(
        COUPLED, MODELS, corridor=0.2, other_corridors=(0.4,), state_corridors=(0, 9, 0, 0)
    )
    gains, fed, shares = np.zeros((3, 3, 2))
    loop = states_of(COUPLED, *MODELS)(1j * np.geomspace(1e-3, 1e3, 301))[[0, 2, 1]]
    for axis, signal_, proof, share in made.channels:
        gains[signal_, axis], shares[signal_, axis] = abs(loop[signal_, axis]).max(), share
        fed[signal_, axis] = pilots_effect(seen_from(made.system, axis), FAMILY, proof, kept)
    assert shares == pytest.approx(share_out(np.array([0.2, 0.4, 9]), gains, fed))
    reasons = [REASONS[each].value for each in made.constants.reasons]
    assert reasons == ["corridor"] * 3 + ["state_corridor", "corridor", "state_corridor"]


@pytest.mark.parametrize(("limit", "channels"), [(0.5, 1), (2, 2)])
def test_a_channel_is_left_out_if_no_assistance_could_fill_a_millionth_of_it(limit, channels):
    peak = abs(states_of(HEIGHT, MODEL)[0, 0](1j * np.geomspace(0.1, 10, 99))).max()
    found = method(limit=limit, state_corridors=[1e6 * peak, 0, 0, 0]).channels
    assert [x.corridor for x in found] == [0.02618, 1e6 * peak][:channels]


def test_axes_that_are_coupled_too_strongly_or_through_a_height_are_refused():
    gains = np.array([[1, 0.1], [0.1, 1], [1, 1]])
    with pytest.raises(DesignError) as refusal:
        share_out(np.ones(3), gains, np.array([[0, 2], [0.5, 0], [0, 0]]))
    assert str(refusal.value) == (
        "family: its pilots couple the axes too strongly for a bound to be proved. Narrow the "
        "family"
    )
    drifting = method(state_corridors=[0, 0, 0, 1]).channels[1].proof
    fed = np.array([[9, 0], [0, 9], [pilots_effect(method().system, FAMILY, drifting, kept), 0]])
    assert share_out(np.ones(3), gains * [[1, 0], [0, 1], [1, 0]], fed).tolist() == [
        [1, 0],
        [0, 1],
        [1, 0],
    ]
    with pytest.raises(DesignError) as refusal:
        share_out(np.ones(3), gains, fed)
    assert str(refusal.value) == (
        "state_corridors: a state that never settles, such as height, cannot be bounded on "
        "coupled axes"
    )


@few
@given(rngs)
def test_with_any_two_pilots_neither_output_nor_a_bounded_state_leaves_its_corridor(rng):
    both, applied = two_axes(corridor=[0.02, 0.05], state_corridors=[0, 0, 0, 0.1]), []
    for tick, signs in enumerate(np.sign([signal(rng, 70), signal(rng, 70)]).T):
        made = both.step([seen(tick, 9 * x) for x in signs], 1e3 * signs)
        applied.append([each.assistance for each in made])
    loop = states_of(COUPLED, any_pilot(rng), any_pilot(rng))
    reached = abs(departures(loop, np.pad(np.transpose(applied), ((0, 0), (0, 80))), STEP, 4)).max(
        axis=1
    )
    assert 0.1 < (reached[[0, 2, 3]] / [0.02, 0.05, 0.1]).max() <= 1


def test_a_fault_on_one_axis_takes_nothing_from_the_other():
    def flown(sign):
        both = two_axes()
        ticks = [tick for tick in range(40) if tick not in (20, 21)]
        return [both.step([seen(tick, 0.02), seen(tick, 0.03)], [sign, 1]) for tick in ticks]

    healthy, faulty = flown(1), flown(-1)
    assert [x[1].assistance for x in healthy] == [x[1].assistance for x in faulty]
    assert faulty[-1][0].budget_used > 0.9 > 0.1 > faulty[-1][1].budget_used
    assert faulty[-1][0].corridor_open < 0.1 < 0.9 < faulty[-1][1].corridor_open


def test_axes_that_are_not_coupled_decide_as_two_filters_do():
    plants = [control.ss([[0, 1], [-4, x]], [[0], [4]], [[1, 0]], 0) for x in (-2.8, -4)]
    both, options = (
        two_axes(control.append(*plants), corridor=[0.02, 0.05]),
        {"method": "earned", "family": FAMILY},
    )
    apart = [
        SafetyFilter(x, y, sample_time=STEP, corridor=z, limit=1e3, **options)
        for x, y, z in zip(plants, MODELS, (0.02, 0.05), strict=True)
    ]
    for tick in (*range(10), *range(13, 30)):
        state = np.array([0.001, 0, -0.002, 0]) * tick
        given = [
            {"time": tick * STEP, "reference": [x, 0, 0], "pilot_command": 0} for x in (0.05, -0.1)
        ]
        joint = both.step([Observation(plant_state=state, **x) for x in given], [1, -1])
        for axis, (own, found) in enumerate(zip(apart, joint, strict=True)):
            expected = own.step(
                Observation(plant_state=state[2 * axis :][:2], **given[axis]), (1, -1)[axis]
            )
            names = "assistance", "corridor_used", "corridor_open", "budget_used"
            assert [getattr(found, x) for x in names] == pytest.approx(
                [getattr(expected, x) for x in names], rel=0.02, abs=1e-9, nan_ok=True
            )


def test_each_axis_has_its_corridor_its_family_and_its_harm_in_the_certificate():
    made = method(COUPLED, MODELS, corridor=0.2, other_corridors=(0.4,))
    found = made.certificate(in_ticks=True)
    assert [(x.max_output_deviation, x.max_hands_off_deviation) for x in found.axes] == [
        (0.2, 0.2),
        (0.4, 0.4),
    ]
    assert [x[:2] for x in made.channels] == [(0, 0), (1, 1), (0, 1), (1, 0)]
    coupled = [x["family_harm"]["coupled"] for x in found.details["harm_by_axis"]]
    assert coupled == [0.2 - made.channels[0].corridor, 0.4 - made.channels[1].corridor]
    assert (
        found.remarks[-1]
        == f"Add {coupled[1]:.3g} to E and to sigma, for what the other axes' assistance does."
    )
    assert [x[:18] for x in found.remarks if x.startswith("The harm")] == [
        "The harm on axis 1",
        "The harm on axis 2",
    ]
    apart = found.harm.__class__(**vars(found.harm) | {"coupled": 0})
    assert found.harm.most_rms_error(1, 2, 3) == apart.most_rms_error(
        1 + coupled[0], 2 + coupled[0], 3
    )
    with pytest.raises(
        DesignError, match=r"^corridor: must be one number, or one for each of 2 axes$"
    ):
        two_axes(corridor=[1, 2, 3])
    with pytest.raises(DesignError, match=r"^corridor: must be"):
        two_axes(corridor=[1, 0])


def test_the_decay_of_several_channels_is_that_of_the_worst():
    made = method(COUPLED, MODELS)
    decay, corridors, own = made.decay, made.constants.corridors, made.new_memory()
    for axis in range(2):
        fills = np.array([(x.push, x.spread) / np.array(x.wall) for x in corridors[axis::2]]).max(
            axis=0
        )
        assert (decay.per_tick[axis], decay.per_hold[axis]) == pytest.approx(fills)
        assert decay.of_impulse(axis, np.zeros(1)) * STEP == pytest.approx(fills[0], rel=0.02)
    assert decay.left_after(40) == max(x.proof.left_after(3.8) for x in made.channels)
    assert made.departure(own, None).shape == decay.b.shape[:2]
    assert stacked([np.ones((1, 2)), np.full((2, 1), 2)]).tolist() == [[1, 1], [2, 0], [2, 0]]


def test_a_family_of_aircraft_is_in_the_certificate_and_its_floor_has_no_account():
    made = method(aircraft=PlantFamily((0.9, 1.1), SPREAD))
    assert [x.name for x in made.certificate(in_ticks=True).variations] == ["B", "A[2,1]"]
    assert len(made.new_memory().accounts[0].tanks) == len(made.proof.gauges) - 1
    assert len({*made.extreme_pilots}) == len(made.extreme_pilots) < len(made.proof.gauges)


def test_without_hands_off_in_the_family_there_is_no_bound_for_a_person():
    tuning = Tuning(sample_time=STEP, family=PilotFamily((1, 1), (0.2, 0.2), (0.6, 0.6), (0, 0)))
    (axis,) = Earned(method().system, tuning, kept).certificate(in_ticks=True).axes
    assert axis.max_hands_off_deviation is None
