"""The paper's filter with several inputs."""

import math

import numpy as np
import pytest
from any_plants import COUPLED, PITCH, at_trim, departures, true_loop
from hypothesis import given
from hypothesis import strategies as st
from rows import Row, paper_rows, qp_of
from scipy.optimize import minimize

from acbf_filter import MultiAxisFilter, PilotModel, Reason, SafetyFilter
from acbf_filter.safety.datatypes.reasons import DEVIATION_TUBE, OUTSIDE_SAFE_SET, PASSED
from acbf_filter.safety.methods.paper.bounds import bounds
from acbf_filter.safety.methods.paper.qp import design_barriers
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.baseline import workload
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.solvers.within_request import WithinRequest

PILOTS = PilotModel(2), PilotModel(1.5, 0.3, 0.5)
rngs = st.integers(0, 2**32).map(np.random.default_rng)


def fly(requests, pilots=PILOTS, step=0.02, **options):
    both = MultiAxisFilter(COUPLED, pilots, sample_time=step, **options)
    return [both.step([at_trim(tick, 4, step)] * 2, each) for tick, each in enumerate(requests)]


def assistance(flight):
    return np.array([[each.assistance for each in decisions] for decisions in flight])


@pytest.mark.parametrize("delay", [0, 0.2])
@pytest.mark.parametrize("faulty", [[1, 0], [0, 1], [1, -1]])
def test_a_fault_on_any_axis_moves_neither_output_past_its_bound(faulty, delay):
    pilots = [PilotModel(each.gain, each.lead, each.lag, delay) for each in PILOTS]
    system = CoupledSystem(Plant.of(COUPLED), *pilots)
    seen, unseen = bounds(system, Tube(system, 0.08), system.outputs)
    wanted = np.outer([*np.repeat([3, -3], 40), *[3, -3] * 10], faulty)
    flight = fly(wanted, pilots, limit=3)
    allowed = assistance(flight)
    moved = abs(departures(true_loop(COUPLED, *pilots), allowed.T, 0.02)).max(axis=1)
    assert (moved <= seen + 3 * unseen).all()
    assert (moved / seen).max() > 0.1
    assert moved.min() > 0  # the axes are coupled
    assert min(pitch.b3 for pitch, _ in flight) >= 0
    assert ((allowed * wanted >= 0) & (abs(allowed) <= abs(wanted))).all()


@pytest.mark.parametrize("solver", ["closed_form", "osqp"])
def test_with_one_axis_it_is_the_filter_of_one_axis(solver):
    options = {"sample_time": 0.02, "pilot_priority": True, "actuator_rate": 3.0}
    one = SafetyFilter(PITCH, PILOTS[0], baseline="counterfactual", **options)
    many, reasons = MultiAxisFilter(PITCH, PILOTS[:1], solver=solver, **options), set()
    for tick in [*range(50), *range(55, 90)]:
        seen = at_trim(
            tick, 2, 0.02, pilot_command=0.1 * math.cos(tick / 20), plant_state=[0.01, 0]
        )
        ours = one.step(seen, 0.5 * math.cos(tick / 15), engaged=tick > 2)
        (theirs,) = many.step([seen], [ours.nominal], engaged=tick > 2)
        for name in ("assistance", "b1", "b2", "b3", "workload", "output_baseline"):
            assert getattr(theirs, name) == pytest.approx(
                getattr(ours, name), abs=1e-6, nan_ok=True
            )
        assert theirs.reason is ours.reason
        reasons.add(ours.reason.value)
    assert reasons >= {"deviation_tube", "actuator_rate", "time_jump", "disengaged"}


@given(rngs)
def test_in_the_tube_the_rows_admit_zero_and_their_slopes_are_those_of_the_barriers(rng):
    system = CoupledSystem(Plant.of(COUPLED), *PILOTS)
    tube, e, alone = Tube(system, 0.08), rng.normal(size=6), rng.normal(size=6)
    e *= 0.08 * rng.uniform(0.5, 1) / math.sqrt(e @ tube.gramian @ e)
    rows = paper_rows(design_barriers(system, tube, 5, 10, 0.01), e, alone)
    assert min(row.offset for row in rows) >= 0
    for axis, push in enumerate(1e-6 * system.inputs.T):
        work, energy = (
            (value(e + push) - value(e - push)) / 2e-6
            for value in (
                lambda x: workload(tuple(alone + system.s @ x)),
                lambda x: x @ tube.gramian @ x,
            )
        )
        assert [row.slope[axis] for row in rows] == pytest.approx([work, -work, -energy], abs=1e-6)


@given(rngs)
def test_the_solution_is_the_nearest_that_stays_within_each_request(rng):
    offsets, slopes = rng.uniform(0, 0.5, 3), rng.normal(size=(3, 3))
    nominal = rng.normal(size=3) * (rng.random(3) > 0.2)
    rows = [Row(*row, DEVIATION_TUBE) for row in zip(offsets, slopes, strict=True)]
    found, codes = WithinRequest(1.0, "daqp").solve(qp_of(rows), nominal)
    theirs = minimize(
        lambda x: (x - nominal) @ (x - nominal),
        np.zeros(3),
        bounds=[sorted((0, each)) for each in nominal.clip(-1, 1)],
        constraints={"type": "ineq", "fun": lambda x: offsets + slopes @ x},
        tol=1e-12,
    )
    assert found == pytest.approx(theirs.x, abs=1e-5)
    assert [code == PASSED for code in codes] == list(found == nominal)


def test_rows_that_do_not_admit_zero_give_zero():
    rows = [Row(-1.0, np.ones(2), DEVIATION_TUBE)] * 3
    found, codes = WithinRequest(1.0, "daqp").solve(qp_of(rows), np.ones(2))
    assert (found, codes) == ((0, 0), [OUTSIDE_SAFE_SET] * 2)


@pytest.mark.parametrize(
    "fault",
    [
        {"pilot_command": math.nan},
        {"plant_state": [1.0, 0, 0, 0]},
        {"reference": [0]},
        {"reference": "x"},
    ],
)
def test_a_bad_observation_of_one_axis_gives_zero_on_all_and_the_next_good_one_works(fault):
    both = MultiAxisFilter(COUPLED, PILOTS, sample_time=0.01)
    answers = [
        both.step([at_trim(tick, 4), at_trim(tick, 4, **fault if tick == 1 else {})], [0.01, 0.01])
        for tick in range(3)
    ]
    assert assistance(answers).tolist() == [[0.01] * 2, [0, 0], [0.01] * 2]
    assert {each.reason for each in answers[1]} == {Reason.INVALID_OBSERVATION}


def test_a_request_that_is_no_number_stops_only_its_own_axis():
    ((pitch, roll),) = fly([[0.01, math.inf]], sample_guard=False)
    assert (pitch.assistance, roll.assistance, roll.reason) == (0.01, 0, Reason.INVALID_COMMAND)
    with pytest.raises(ValueError, match="for 2 axes"):
        fly([[0.01]])


def test_switched_off_it_passes_both_requests():
    assert assistance(fly([[5, -7]], enabled=False)).tolist() == [[5, -7]]


def test_doubt_on_one_axis_takes_room_from_both():
    both = MultiAxisFilter(COUPLED, PILOTS, sample_time=0.01)
    both._kernel.ledgers[1].inherit(0)
    assert [each.assistance for each in both.step([at_trim(0, 4)] * 2, [0.1, 0.1])] == [0, 0]
