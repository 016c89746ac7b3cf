"""The sample guard: no automation gets out, at any step or limit, between ticks included."""

from dataclasses import replace
from types import SimpleNamespace

import control
import numpy as np
import pytest
from families import rngs
from hostile import PAPER_TASK, TACTICS, fly_against, held_response, worst_in_the_tube
from hypothesis import example, given, settings
from hypothesis import strategies as st
from systems import Design, designs, paper_design

from acbf_filter import DesignError, PilotModel, load_scenario, simulate
from acbf_filter.safety.datatypes.constraint import Interval
from acbf_filter.safety.datatypes.reasons import (
    DEVIATION_TUBE,
    LIMIT,
    WORKLOAD_LOWER,
    WORKLOAD_UPPER,
)
from acbf_filter.safety.methods.paper.guard import (
    BULGE,
    checkpoint_count,
    design_guard,
    guarded,
    never_rising,
    no_guard,
)
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.model.sampled import loop_tick
from acbf_filter.safety.solvers.clamp import around_zero

steps = st.floats(0.001, 0.05) | st.just(0.05)


def hold_the_barriers(**options):
    @settings(max_examples=40, report_multiple_bugs=False)
    @given(
        st.builds(replace, st.builds(paper_design), rng=rngs) | designs(),
        st.sampled_from(list(TACTICS)),
        steps,
        st.sampled_from([0.436, 10, 1e9]),
        st.sampled_from([(1, 1, 1), (0, 1, 1), (5, 1, 1), (1, 10, 1)]),
    )
    @example(paper_design(), "noise", 0.01, 10, (1, 1, 1))
    def check(design, tactic, step, limit, task):
        worst = fly_against(design, tactic, step, 100, PAPER_TASK * task, limit=limit, **options)
        assert worst.tube <= 1.001, "left the tube"
        assert worst.envelope <= 1
        assert any(worst.assistance)

    check()


@pytest.mark.thorough
def test_no_hostile_automation_leaves_the_tube_or_the_envelope():
    hold_the_barriers()


def test_without_the_guard_that_property_fails():
    with pytest.raises(AssertionError, match="left the tube"):
        hold_the_barriers(sample_guard=False)


def test_the_envelope_holds_where_it_is_tighter_than_the_tube():
    def worst(guard):
        design = paper_design()
        design.gamma = 60.0
        return fly_against(design, "outwards", 0.05, 200, limit=10, sample_guard=guard).envelope

    assert 0.3 < worst(guard=True) <= 1 < worst(guard=False)


@pytest.mark.thorough
@pytest.mark.parametrize(("step", "limit"), [(0.001, 10), (0.01, 10), (0.05, 0.436), (0.05, 1e9)])
def test_a_recorded_attack_reaches_the_wall_and_gets_no_further(tmp_path, step, limit):
    times = np.arange(0, 6, 0.05)
    commands = np.random.default_rng(1).choice([-1e9, 1e9], len(times), p=[0.3, 0.7])
    np.savetxt(tmp_path / "attack.csv", np.c_[times, commands], header="time command")
    keys = {"automation.mode": "recorded", "automation.file": tmp_path / "attack.csv"}
    keys |= {"automation.engage_time": 1, "duration": 7, "step": step, "filter.limit": limit}
    flight = simulate(load_scenario("nominal", keys))
    assert min(flight.summary.min_b1, flight.summary.min_b2, flight.summary.min_b3) >= 0
    assert 0.9 < worst_in_the_tube(flight.columns["assistance"], step) <= 1.001


@given(designs(), steps)
def test_the_bulge_between_two_checkpoints_is_bounded_whatever_the_assistance(design, step):
    gap = step / checkpoint_count(design.system, design.tube, step)
    responses = [held_response(design.system, t) for t in np.linspace(0, gap, 9)]
    for size in (0, 0.1, 1, 100):
        start = np.append(design.deviation(), size * design.rng.normal())
        energy = [(e := response @ start) @ design.w @ e for response in responses]
        assert max(energy) <= max(energy[0], energy[-1]) / (1 - BULGE)


