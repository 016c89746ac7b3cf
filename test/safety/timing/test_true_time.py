"""The bounds hold for a continuous pilot, at any step and on any clock that the filter accepts."""

from dataclasses import replace

import control
import numpy as np
import pytest
from families import rngs
from hypothesis import given, settings
from hypothesis import strategies as st
from rows import tick_with
from scipy.linalg import expm
from systems import designs, paper_design

from acbf_filter import (
    Barrier,
    MultiAxisFilter,
    Observation,
    PilotFamily,
    PilotModel,
    Reason,
    SafetyFilter,
)
from acbf_filter.safety.model.baseline import deviate_in_time, exact_parts
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.timing.timekeeper import Timekeeper

FINE = 10  # looks at the flight in each interval
INTEGRATOR = control.ss(0, 1, 1, 0)
BY_TURNS = np.cumsum([0, *[1.4, 0.6] * 150])  # steps


def fly(plant, pilot, answer, times, target=(0.1, 1.0)):
    """The deviation of (x_p, x_h) at each look, and the decisions. An answer stands until the next.

    The target is a sine, and the whole loop is one linear system, which is flown exactly.
    """
    plant = Plant.of(plant)  # whose coordinates are as given, for all of these
    (size, omega), n, lead = target, len(plant.a), pilot.gain * pilot.lead / pilot.lag
    one = np.eye(n + 4)  # of (x_p, x_h, sine, cosine, assistance)
    error = size * one[n + 1] - plant.c @ one[:n]
    stick, rates = one[n] + lead * error, np.zeros_like(one)
    rates[:n] = plant.a @ one[:n] + np.outer(plant.b, stick + one[-1])
    rates[n] = ((pilot.gain - lead) * error - one[n]) / pilot.lag
    rates[n + 1], rates[n + 2] = omega * one[n + 2], -omega * one[n + 1]
    flights, apart, decisions = np.c_[one[n + 2], one[n + 2]], [], []
    for time, interval in zip(times, np.diff(times), strict=False):
        x, look = flights[:, 0], expm(rates * interval / FINE)
        rho = size * np.array([x[n + 1], omega * x[n + 2], -(omega**2) * x[n + 1]])
        seen = Observation(time=time, plant_state=x[:n], reference=rho, pilot_command=stick @ x)
        decisions.append(answer(seen, len(decisions)))
        flights[-1, 0] = decisions[-1].assistance
        for _ in range(FINE):
            flights = look @ flights
            apart.append(flights[: n + 1] @ [1, -1])
    return np.array(apart), decisions


def asking(safety_filter, requests):
    return lambda seen, tick: safety_filter.step(seen, requests[tick % len(requests)])


def tube_used(design, apart):
    return np.einsum("ti,ij,tj->t", apart, design.w, apart).max() / design.eta**2


@pytest.mark.parametrize(("true_time", "held"), [(True, True), (False, False)])
def test_a_long_step_keeps_the_continuous_pilots_stick_within_its_bound(true_time, held):
    options = {"sample_time": 0.1, "gamma3": 50, "true_time": true_time}
    answer = asking(SafetyFilter(INTEGRATOR, PilotModel(), **options), [0.6])
    apart, _ = fly(INTEGRATOR, PilotModel(), answer, 0.1 * np.arange(120), (0.2, 3))
    stick = np.degrees(abs(apart @ [-1, 1]).max())
    assert stick > 2.4
    assert (stick <= 2.497) == held


@pytest.mark.parametrize("baseline", ["model", "counterfactual"])
def test_ticks_that_are_long_and_short_by_turns_keep_the_tube_and_report_it_truly(baseline):
    design = paper_design()
    safety_filter = SafetyFilter(design.plant, design.pilot, sample_time=0.01, baseline=baseline)
    apart, decisions = fly(
        design.plant, design.pilot, asking(safety_filter, [0.6, -0.6]), 0.01 * BY_TURNS
    )
    assert 0.8 < tube_used(design, apart) <= 1.001
    at_ticks = apart[FINE - 1 : -1 : FINE]
    b3 = design.eta**2 - np.einsum("ti,ij,tj->t", at_ticks, design.w, at_ticks)
    assert [each.b3 for each in decisions[1:]] == pytest.approx(b3, abs=1e-9)


def test_without_true_time_that_clock_breaks_the_tube():
    design, options = paper_design(), {"baseline": "counterfactual", "true_time": False}
    answer = asking(SafetyFilter(design.plant, design.pilot, sample_time=0.01, **options), [1, -1])
    assert tube_used(design, fly(design.plant, design.pilot, answer, 0.01 * BY_TURNS)[0]) > 2


def any_clock(rng, ticks):
    """In steps. Some stay within half a step of their ticks, and some are at times refused."""
    return rng.choice(
        [
            np.arange(ticks) + np.append(0, rng.choice([-0.499, 0.499], ticks - 1)),
            np.arange(ticks) + 0.499 * (np.arange(ticks) % 23 == 22),
            np.cumsum(rng.uniform(0.4, 1.6, ticks)),
            np.cumsum(1 + rng.choice([-9e-4, 9e-4], ticks)),
        ]
    )


