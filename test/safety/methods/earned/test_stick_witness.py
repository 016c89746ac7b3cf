"""The stick as the budget's witness."""

import copy
import math
import pickle
from dataclasses import replace

import control
import numpy as np
import pytest
from families import departure, problem, relief_loop, signal

from acbf_filter import (
    Barrier,
    DesignError,
    MultiAxisFilter,
    Observation,
    PilotFamily,
    PilotModel,
    Reason,
    load_scenario,
    simulate,
)
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.earned.budget import (
    Budget,
    design_budget,
    harm_to_come,
    later_budget,
    open_width,
)
from acbf_filter.safety.methods.earned.certificate import with_effort
from acbf_filter.safety.methods.earned.proof.gauge import Gauge
from acbf_filter.safety.methods.earned.proof.reliefs import Reliefs
from acbf_filter.safety.methods.earned.stick import (
    StickMemory,
    design_stick,
    new_stick_memory,
    share_in_use,
    watch_stick,
)
from acbf_filter.safety.model.families.pilots import Pilot

STEP = 0.05
FEW = PilotFamily(gain=(0, 3), lead=(0.2, 0.2), lag=(0.6, 0.6), delay=(0, 0.09))
MODEL = Pilot(3, 0.2, 0.6, 0)


def made(**options):
    options = {"witness": "stick", "family": FEW, "limit": 0.436, "least_gain": 2.2} | options
    return problem().make_filter(STEP, **options)


def fly(safety_filter, alone, request, pilot=MODEL):
    """The pilot's stick is their own, less their relief. Returns it, and the decisions."""
    loop = relief_loop(problem().plant, pilot).sample(STEP)
    state, sticks, decisions = np.zeros(len(loop.A)), [], []
    for tick, own in enumerate(alone):
        sticks.append(stick := own - float(loop.C[0] @ state))
        seen = Observation(time=tick * STEP, pilot_command=stick)
        decisions.append(safety_filter.step(seen, request(tick, stick)))
        state = loop.A @ state + loop.B[:, 0] * decisions[-1].assistance
    return np.array(sticks), decisions


def sine(seconds):
    return 0.1 * np.sin(0.8 * STEP * np.arange(round(seconds / STEP)))


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("pilot", [MODEL, Pilot(2.4, 0.2, 0.6, 0.05)])
def test_with_no_state_and_no_target_help_passes_and_harm_is_shut_out(pilot):
    alone = sine(40)
    helped, decisions = fly(made(corridor=0.07), alone, lambda _, stick: stick, pilot)
    assert rms(helped) < 0.75 * rms(alone)
    assert decisions[-1].reason is Reason.PASSED
    assert math.isnan(decisions[-1].output_baseline)
    harmed, decisions = fly(made(corridor=0.07), alone, lambda _, stick: -stick, pilot)
    assert rms(harmed) < 1.02 * rms(alone)
    assert decisions[-10].reason is Reason.HARM_BUDGET


def test_a_stick_at_zero_gets_no_assistance_and_one_that_is_let_go_soon_gets_none():
    safety_filter = made(least_gain=3)

    def assistance(tick, stick):
        seen = Observation(time=tick * STEP, pilot_command=stick)
        return safety_filter.step(seen, 0.2 * math.sin(0.8 * STEP * tick))

    assert not any(assistance(tick, 0.0).assistance for tick in range(20))
    safety_filter.reset()
    flown = [assistance(tick, each) for tick, each in enumerate([*sine(15), *np.zeros(500)])]
    assert flown[299].corridor_open == 1
    assert flown[-1].corridor_open < 0.01
    assert flown[-1].budget_used > 0.99
    assert flown[-1].reason is Reason.HARM_BUDGET


