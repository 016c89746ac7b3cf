"""What the filter makes of a plant's reports, and of inputs that did not come."""

import math

import pytest
from observations import at_trim, f16_filter

from acbf_filter import Reason, load_scenario
from acbf_filter.protocol import plant_reports
from acbf_filter.protocol.plant_reports import PlantReports
from acbf_filter.protocol.scheduled_filter import ScheduledFilter
from acbf_filter.protocol.signals import AutomationCommand, PilotCommand, PlantState, Reference


def state(tick, applied=0.0, until=0, missed=False):
    return PlantState(tick, tick * 0.01, [0.0] * 4, 0.0, 0.0, applied, missed, until, False)


@pytest.mark.parametrize(
    ("report", "allowed", "receipt", "complaints"),
    [
        (state(8, 0.5, 8), 0.5, (0.5, 0), ""),
        (state(8, 0.2, 8), 0.5, (0.2, 0), ""),
        (state(8, 0.5000004, 8), 0.5, (0.5000004, 0), ""),
        (state(8, 0.51, 8), 0.5, (0.51, 0.01), "NOT_ALLOWED"),
        (state(8, -0.2, 8), 0.5, (-0.2, 0.7), "NOT_ALLOWED"),
        (state(8, 0.2, 8), 0.0, (0.2, 0.2), "NOT_ALLOWED"),
        (state(8, 0.5, 8, missed=True), 0.5, (0.5, 0.5), "CONTRADICTS"),
        (state(8, 0.5, 3), 0.5, (0.5, 0), "NO_UNTIL"),
        (state(8, 0.0, 8), 0.5, (0.5, 0), "UNSET"),
        (state(8, 1e30, 8, missed=True), 0.5, (0.5, 0.5), "UNSET"),
        (state(8, 0.0, 8), 0.0, (0, 0), "NO_UNTIL"),
        (state(8, 0.0, 9), 0.5, (0.5, 0), "NO_UNTIL UNSET"),
        (state(8), 0.5, (0.5, 0), "UNSET"),
        (state(8), 0.0, (0, 0), ""),
        (state(8, missed=True), 0.5, (0, 0), ""),
        (state(8, until=3), 0.5, (0, 0), ""),
        # The states since the answer were lost.
        (state(9), 0.5, (0.5, 0.5), ""),
        (state(9, until=8), 0.5, (0.5, 0), ""),
        (state(9, until=7), 0.5, (0, 0), ""),
        (state(12, until=11), 0.5, (0.5, 1.5), "NOT_ALLOWED"),
        (state(12, 0.25), 0.5, (0.5, 0.75), "NOT_ALLOWED"),
    ],
)
def test_a_report_on_the_answer_to_tick_7(report, allowed, receipt, complaints):
    reports = PlantReports()
    assert reports.read(report, 7, allowed) == pytest.approx(receipt, abs=1e-12)
    assert [*reports.complaints] == [getattr(plant_reports, each) for each in complaints.split()]
    assert reports.wrong_until is ("NO_UNTIL" in complaints)


def test_a_plant_that_begins_to_report_has_missed_what_it_did_not_report():
    reports, applied = PlantReports(), [0, 0, 0.1, 0.1, 0]
    receipts = [reports.read(state(n + 1, each), n, 0.25) for n, each in enumerate(applied)]
    assert receipts == [(0.25, 0), (0.25, 0), (0.1, 0.5), (0.1, 0), (0, 0.25)]
    assert [*reports.complaints][-1] == plant_reports.UNEXPLAINED


GOOD = {
    "reference": Reference(0.0, 0.0, 0.0),
    "pilot": PilotCommand(0.0, 0.0),
    "automation": AutomationCommand(0.01),
}


def answer(safety_filter, state, reference, pilot, automation):
    return safety_filter.answer([(state, reference, pilot, automation)])[0]


def scheduled(**keys):
    return ScheduledFilter(load_scenario("nominal", {"automation.engage_time": 0} | keys))


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        ({"reference": Reason.STALE_OBSERVATION, "pilot": Reason.REPEATED}, "stale_observation"),
        ({"pilot": Reason.REPEATED, "automation": Reason.STALE_COMMAND}, "repeated"),
        ({"automation": Reason.STALE_COMMAND}, "stale_command"),
        ({"automation": AutomationCommand(math.nan)}, "invalid_command"),
        ({"pilot": PilotCommand(math.nan, 0.0)}, "invalid_observation"),
        ({"pilot": PilotCommand(0.0, 0.0, stick_lost=True)}, "stick_lost"),
    ],
)
def test_an_input_that_did_not_come_gives_zero_and_its_own_reason(inputs, reason):
    safety_filter = scheduled()
    decision = answer(safety_filter, state(0), **GOOD | inputs)
    assert (decision.assistance, decision.reason) == (0, reason)
    assert answer(safety_filter, state(1), **GOOD).assistance == 0.01
    refusal = safety_filter.refuse(Reason.OUT_OF_ORDER)[0]
    assert (refusal.assistance, refusal.reason) == (0, "out_of_order")


def test_the_pilots_button_disconnects_until_someone_engages_again():
    safety_filter, reasons = scheduled(**{"automation.engage_time": 0.01}), []
    events = [(0, None), (0, None), (1, None), (1, None), (1, True), (1, False), (7, True)]
    for tick, (pressed_until, word) in enumerate(events):
        if word is not None:
            safety_filter.engaged = word
        pilot = PilotCommand(0.0, 0.0, disconnect_until=pressed_until)
        reasons.append(
            answer(safety_filter, state(tick, missed=True), **GOOD | {"pilot": pilot}).reason
        )
    expected = "disengaged passed disconnected disconnected passed disengaged disconnected"
    assert reasons == expected.split()


def test_a_filter_whose_first_tick_is_not_the_flights_has_restarted_and_has_no_room():
    safety_filter = scheduled()
    assert answer(safety_filter, state(1), **GOOD).reason is Reason.RESTARTED
    safety_filter.engaged = True
    assert answer(safety_filter, state(2), **GOOD).assistance < 1e-3


def test_the_rest_since_an_earlier_flight_gives_the_room_that_it_gives_in_python():
    safety_filter = scheduled(**{"filter.limit": 99})
    safety_filter.unassisted_for = 20.0
    found = answer(safety_filter, state(0), **GOOD).admissible_upper
    alone = f16_filter(limit=99, mid_flight=True, unassisted_for=20)
    assert found == alone.step(at_trim(), 0.01).admissible_upper


def test_a_wrong_step_is_the_reason_even_before_engagement():
    safety_filter = scheduled(**{"automation.engage_time": 9, "step": 0.02})
    *_, third = (answer(safety_filter, state(tick), **GOOD) for tick in range(3))
    assert third.reason is Reason.WRONG_STEP