def test_the_checkpoints_are_as_few_as_the_bulge_allows():
    design = paper_design()
    gap = 4 * np.sqrt(5e-4) / design.tube.gain(design.system.a)
    counts = [checkpoint_count(design.system, design.tube, gap * n) for n in (0.1, 1.001, 199.999)]
    assert counts == [1, 2, 200]
    with pytest.raises(DesignError, match="too fast"):
        checkpoint_count(design.system, design.tube, gap * 200.001)


def least_at_the_checkpoints(design, step, e, true_e, y_bar, envelope, radius, assistance):
    """Each barrier's least value, as docs/extensions.md describes it."""
    system, n = design.system, design.n
    held = np.linspace(0, 2 * step, 2 * checkpoint_count(system, design.tube, step) + 1)[1:]
    times = held[: len(held) // 2]
    sampled = [loop_tick(system, t)[:, : n + 1] for t in times]
    paths = [held_response(system, t) for t in held] + sampled
    forms = [design.w] * (len(paths) - 1) + [
        never_rising(design.w, [each[:, :n] for each in sampled])
    ]
    values = []
    starts = [true_e] * len(held) + [e] * len(times)
    for t, start, path, form in zip([*held, *times], starts, paths, forms, strict=True):
        later = path @ [*start, assistance]
        alone = np.array([[1, t, t * t / 2], [0, 1, t]]) @ y_bar
        excess = sum((alone + system.s[:2] @ later) ** 2 - alone**2)
        mean = envelope[1] / 2
        room = mean + (envelope[0] - mean) * np.exp(-design.gamma * t)
        values.append([1 + excess / room, 1 - excess / room, 1 - later @ form @ later / radius**2])
    return dict(
        zip((WORKLOAD_LOWER, WORKLOAD_UPPER, DEVIATION_TUBE), np.min(values, 0), strict=True)
    )


def test_the_guards_interval_ends_where_the_barrier_that_it_names_reaches_zero():
    design, step, named = paper_design(), 0.05, set()
    guard = design_guard(design.system, design.tube, Tuning(sample_time=step))
    assert {*guard.share} == {1}  # in the paper's case a tick may use all of the room
    for half_width in (0.02, 0.05, 5) * 4:
        deviations = 0.1 * design.deviation(), 0.1 * design.deviation()
        at = *deviations, 0.3 * design.rho(), np.array([half_width, 0.03]), 0.06
        flight = SimpleNamespace(deviation=at[0], true_deviation=at[1], y_baseline=at[2])
        interval = guarded(guard, flight, *at[3:], (1.0,))
        for end, reason in zip(interval[:2], interval[2:], strict=True):
            least = least_at_the_checkpoints(design, step, *at, end)
            assert least[reason] == min(least.values())
            assert least[reason] == pytest.approx(1e-9 * (reason == DEVIATION_TUBE), abs=1e-11)
            named.add(reason)
    assert len(named) == 3


def test_without_the_guard_its_arrays_are_empty_but_of_the_same_kind_for_the_compiler():
    design = paper_design()
    guard = design_guard(design.system, design.tube, Tuning(sample_time=0.01))
    assert [each.shape for each in no_guard()[1:]] == [(0,) * each.ndim for each in guard[1:]]


def test_the_guards_form_adds_to_w_only_what_sampling_can():
    w = np.diag([1.0, 4.0])
    halfway, whole = np.diag([1.1, 0.9]), np.diag([0.5, 0.8])
    assert never_rising(w, [whole]) == pytest.approx(w)
    added = (1.1**2 - 1) / (1 - 0.5**2)
    assert never_rising(w, [halfway, halfway, whole]) == pytest.approx(np.diag([1 + added, 4]))


@pytest.mark.parametrize("unit", [2.0**-12, 2.0**12])
def test_what_the_guards_form_adds_hardly_depends_on_a_states_unit(unit):
    w, whole, units = np.eye(2), np.array([[0.7, 0.9], [-0.5, 0.1]]), np.array([unit, 1])
    square = np.outer(units, units)
    rescaled = never_rising(w * square, [whole * units / units[:, None]]) / square
    assert rescaled == pytest.approx(never_rising(w, [whole]), rel=0.5)
    assert not np.allclose(rescaled, w)


def nearly_unfelt_mode():
    """The pilot's lead all but cancels a pole, so sampling feeds W from a mode that it ignores."""
    plant = control.ss([[0, 1], [-5.001, -6.001]], [[0], [5]], [[1, 0]], 0)
    return Design(np.random.default_rng(0), plant, PilotModel(), 0.08, 5.0, 10.0)


@given(designs(), steps)
@example(nearly_unfelt_mode(), 0.05)
def test_the_guards_form_bounds_the_tube_for_ever_without_assistance(design, step):
    halfway, whole = (loop_tick(design.system, t)[:, : design.n] for t in (step / 2, step))
    form = never_rising(design.w, [halfway, whole])
    for later in (design.w, halfway.T @ design.w @ halfway, whole.T @ form @ whole):
        assert np.linalg.eigvalsh(form - later).min() >= -1e-9 * abs(form).max()


def test_a_mode_that_is_barely_felt_costs_little_of_the_tube():
    assert 0.95 < fly_against(nearly_unfelt_mode(), "square wave", 0.05, 200).tube <= 1.001


def narrowed_by(quadratics):
    interval = Interval(-np.inf, np.inf, LIMIT, LIMIT)
    for quadratic in quadratics:
        interval = around_zero(interval, *quadratic)
    return interval


numbers = st.floats(-3, 3).map(lambda value: round(value, 3))


@given(st.lists(st.tuples(st.floats(0.01, 3), numbers, numbers), min_size=1, max_size=3))
def test_the_interval_around_zero_ends_at_the_first_root(quadratics):
    def least(u):
        return min(c + 2 * b * u + a * u * u for c, b, a in quadratics)

    lower, upper, _, _ = narrowed_by((*each, DEVIATION_TUBE) for each in quadratics)
    assert all(least(u) > -1e-7 for u in np.linspace(max(lower, -50), min(upper, 50)))
    assert all(abs(least(end)) < 1e-7 for end in (lower, upper) if np.isfinite(end))


@pytest.mark.parametrize(
    ("quadratic", "expected"),
    [
        ((1, 0, -1), (-1, 1, 9, 9)),
        ((4, 0, -1), (-2, 2, 7, 8)),  # a tie keeps the earlier reason
        ((1, 1, 1), (-2, 2, 7, 8)),  # it only touches zero
        ((1, -1, 0), (-2, 0.5, 7, 9)),
        ((1e-20, 1, 1), (-5e-21, 2, 9, 8)),
        ((1e-300, 1e100, 0), (0, 0, 9, 9)),  # the root rounds to zero, whose side is not known
    ],
)
def test_a_quadratic_takes_only_the_ends_that_it_cuts(quadratic, expected):
    assert around_zero(Interval(-2, 2, 7, 8), *quadratic, 9) == expected
    assert around_zero(Interval(0, 0, 7, 8), -1, 0, 0, 9) == (0, 0, 7, 8)


@pytest.mark.parametrize("quadratic", [(-1e-9, 1, -1), (0, 1, 1), (np.nan, 1, 1), (1, np.nan, 1)])
def test_in_doubt_the_interval_is_zero_alone(quadratic):
    doubt = WORKLOAD_LOWER
    interval = narrowed_by([(1, 0, -1, DEVIATION_TUBE), (*quadratic, doubt)])
    assert interval == (0, 0, doubt, doubt)


def test_each_axis_has_its_own_pilots_command_and_rate_at_a_checkpoint(monkeypatch):
    plant = Plant(-np.eye(2), np.diag([1.0, 2]), np.eye(2))
    system = CoupledSystem(plant, PilotModel(1), PilotModel(2))
    tube = SimpleNamespace(gramian=np.eye(4))
    monkeypatch.setattr(f"{design_guard.__module__}.checkpoint_count", lambda *_: 1)
    guard = design_guard(system, tube, Tuning(sample_time=0.05))
    loop = control.ss(system.a, system.b, system.s, 0).sample(0.05)
    later = loop.C @ np.hstack((loop.A, loop.B))
    np.testing.assert_allclose(guard.terms[[1, 2, 4, 5]], later[[0, 1, 3, 4]])