@settings(max_examples=settings().max_examples // 2)
@given(
    st.builds(replace, st.builds(paper_design), rng=rngs) | designs(),
    st.sampled_from([0.003, 0.02, 0.1]),
    st.sampled_from(["model", "counterfactual"]),
)
def test_no_clock_and_no_automation_take_the_continuous_pilot_out_of_the_tube(
    design, step, baseline
):
    options = {"eta": design.eta, "gamma3": 1e3, "limit": 1e9, "baseline": baseline}
    safety_filter = SafetyFilter(design.plant, design.pilot, sample_time=step, **options)
    times = any_clock(design.rng, 80)
    requests = 1e9 * design.rng.choice([np.diff(times) - 1, design.rng.normal(size=79) + 0.5])
    apart, _ = fly(design.plant, design.pilot, asking(safety_filter, requests), step * times)
    assert tube_used(design, apart) <= 1.001


@pytest.mark.parametrize("seed", range(4))
def test_no_clock_takes_a_pilot_with_hands_off_out_of_the_corridor(seed):
    rng, hands_off = np.random.default_rng(seed), PilotModel(gain=1e-9)
    times = any_clock(rng, 100) if seed else BY_TURNS[:100]
    lag, family = control.ss(-2, 2, 1, 0), PilotFamily((0, 3), (0.2, 0.2), (0.6, 0.6), (0, 0))

    def furthest(true_time):
        options = {"corridor": 1e-4, "gamma3": 1e3, "true_time": true_time, "family": family}
        safety_filter = SafetyFilter(lag, PilotModel(), sample_time=0.1, method="earned", **options)
        answer = asking(safety_filter, 1.0 * (np.diff(times) > 0.99))
        return abs(fly(lag, hands_off, answer, 0.1 * times)[0][:, 0]).max() / 1e-4

    assert 0.5 < furthest(true_time=True) <= 1
    assert seed or furthest(true_time=False) > 1.1


def test_several_axes_keep_the_tube_on_a_clock_that_jitters():
    two = control.append(INTEGRATOR, INTEGRATOR)

    def furthest(true_time):
        both = MultiAxisFilter(two, [PilotModel()] * 2, sample_time=0.01, true_time=true_time)

        def answer(seen, tick):
            shared = {"time": seen.time, "plant_state": [*seen.plant_state, 0]}
            at_rest = Observation(**shared, reference=[0, 0, 0], pilot_command=0)
            flown = Observation(**vars(seen) | shared)
            return both.step([flown, at_rest], [0.1 * (-1) ** tick, 0])[0]

        apart, decisions = fly(INTEGRATOR, PilotModel(), answer, 0.01 * BY_TURNS[:150])
        believed = [x.output_baseline for x in decisions]
        return abs(apart[:, 0]).max(), believed

    alone = SafetyFilter(INTEGRATOR, PilotModel(), sample_time=0.01)
    _, own = fly(INTEGRATOR, PilotModel(), asking(alone, [0.0]), 0.01 * BY_TURNS[:150])
    truth = pytest.approx([x.output_baseline for x in own], abs=1e-9)
    assert furthest(true_time=True)[1] == truth
    assert furthest(true_time=False)[1] != truth


def test_a_barrier_of_your_own_is_kept_when_a_tick_comes_late():
    def furthest(true_time):
        options = {"barriers": [Barrier("near", "0.002 - e1", 1e3)], "true_time": true_time}
        safety_filter = SafetyFilter(INTEGRATOR, PilotModel(), sample_time=0.01, **options)
        times = [0, 0.0149, 0.02, 0.03]
        return fly(INTEGRATOR, PilotModel(), asking(safety_filter, [0.6]), times)[0][:, 0].max()

    assert 0.001 < furthest(true_time=True) <= 0.002 < furthest(true_time=False)


@pytest.mark.parametrize("steps", [0, 1e-10, 1e-6, 0.3, 1 - 1e-12, 1, 1.4, 2])
def test_the_parts_of_a_step_add_up_to_any_time(steps):
    design = paper_design()
    e, system = design.deviation(), design.system
    rates = np.vstack((np.c_[system.a, system.b], np.zeros(design.n + 1)))
    expected = expm(rates * 0.1 * steps)[:-1] @ [*e, 0.3]
    tick = tick_with(applied=(0.3,), held=steps)
    deviate_in_time(exact_parts(system, 0.1), e, tick, np.empty_like(e))
    assert e == pytest.approx(expected, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize(
    ("times", "hold"),
    [
        ([0, 1.4], (1.4, 0, False)),
        ([0, 1.4, 2], (0.6, 0, False)),
        ([0, 1, 4, 5], (1, 3, False)),  # on a steady clock the answer ended with its step
        ([0, 1.1, 2, 5, 6], (1, 3, True)),
        ([0, 1, 2.6, 3], (1, 1, True)),
        ([0, 1, 1.3, 2], (1, 0, True)),  # a second time of one tick is refused
        ([0, 1.1, 2, 1, 2, 3], (1, 0, False)),  # an old one changes nothing
        ([0, 1, 99.5, 2], (1, 0, False)),  # and a wild one says nothing of the clock
    ],
)
def test_a_hold_is_in_doubt_only_if_a_clock_that_jitters_loses_a_tick(times, hold):
    clock = Timekeeper(1.0)
    verdicts = [clock.admit(time, engaged=True) for time in times]
    assert not isinstance(verdicts[-1], Reason)
    assert clock.hold == pytest.approx(hold)
