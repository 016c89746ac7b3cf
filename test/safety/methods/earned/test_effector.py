"""The corridor with an effector of the automation's own, against python-control's own loops."""

import math
from dataclasses import replace
from itertools import product

import control
import numpy as np
import pytest
from families import departure

from acbf_filter import (
    DesignError,
    Effector,
    Observation,
    PilotFamily,
    PilotModel,
    PlantFamily,
    Reason,
    SafetyFilter,
)
from acbf_filter._build.keeping import kept
from acbf_filter.safety.methods.earned.channels import TRAVEL
from acbf_filter.safety.methods.earned.method import Earned
from acbf_filter.safety.methods.earned.proof.feedback import effect_on
from acbf_filter.safety.methods.earned.proof.gauge import (
    Gauge,
    make_gauge,
    peak_gain,
    through_effector,
)
from acbf_filter.safety.methods.earned.proof.proof import (
    Mixture,
    Proof,
    identity,
    proof_of_one,
    prove,
)
from acbf_filter.safety.methods.earned.proof.spectra import MOST_SAMPLES, most_samples
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.timing.decay import UnknownDeparture

STEP, CORRIDOR, TICKS = 0.1, 0.02, 150
# Pitch, its rate, and a height that settles. The last state is one that nothing moves.
A = np.array([[0, 1, 0, 0], [-4, -3, 0, 0], [10, 0, -0.5, 0], [0, 0, 0, -1.0]])
B, C, FLAP = np.array([0, 4.0, 0, 0]), np.eye(4)[0], [0.0, -2.0, 30.0, 0.0]
DRIFTING = A * (1 - np.diag([0, 0, 1, 0]))
MODEL = PilotModel(1.0, 0.2, 0.5)
FAMILY = PilotFamily((0, 2), (0.2, 0.2), (0.5, 0.5), (0, 0))
TRIM, S = Effector(integrates=True), 1j * np.array([0.01, 0.3, 2, 9])


def made(effector, a=A, **options):
    usual = {"method": "earned", "corridor": CORRIDOR, "family": FAMILY, "limit": 10}
    plant = control.ss(a, B[:, None], C[None], 0)
    return SafetyFilter(plant, MODEL, sample_time=STEP, effector=effector, **usual | options)


def method(effector, a=A, **options):
    return made(effector, a, **options)._kernel.method


def position(effector):
    below = np.polymul([effector.lag, 1], [1, 0] if effector.integrates else [1])
    return control.ss(control.tf(1, below))


def loop(effector, gain, state=0, a=A, factor=1.0):
    """From the assistance to that state's departure."""
    columns = factor * np.c_[B, effector.b or B]
    aircraft = control.ss(a, columns, np.eye(4)[[0, state]], 0)
    pilot = control.ss(control.tf([0.2 * gain, gain], [0.5, 1]))
    closed = control.feedback(aircraft, control.append(pilot, control.ss([], [], [], 0)))
    return closed[1, 1] * position(effector)


def answers(safety_filter, requests, errors, first=0):
    found = []
    for tick, (request, error) in enumerate(zip(requests, errors, strict=True), first):
        seen = Observation(
            time=tick * STEP, plant_state=[0] * 4, reference=[error, 0, 0], pilot_command=error
        )
        found.append(safety_filter.step(seen, request))
    return found


def pushed(safety_filter, sign=1.0):
    """All the way for a while, and then back. The error is one that this seems to cut."""
    requests = np.where(np.arange(TICKS) < TICKS / 2, 1e3, -1e3)
    found = answers(safety_filter, requests, sign * np.sign(requests))
    return np.array([each.assistance for each in found]), {each.reason for each in found}


def furthest(effector, assistance, state=0, **aircraft):
    loops = (loop(effector, gain, state, **aircraft) for gain in (0, 0.7, 2))
    return max(abs(departure(each, assistance, STEP, parts=4, then=30)).max() for each in loops)


