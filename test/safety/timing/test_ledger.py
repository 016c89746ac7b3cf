"""What counts as applied, and the room that doubt takes from the tube."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from observations import at_trim
from systems import paper_design

from acbf_filter import Reason
from acbf_filter.safety.datatypes.tick import Tick
from acbf_filter.safety.methods.paper.decay import tube_decay
from acbf_filter.safety.model.baseline import stable_loop
from acbf_filter.safety.timing.decay import UnknownDeparture
from acbf_filter.safety.timing.intake import Intake
from acbf_filter.safety.timing.ledger import Ledger


def decay_of(tube, loop):
    model = SimpleNamespace(loop=loop, parts=[loop], true_time=False)
    return tube_decay(paper_design().system, tube, model, 0.01)


def room(ledger, time_passes):
    return max(1 - ledger.taken(time_passes), 0)


@pytest.fixture
def tube():
    return paper_design().tube


@pytest.fixture
def loop():
    return stable_loop(paper_design().system, 0.01)


@pytest.fixture
def ledger(tube, loop):
    return Ledger(decay_of(tube, loop))


@pytest.fixture
def doubt_in(tube, loop):
    """In rad for one tick, from the room that it leaves."""
    push = loop[:, 5]
    return lambda room: (1 - room) * tube.radius / math.sqrt(push @ tube.gramian @ push)


@pytest.mark.parametrize(
    ("events", "applied", "doubt"),
    [
        ([], 0.5, 0),
        ([("hear", None, True), ("hear", 0.1, False)], 0.5, 0),
        ([("hear", 0.2, True), ("hear", 0.1, True), ("hear", 0.1, False)], 0.2, 0),
        ([("hear", 1e30, True), ("hear", "text", False), ("hear", math.nan, True)], 0.5, 0),
        ([("hear", 0.2, False), ("hear", 0.4, False)], 0.2, 0.3),
        ([("hear", 0.2, False), ("hear", 0.4, True)], 0.4, 0),
        ([("refuse",), ("hear", 0.2, False)], 0.5, 0.3),
        ([("refuse",), ("hear", 0.2, False), ("allow", 0.4), ("hear", 0.3, False)], 0.3, 0.1),
        ([("settle", 0.1)], 0.1, 0),
        ([("settle", 0.1, 0.2), ("settle", 0.3, 0.05)], 0.1, 0.25),
    ],
)
def test_only_a_sure_report_is_believed_without_doubt(ledger, doubt_in, events, applied, doubt):
    ledger.allow(0.5)
    for name, *arguments in events:
        getattr(ledger, name)(*arguments)
    assert ledger.close() == ledger.close() == applied
    assert doubt_in(room(ledger, time_passes=False)) == pytest.approx(doubt)


def test_before_the_first_answer_no_report_counts(ledger):
    ledger.hear(0.3, sure=True)
    assert (ledger.close(), room(ledger, time_passes=True)) == (0, 1)


def test_what_is_inherited_and_what_is_in_doubt_add_up_and_decay(ledger, tube, loop, doubt_in):
    def left_after(ticks):
        return tube.gain(np.linalg.matrix_power(loop[:, :5], ticks))

    ledger.inherit(1500.7)
    ledger.settle(0.0, doubt := doubt_in(0.9))
    assert doubt > 0
    assert room(ledger, time_passes=False) == pytest.approx(0.9 - left_after(1500))
    rooms = [room(ledger, time_passes=True) for _ in range(300)]
    assert rooms[-1] == pytest.approx(1 - 0.1 * left_after(299) - left_after(1799))
    ledger.clear_inherited_departure()
    rooms = [room(ledger, time_passes=True) for _ in range(2)]
    assert rooms == pytest.approx([1 - 0.1 * left_after(ticks) for ticks in (300, 301)])
    ledger.inherit(0)
    assert room(ledger, time_passes=True) == 0


def test_an_unknown_departure_never_grows_and_is_gone_at_a_millionth(tube):
    def after(factor, *ticks):
        departure = UnknownDeparture(decay_of(tube, factor * np.eye(5, 6)))
        for each in ticks:
            departure.add(1.0)
            departure.tick(each)
        return departure.share

    assert after(0.5, 0.9) == after(2.0, 3) == 1
    assert after(0.5, 2, 1) == pytest.approx((0.25 + 1) / 2)
    assert after(0.5, 19) == pytest.approx(0.5**19)
    assert after(0.5, 20) == after(0.5, math.inf) == after(0.5) == 0


@pytest.fixture
def intake(ledger):
    return Intake(paper_design().system.plant, 0.01, [ledger])


@pytest.mark.parametrize(
    "form", [list, tuple, np.array, lambda v: np.c_[v], lambda v: [*map(str, v)]]
)
def test_a_tick_holds_plain_floats_whatever_form_they_came_in(intake, form):
    seen = at_trim(9, plant_state=form([1, 2, 3, 4]), reference=form([5, 6, 7]), pilot_command=8)
    tick = intake.admit([seen], engaged=True)
    assert repr(tick) == repr(Tick(9.0, np.arange(1.0, 5), (5.0, 6.0, 7.0), (8.0,), (0.0,), 0.0))


@pytest.mark.parametrize("size", [1e30, math.nan])
@pytest.mark.parametrize("place", range(9))
def test_any_one_signal_that_is_too_large_spoils_the_observation(intake, place, size):
    time, stick, *rest = (size if each == place else 0.0 for each in range(9))
    seen = at_trim(time, pilot_command=stick, reference=rest[:3], plant_state=rest[3:])
    assert intake.admit([seen], engaged=True) is Reason.INVALID_OBSERVATION


@pytest.mark.parametrize(
    ("observations", "elapsed", "applied", "doubt"),
    [
        ([at_trim(0.01, applied=0.2)], 1, 0.2, 0),
        ([at_trim(0.0, applied=0.2), at_trim(0.01)], 1, 0.5, 0),
        ([at_trim(0.0, applied=0.2), at_trim(0.02, applied=0.0)], 2, 0.5, 0.5),
        ([at_trim(0.0, applied=0.2, reference=[]), at_trim(0.02)], 2, 0.5, 0),
        ([at_trim(0.01, applied=0.2, reference=[]), at_trim(0.02, applied=0.0)], 2, 0.2, 0.3),
        ([at_trim(0.05, applied=0.2), at_trim(0.06, applied=0.0)], 6, 0.2, 0.3),
    ],
)
def test_only_the_very_next_observation_is_sure_of_what_was_applied(
    intake, ledger, doubt_in, observations, elapsed, applied, doubt
):
    intake.admit([at_trim()], engaged=True)
    ledger.allow(0.5)
    *_, tick = (intake.admit([seen], engaged=True) for seen in observations)
    assert (tick.elapsed, tick.applied) == (elapsed, (applied,))
    assert doubt_in(tick.room) == pytest.approx(doubt)


def test_the_time_of_a_broken_observation_counts_towards_the_step_unless_it_is_wild(intake):
    intake.admit([at_trim()], engaged=True)
    intake.admit([at_trim(0.02, reference=[])], engaged=True)
    assert intake.admit([at_trim(0.04)], engaged=True) is Reason.WRONG_STEP
    intake.admit([at_trim(1e30)], engaged=True)
    assert intake.admit([at_trim(0.06)], engaged=True) is Reason.WRONG_STEP


def test_doubt_decays_only_while_time_passes(intake, ledger):
    ledger.inherit(1000)
    first, second, third, fourth = (
        intake.admit([at_trim(t)], False).room for t in (0, 0, 0.01, 0.02)
    )
    assert first < second == third < fourth