def test_the_corridor_is_no_wider_than_ten_times_the_running_rms_of_the_stick():
    safety_filter = made()
    first = safety_filter.step(Observation(time=0, pilot_command=0.01), 0.0)
    constants, own = safety_filter._kernel.method.constants, safety_filter._kernel.memory.own
    (stick,), (budget,), (corridor,) = constants.sticks, constants.budgets, constants.corridors
    square = -math.expm1(-STEP / budget.response_time) * (0.01 * stick.scale) ** 2
    assert own.sticks[0].square == pytest.approx([square])
    advance = 0.3 * budget.response_time * (0.01 * stick.scale) ** 2
    assert Budget(*own.budgets[0]).tank == pytest.approx(0.75 * advance)
    own.sticks[0].square[0] /= 1e6
    later = safety_filter.step(Observation(time=STEP, pilot_command=0), 0.0)
    widest = 10 * math.sqrt(square / 1e6 * math.exp(-STEP / budget.response_time))
    assert later.corridor_open == pytest.approx(widest / corridor.wall)
    assert later.corridor_open < first.corridor_open / 10


@pytest.mark.parametrize(
    "lie", [(), [math.nan] * 4, [1.0], "broken", [1e300] * 4, None, [0.3, -1, 2, 0.5]]
)
def test_no_state_and_no_target_changes_a_decision(lie):
    honest, deceived = made(), made()
    for tick, stick in enumerate(sine(1)):
        seen = Observation(time=tick * STEP, pilot_command=stick)
        told = deceived.step(replace(seen, plant_state=lie, reference=lie), 0.3)
        expected = honest.step(seen, 0.3)
        assert repr(replace(told, output_baseline=math.nan)) == repr(expected)
    assert told.assistance > 0
    assert (told.output_baseline == pytest.approx(0.5, abs=0.02)) == (lie == [0.3, -1, 2, 0.5])


def test_the_error_as_witness_and_barriers_of_ones_own_still_need_the_state():
    blind = Observation(time=0, pilot_command=0.1)
    others = made(witness="error", least_gain=None), made(barriers=[Barrier("pitch", "1 - x4")])
    assert {each.step(blind, 0.1).reason for each in others} == {Reason.INVALID_OBSERVATION}
    assert made().step(replace(blind, pilot_command=math.nan), 0.1).assistance == 0


def test_each_account_books_its_pilots_relief_also_across_lost_ticks():
    safety_filter, rng = made(), np.random.default_rng(1)
    method, own = safety_filter._kernel.method, safety_filter._kernel.memory.own
    ((reliefs,), (budget,)), applied = (method.reliefs, method.constants.budgets), []
    scale, (accounts,) = 1 / reliefs.stick_per_error, own.accounts
    for tick, stick in enumerate(0.1 + 0.1 * signal(rng, 30)):
        if tick in (10, 11):
            applied.append(0.0)
            continue
        before, last = accounts.tanks.copy(), Budget(*own.budgets[0])
        seen = Observation(time=tick * STEP, pilot_command=stick)
        applied.append(safety_filter.step(seen, 0.02).assistance)
    assert applied[-2]
    loops = [relief_loop(problem().plant, x.pilot) for x in reliefs.gauges]
    each = [departure(x, applied[:-1], STEP)[-1] for x in loops]
    relief, stick, floor = scale * np.array(each), scale * stick, 0.4 * reliefs.peak * scale
    assert own.sticks[0].reliefs.state[:, -1] == pytest.approx(relief, rel=1e-4)
    plain = design_budget(reliefs.gauges[0], STEP)
    assert budget.energy == pytest.approx(3 * scale**2 * plain.energy)
    model, wall = relief[0], method.constants.corridors[0].wall
    later, terms = later_budget(budget, last, stick, model, 0.75, True, wall)
    assert own.budgets[0] == pytest.approx(later, rel=1e-4)
    saved = 2 * (stick + model) * relief - 1.2 * model**2 - 0.2 * (floor * applied[-2]) ** 2
    gained = accounts.tanks - before - 4 * terms.lent
    assert gained - terms.forgiven * (before < 4 * terms.refilled_to) == pytest.approx(
        STEP * saved, rel=1e-3
    )
    method.clear_departure(own, safety_filter._kernel.memory.flight)
    assert not own.sticks[0].reliefs.state[:, :-1].any()