@pytest.mark.parametrize(
    ("b", "integrates", "lag"), [*product([(), -2 * B, FLAP], [False, True], [0, 0.4])]
)
def test_a_gauge_is_the_pilots_loop_behind_the_effector(b, integrates, lag):
    effector = Effector(b, integrates, lag)
    for a, state in [(A, 0), (A, 1), (A, 2), *[(DRIFTING, 2)] * (not integrates)]:
        system = CoupledSystem(Plant(a, B, C).with_effector(effector), MODEL)
        row = np.eye(len(system.plant.a))[state]
        gauge = make_gauge(system, Pilot(2, 0.2, 0.5, 0), 10.0, row)
        np.testing.assert_allclose(gauge.response(S), loop(effector, 2, state, a)(S), rtol=1e-7)
        assert bool(gauge.final) == (a is DRIFTING or (integrates and state != 1))
        assert gauge.of_trim is integrates


@pytest.mark.parametrize("lags", [False, True])
def test_a_familys_gauge_is_filtered_into_that_of_an_effector_that_goes_past_the_actuator(lags):
    plant = Plant(DRIFTING, B, C).with_family(PlantFamily((0.5, 2)))
    if lags:
        plant = plant.behind_lag(8.0, np.zeros((1, 1))).with_gain(np.array([[0.3, 0.1, 0, 0, 0.2]]))
    system = CoupledSystem(plant.with_effector(Effector(-3 * B, lag=0.4)), MODEL)
    given = Pilot(2, 0.2, 0.5, 0), 10.0, np.eye(len(plant.a))[2], [0.6]
    filtered = through_effector(make_gauge(system.bare, *given), system.plant.assist)
    np.testing.assert_allclose(filtered.response(S), make_gauge(system, *given).response(S))


@pytest.mark.parametrize(
    ("effector", "options"),
    [
        (TRIM, {}),
        (TRIM, {"witness": "stick"}),
        (Effector(FLAP, True, 0.4), {}),
        (Effector(lag=0.4), {}),
    ],
)
def test_the_output_stays_in_its_corridor_long_after_the_assistance_has_stopped(effector, options):
    assistance, _ = pushed(made(effector, **options), -1 if effector.b else 1)
    assert 0.7 * CORRIDOR < furthest(effector, assistance) <= CORRIDOR


def test_the_corridor_holds_behind_a_delay_and_on_every_aircraft_of_a_family():
    corridors = [0, 0, 0.3, 0]
    options = {"plant_family": PlantFamily((1, 1.3)), "state_corridors": corridors}
    assistance, _ = pushed(made(TRIM, plant_delay=0.01, **options))
    assert 0.5 * 0.3 < furthest(TRIM, assistance, 2, factor=1.3) <= 0.3
    assert furthest(TRIM, assistance, factor=1.3) <= CORRIDOR


@pytest.mark.parametrize(
    ("b", "corridor", "channels", "least"),
    [((), 0.1, 2, 0.85), (FLAP, 0.1, 3, 0.45), (FLAP, 0.9, 2, 0.5)],
)
def test_a_state_stays_in_its_corridor_through_any_column(b, corridor, channels, least):
    effector, corridors = Effector(b, integrates=True), [0, 0, corridor, 1]
    safety_filter = made(effector, state_corridors=corridors)
    assert len(safety_filter._kernel.method.channels) == channels
    assistance, reasons = pushed(safety_filter, -1 if b else 1)
    assert least * corridor < furthest(effector, assistance, 2) <= corridor
    assert Reason.STATE_CORRIDOR in reasons


def test_a_state_that_the_model_pilot_keeps_still_is_bounded_for_the_others_too():
    """Their answer to the output alone moves it, so the output's corridor has to narrow."""
    _, own, narrower = method(Effector(FLAP), state_corridors=[0, 0, 0.01, 0]).channels
    stick = control.ss(control.tf([0.2, 1], [0.5, 1]))
    times = np.arange(0, 30, 0.01)
    answer = control.impulse_response(stick * loop(Effector(), 1, 2), times).outputs
    assert own.corridor == 0.005
    assert 0.6 * 0.005 < narrower.corridor * abs(answer).sum() * 0.01 <= 0.005