def test_a_copy_and_a_pickle_go_on_from_the_same_point():
    safety_filter = made()
    fly(safety_filter, sine(1), lambda _, stick: stick)
    filters = safety_filter, copy.deepcopy(safety_filter), pickle.loads(pickle.dumps(safety_filter))
    seen = Observation(time=1, pilot_command=0.05)
    assert len({repr(each.step(seen, 0.4)) for each in filters}) == 1


def test_each_axis_watches_its_own_stick():
    plant = control.ss([[-2, 0], [0, -3]], [[2, 0], [0, 3]], np.eye(2), 0)
    family = PilotFamily(gain=(2, 3), lead=(0.2, 0.2), lag=(0.6, 0.6), delay=(0, 0))
    both = MultiAxisFilter(
        plant, [PilotModel()] * 2, sample_time=STEP, method="earned", witness="stick", family=family
    )
    for tick in range(5):
        seen = [Observation(time=tick * STEP, pilot_command=stick) for stick in (0.0, 0.1)]
        pitch, roll = both.step(seen, [0.01, 0.01])
    assert (pitch.assistance, roll.assistance) == (0, 0.01)
    late = [seen[0], replace(seen[1], time=1)]
    assert both.step(late, [0.01, 0.01])[1].reason is Reason.INVALID_OBSERVATION
    effort = both._kernel.method.certificate(in_ticks=True).details["effort"]
    assert effort["long_run_percent"] is effort["family_long_run_percent"] is None


def test_the_certificate_bounds_the_effort_and_not_the_error():
    found = made()._kernel.method.certificate(in_ticks=True)
    effort = found.details["effort"]
    assert not found.harms
    assert found.details["harm"] is None
    assert effort["gains"] == [[2.2, 3]]
    assert effort["long_run_percent"] == pytest.approx(100 * (math.sqrt(1.008) - 1))
    assert 0.4 < effort["family_long_run_percent"] < 1
    assert found.remarks[2:] == [
        "",
        "The stick is the witness, so ONLY the corridor bounds the tracking error.",
        "In a long flight of the model aircraft, the RMS stick exceeds that of the pilot alone",
        "  by at most 0.4 % for the model pilot,",
        f"  and by {effort['family_long_run_percent']:.1f} % for every pilot above whose gain is "
        "2.2 to 3.",
        "A slacker pilot has ONLY the corridor. It shuts while the stick rests at zero.",
    ]
    names = {each.name for each in found.assumptions}
    assert "every stick measured" in names
    assert "every tick measured" not in names


def test_inline_and_with_the_models_account_alone_less_is_claimed():
    inline = made()._kernel.method.certificate(in_ticks=False)
    assert inline.details["effort"]["long_run_percent"] is None
    assert any("NO bound on their stick" in line for line in inline.remarks)
    method = made(harm_accounts="model", least_gain=None)._kernel.method
    effort = method.certificate(in_ticks=True).details["effort"]
    assert (effort["gains"], effort["family_long_run_percent"]) == ([], None)
    assert len(method.reliefs[0].gauges) == 1


@pytest.mark.parametrize(
    ("options", "refusal"),
    [
        ({"witness": "pedal"}, "witness: must be one of error, stick, not 'pedal'"),
        ({"method": "pilot_anchored"}, "witness: the paper's method reads the state and the targ"),
        ({"witness": "error"}, "least_gain: counts only with the stick as the witness"),
        ({"least_gain": 0}, "least_gain: must be"),
        ({"least_gain": 3.1}, "least_gain: is 3.1, and no pilot of the family has so much"),
        ({"baseline": "model"}, "baseline: model flies the target, .* not read. Use auto$"),
    ],
)
def test_what_the_stick_cannot_witness_is_refused(options, refusal):
    with pytest.raises(DesignError, match=refusal):
        made(**options)


def test_a_healthy_automation_that_waits_for_a_step_is_not_reported_as_shut_out(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    keys = {f"pilot.family.{name}": ends for name, ends in vars(FEW).items()}
    keys |= {"filter.method": "earned", "filter.witness": "stick", "filter.least_gain": 2.2}
    keys |= {"reference.task": "step", "reference.time": 1, "automation.engage_time": 0}
    flight = simulate(load_scenario("nominal", keys | {"step": STEP, "duration": 5}))
    assert flight.columns["budget_used"][0] == 1
    assert flight.summary.rms_error_change_percent < -1
    assert flight.summary.shut_out_time is None


def test_on_a_clock_that_jitters_the_relief_moves_by_the_time_that_passed():
    safety_filter = made()
    first = safety_filter.step(Observation(time=0, pilot_command=0.1), 0.001)
    safety_filter.step(Observation(time=1.25 * STEP, pilot_command=0.1), 0.0)
    (relief,) = departure(relief_loop(problem().plant, MODEL), [first.assistance], 1.25 * STEP)
    own, (stick,) = safety_filter._kernel.memory.own, safety_filter._kernel.method.constants.sticks
    assert own.sticks[0].reliefs.state[0, -1] == pytest.approx(
        stick.scale * relief, abs=0, rel=1e-6
    )
    assert relief > 0
    assert 0 < first.budget_used < 1


def test_a_stick_that_is_in_use_opens_no_more_than_the_budget_does():
    own = StickMemory(None, np.array([0.01]))
    assert [share_in_use(own, width) for width in (0.0, 0.5, 4.0)] == pytest.approx([1, 1, 0.25])


def test_a_relief_is_in_the_outputs_unit_also_where_it_stays_and_fades_once_a_hold_has_ended():
    gauge = Gauge(None, None, np.array([[-2.0]]), np.ones(1), np.array([3.0]), final=5.0)
    stick = design_stick(Reliefs([gauge], [], 4.0, 1.0), STEP, True)
    own, tick = new_stick_memory(stick), Tick(0, (), (), (0.0,), (7.0,), 1, 1.0, 1.0, 0.5)
    watch_stick(stick, own, design_budget(gauge, STEP), tick, 0)
    fading = 3 * (math.exp(-STEP) - math.exp(-3 * STEP)) / 2
    assert own.reliefs.state[0, -1] == pytest.approx(7 * (fading + 5 * STEP) / 4)


def test_the_harm_that_is_set_aside_is_that_of_the_model_pilots_relief():
    safety_filter = made(corridor=1.0)
    fly(safety_filter, 0.1 + sine(0.2), lambda *_: -0.02)
    constants, own = safety_filter._kernel.method.constants, safety_filter._kernel.memory.own
    own.gauges[0].state[:] = 0  # with no delay, the departure's gauge has the relief's states
    decision = safety_filter.step(Observation(time=0.2, pilot_command=0.1), 0.0)
    (budget,), (corridor,), states = (
        constants.budgets,
        constants.corridors,
        own.sticks[0].reliefs.state,
    )
    coming = harm_to_come(budget, states, constants.sticks[0].scale * 0.1 + states[0, -1])
    tank, *others = own.budgets[0]
    poorest = Budget(min(tank, *own.accounts[0].tanks), *others)
    width, _ = open_width(budget, poorest, coming, corridor.wall)
    assert min(coming, width) > 0
    assert decision.corridor_open * corridor.wall == pytest.approx(width)


def test_the_certificate_names_the_gains_of_every_box_once():
    method = made()._kernel.method
    plain = method.certificate(in_ticks=False)
    grids = [(np.array(gains),) for gains in ([1, 1.5, 2], [1, 2], [-5, -4, -3])]
    found = with_effort(plain, method.system, STEP, Reliefs([], grids, 1.0, 1.0))
    assert found.remarks[-3:-1] == [
        "The stick is the witness, so ONLY the corridor bounds the tracking error.",
        "The gains 1 to 2 or 3 to 5 have accounts, but NO bound on their stick is proved.",
    ]


def test_every_relief_has_an_account_of_the_usual_depth():
    method = made()._kernel.method
    afresh = type(method)(method.system, method.tuning, lambda key, notice, make: make())
    afresh.channels = method.channels
    assert afresh.constants.accounts[0].depths.tolist() == [4] * (1 + 2 * 2)