@pytest.mark.parametrize(
    "effector",
    [
        Effector((), True, 0.0, 0.005, 0.002),
        Effector((), True, 0.4, 0.005, 0.002),
        Effector((), False, 0.4, 0.001, 1.0),
        Effector((), False, 0.4, None, 0.002),
        Effector(limit=0.001),
    ],
)
def test_the_filter_keeps_the_effector_within_its_travel_and_its_rate(effector):
    assistance, reasons = pushed(made(effector))
    moves = effector.lag or effector.integrates
    path = departure(position(effector), assistance, STEP, 20, 5) if moves else assistance
    rate = abs(np.diff(path)).max() * 20 / STEP
    used = [
        abs(path).max() / (effector.limit or math.inf),
        rate / (effector.rate_limit or math.inf),
    ]
    assert 0.95 < max(used) <= 1 + 1e-9
    assert reasons >= {Reason.LIMIT}
    if effector.integrates:
        assert min(used) > 0.95


def test_a_trims_travel_is_one_more_gauge():
    *_, travel = method(Effector(integrates=True, limit=0.3)).channels
    assert (travel.signal, travel.corridor, travel.proof.cover) == (TRAVEL, 0.3, 1)
    reasons = [travel._replace(signal=each).reason(1) for each in (TRAVEL, 0, 1)]
    assert [[*Reason][each].value for each in reasons] == ["limit", "corridor", "state_corridor"]
    assert travel.proof.gauges[0].pilot == Pilot(1, 0.2, 0.5, 0)
    assert travel.proof.gauges[0].response(S) == pytest.approx(1 / S)
    assert np.linalg.eigvals(travel.proof.gauges[0].a) < 0


def test_neither_a_restart_nor_a_long_gap_buys_room_for_more_trim():
    restarted = made(TRIM, mid_flight=True, unassisted_for=1e9)
    assert not pushed(restarted)[0].any()
    safety_filter, ones = made(TRIM), np.ones(TICKS // 2)
    first, later = (answers(safety_filter, 1e3 * ones, ones, tick) for tick in (0, 10**5))
    trimmed = STEP * sum(each.assistance for each in first + later)
    assert 0.7 * CORRIDOR < trimmed <= CORRIDOR  # with hands off, pitch ends at the trim's angle
    assert later[-1].reason is not Reason.TIME_JUMP


def test_slight_doubts_of_a_trim_add_up_and_those_of_a_lag_fade():
    for effector, left in ((TRIM, 3e-7), (Effector(lag=0.4), 0)):
        doubt = UnknownDeparture(method(effector).decay)
        for _ in range(3):
            doubt.add(1e-7)
            doubt.tick(10**4)
        assert doubt.share == pytest.approx(left)


@pytest.mark.parametrize("witness", ["error", "stick"])
def test_no_bound_on_the_harm_is_certified_for_a_trim(witness):
    found = method(TRIM, witness=witness).certificate(in_ticks=True)
    assert (found.harms, found.max_output_deviation) == ([], CORRIDOR)
    assert found.remarks[2:5] == [
        "A trim never fades, so after a restart there is NO assistance.",
        "",
        "A standing trim goes on doing harm, so ONLY the corridor bounds the harm.",
    ]
    assert "by at most" not in " ".join(found.remarks)
    assert not any("harm alone" in each.text for each in found.assumptions)
    assert method(Effector(lag=0.4)).certificate(in_ticks=True).harm


def test_a_trims_budget_has_the_response_time_of_its_position_and_counts_that_much_of_its_harm():
    (trim,), (plain,) = (method(each).constants.budgets for each in (TRIM, None))
    assert trim.response_time == pytest.approx(plain.response_time)
    settled = loop(Effector(), 1).dcgain()
    assert trim.energy[-1, -1] == pytest.approx(settled**2 * trim.response_time)
    assert trim.mean_departure_ahead[-1] == pytest.approx(settled)


def test_it_has_that_response_time_also_if_a_held_height_brings_pitch_back():
    held = DRIFTING + np.outer(B, [0, 0, -0.001, 0])
    trim, plain = (method(each, held) for each in (TRIM, None))
    assert not trim.proof.drifts
    times = [each.constants.budgets[0].response_time for each in (trim, plain)]
    assert times[0] == pytest.approx(times[1], rel=1e-3)


@pytest.mark.parametrize(
    ("rate", "effector", "times"), [(0.00995, TRIM, 4), (0.0101, TRIM, 1), (0.009, Effector(), 1)]
)
def test_only_a_trim_has_a_slow_mode_followed_for_longer(rate, effector, times):
    plant = Plant(DRIFTING - np.diag([0, 0, rate, 0]), B, C).with_effector(effector)
    bare = CoupledSystem(plant, MODEL).bare
    assert most_samples(bare) == times * MOST_SAMPLES
    untrimmed = CoupledSystem(replace(bare.plant, trimmed=False), MODEL)
    assert (identity(bare) == identity(untrimmed)) == (times == 1)


@pytest.mark.parametrize(
    ("effector", "a", "options", "text"),
    [
        (
            TRIM,
            DRIFTING,
            {"state_corridors": [0, 0, 1, 0]},
            "a standing trim moves that state further for ever, and the filter can only stop the "
            "trim where it is, so no corridor can hold it. Bound its rate instead, or give the "
            "model what makes it settle, as the air's density does for height",
        ),
        (
            Effector(FLAP),
            DRIFTING,
            {"state_corridors": [0, 0, 1, 0]},
            "a state that settles slowly or never, such as height, can be bounded only if the "
            "effector's column is a multiple of the plant's B",
        ),
        (
            TRIM,
            A,
            {"state_corridors": [0, 0, 0, 0, 1]},
            "cannot bound the effector. Give it a limit instead",
        ),
        (
            Effector(FLAP),
            A,
            {"plant_family": PlantFamily((1, 1.3))},
            "is proved only for an effector whose column is a multiple of the plant's B, and "
            "then with no corridor on the actuator's position",
        ),
    ],
)
def test_what_is_not_proved_is_refused(effector, a, options, text):
    with pytest.raises(DesignError) as refusal:
        made(effector, a, **options)
    assert (refusal.value.subject, refusal.value.cause) == (*options, text)


def test_a_trim_is_refused_inline_and_a_lag_is_not():
    with pytest.raises(DesignError, match=r"effector\.integrates: what latency adds to a trim"):
        method(TRIM).certificate(in_ticks=False)
    assert method(Effector(lag=0.4)).certificate(in_ticks=False).max_output_deviation == CORRIDOR


def test_the_actuators_position_is_bounded_through_the_pilot_since_the_effector_goes_past_it():
    plant = Plant(A, B, C).behind_lag(8.0, np.zeros((1, 1))).with_effector(TRIM)
    tuning = Tuning(sample_time=STEP, family=FAMILY, state_corridors=(0, 0, 0, 0, 0.01))
    _, own, narrower = Earned(CoupledSystem(plant, MODEL), tuning, kept).channels
    assert (len(own.proof.gauges), own.corridor) == (1, 0.005)
    assert narrower.corridor < 0.005  # a pilot's gain is up to 1 from the model's


@pytest.mark.parametrize(("limit", "signals"), [(0.5, [0]), (2, [0, 1])])
def test_a_state_that_the_effector_can_move_has_the_outputs_mixtures_also_behind_an_actuator(
    limit, signals
):
    """It can be moved if the assistance could fill a millionth of its corridor."""
    plant = Plant(A, B, C).behind_lag(8.0, np.zeros((1, 1))).with_effector(Effector())
    system = CoupledSystem(plant, MODEL)
    peak = peak_gain(make_gauge(system, Pilot(1, 0.2, 0.5, 0), 10.0, np.eye(5)[2]))
    tuning = Tuning(
        sample_time=STEP, family=FAMILY, limit=limit, state_corridors=(0, 0, 1e6 * peak, 0)
    )
    channels = Earned(system, tuning, kept).channels
    assert [each.signal for each in channels] == signals
    assert channels[-1].proof.cover == channels[0].proof.cover > 1


def test_a_state_keeps_the_room_that_another_pilots_answer_to_the_output_needs():
    found = method(Effector(FLAP), state_corridors=[0, 0, 9, 0])
    bare = found.system.bare
    gauge = make_gauge(bare, Pilot(1, 0.2, 0.5, 0), 10.0, np.eye(4)[2])
    fed = effect_on(bare, FAMILY, gauge, lambda key, notice, make: notice == "" and make())
    times, stick = np.arange(0, 30, 0.01), control.ss(control.tf([0.2, 1], [0.5, 1]))
    answer = control.impulse_response(stick * loop(Effector(), 1, 2), times).outputs
    assert fed == pytest.approx(1.05 * abs(answer).sum() * 0.01, rel=0.01)
    assert 9 - found.channels[1].corridor == pytest.approx(fed * CORRIDOR)


def test_what_a_trim_leaves_of_a_rate_is_nothing_in_any_coordinates():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
    plant = Plant(turn.T @ A @ turn, turn.T @ B, C @ turn).with_effector(TRIM)
    assert make_gauge(CoupledSystem(plant, MODEL), Pilot(2, 0.2, 0.5, 0), 10.0, turn[1]).final == 0


def test_a_proof_is_kept_for_one_column_of_the_effector():
    plants = [Plant(A, B, C).with_effector(Effector(each)) for each in (FLAP, -B)]
    assert identity(CoupledSystem(plants[0], MODEL)) != identity(CoupledSystem(plants[1], MODEL))


@pytest.mark.parametrize("state", [None, 2])
@pytest.mark.parametrize("varied", [False, True])
def test_behind_an_effector_the_mixtures_are_those_of_the_bare_aircraft(varied, state):
    """On one aircraft they are its output's, and on a family those of the same state."""
    plant = Plant(A, B, C).with_family(PlantFamily((1, 1 + varied)))
    system = CoupledSystem(plant.with_effector(Effector(-3 * B, lag=0.4)), MODEL)
    row, pilot, keys = state and np.eye(5)[state], Pilot(2, 0.2, 0.5, 0), []
    bare_row = row[:4] if state and varied else None
    gauges = (make_gauge(system.bare, pilot, 10.0, bare_row),)
    bare = Proof(gauges, 1.3, 7, *[None] * 4, Mixture(0.1, 0.9, 1.2), floors=1)

    def keep(key, notice, make):
        keys.append(key)
        return make() if len(keys) == 1 else bare

    found = prove(system, FAMILY, keep, row)
    prove(system.bare, FAMILY, keep, bare_row)
    assert keys[1] == keys[2]
    assert (found.cover, found.cells, found.mixture, found.floors) == (1.3, 7, bare.mixture, 1)
    expected = make_gauge(system, pilot, 10.0, row).response(S)
    assert found.gauges[0].response(S) == pytest.approx(expected)


@pytest.mark.parametrize("fading", [0.0, 1.0])
def test_what_is_the_same_whoever_flies_is_its_own_cover(fading):
    gauge = Gauge(None, None, -np.eye(1), np.ones(1), np.array([fading]), 1.0)
    found = proof_of_one(gauge)
    assert (found.cover, found.cells, found.mixture, found.floors) == (1, 0, (0, 1, 1), 0)
    if not fading:  # a plain integral is straight between two ticks, and then stays
        assert (found.left_after(0), found.lasting(), found.speed, found.times[0]) == (0, 0, 0, 0)
        assert found.curvature.max() < 1e-8
