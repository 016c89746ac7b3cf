"""The columns that come from a bag's events."""

import pytest
from bags import with_events
from one_core import one_core  # noqa: F401
from studies import SHORT, TWO, fly_session, study_of

from acbf_filter import ScenarioError
from acbf_filter.attention.faults import fault_of
from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.protocol.graph import ALERT, PRESSED, SHOWN
from acbf_filter.protocol.signals import Alert
from acbf_filter.scenario.sections.declaring import with_values
from acbf_filter.study.measures import measure
from acbf_filter.study.noticing import from_events
from acbf_filter.study.table import study_table

STICK = {"pilot.source": "joystick", "pace": "realtime", "joystick.noticed_button": 1}
TIMES = {"automation.engage_time": 0.1, "automation.fault_time": 0.4}  # ticks 5 and 20, of 30


@pytest.fixture
def measured(tmp_path):
    def of(events, keys=(), disconnect=10**6, silent=(PRESSED, SHOWN, ALERT)):
        with_events(tmp_path / "bag", STICK | TIMES | dict(keys), events, silent=silent)
        bag = Bag(tmp_path / "bag", quiet=True)
        records = [
            x._replace(pilot=x.pilot._replace(disconnect_until=int(x.state.tick >= disconnect)))
            for x in bag.records()
        ]
        flown = measure(records, bag.scenario)
        return flown | from_events(bag, records, flown) | {"end": len(records) * 0.02 - 0.4}

    return of


@pytest.mark.parametrize(
    ("presses", "how", "expected"),
    [
        ([2, 10, 20, 26, 28], {}, (True, 0.12, "button", 2)),
        ([10], {}, (False, "end", None, 1)),
        ([28], {"disconnect": 25}, (True, 0.1, "disconnect", 0)),
        ([25], {"disconnect": 28}, (True, 0.1, "button", 0)),
        ([26], {"disconnect": 15}, (None, None, None, 1)),
        ([10, 26], {"keys": {"automation.mode": "nominal"}}, (None, None, None, 2)),
        ([], {"silent": ()}, (None, None, None, None)),
    ],
)
def test_a_fault_is_noticed_or_censored_and_other_presses_are_false_alarms(
    measured, presses, how, expected
):
    found = measured([(PRESSED, tick, "noticed") for tick in presses], **how)
    names = "noticed", "time_to_notice", "noticed_by", "false_alarms"
    expected = [found["end"] if each == "end" else each for each in expected]
    assert [found.get(name) for name in names] == pytest.approx(expected)
    assert bool(found["unrecorded"]) == ("silent" in how)


@pytest.mark.parametrize(
    ("changes", "how", "expected"),
    [
        ({0: False, 8: True, 9: True, 12: False, 26: True}, {}, (True, 0.12, 1)),
        ({8: True}, {}, (True, 0, 1)),
        ({8: True, 20: False}, {}, (False, "end", 1)),
        ({0: False}, {"disconnect": 25}, (False, 0.1, 0)),
        ({26: True}, {"keys": {"automation.mode": "nominal"}}, (None, None, 1)),
    ],
)
def test_the_alert_is_timed_from_the_fault(measured, changes, how, expected):
    found = measured([(ALERT, tick, Alert("limited", on)) for tick, on in changes.items()], **how)
    expected = [found["end"] if each == "end" else each for each in expected]
    names = "alerted", "time_to_alert", "false_alerts"
    assert [found.get(name) for name in names] == pytest.approx(expected)


def test_the_secondary_task_is_scored_from_engagement_on(measured):
    lights = [(SHOWN, tick, "stimulus") for tick in (6, 27)]
    presses = [(PRESSED, tick, "response") for tick in (2, 21, 23)]
    found = measured(lights + presses, {"secondary.enabled": True})
    names = "hits", "misses", "stray", "hit_rate", "reaction_time"
    figures = [found[f"secondary_{name}"] for name in names]
    assert figures == pytest.approx([1, 1, 1, 50, 0.3], abs=1e-5)


def test_the_table_says_which_times_are_censored(tmp_path):
    base = f"{SHORT}  joystick.noticed_button: 1\n  automation.fault_time: 1.5{TWO}"
    table = study_table(fly_session(tmp_path / "data", study_of(tmp_path, base=base), "P01"))
    assert table.censored["time_to_notice"] == "noticed"
    assert table.censored["time_to_disconnect_or_end"] == "disconnected"
    names = "noticed", "time_to_notice", "time_to_disconnect", "time_to_disconnect_or_end"
    alone, drift = ([row[name] for name in names] for row in table.rows)
    assert (alone, drift) == ([None] * 4, [False, 0.5, None, 0.5])
    with pytest.raises(ScenarioError, match="already has a column named noticed"):
        study_of(tmp_path, "questionnaire: [{name: noticed, text: a}]", base=base)


def test_a_rehearsal_has_the_alert_that_the_filter_would_have_sent(tmp_path):
    base = SHORT.replace("duration: 2", "duration: 6\n  display.cues: mode")
    both = "factors:\n  filter: {off: {filter.enabled: false}, on: {}}"
    study = study_of(tmp_path, f"  automation.mode: reversed\n{both}", base=base)
    off, on = study_table(fly_session(tmp_path / "data", study, "P01")).rows
    assert (off["alerted"], off["time_to_alert"], on["alerted"]) == (False, 5.5, True)
    assert 1 <= on["time_to_alert"] < 5


def test_a_lying_sensors_fault_begins_with_its_lie(tmp_path):
    lie = "{sensors.fault: {kind: stuck, state: pitch}}"
    base = f"{SHORT}factors:\n  vane: {{sound: {{}}, stuck: {lie}}}\n"
    timed = base.replace("set:", "set:\n  sensors.fault.time: 1.8")
    sound, stuck = (each.scenario for each in study_of(tmp_path, base=timed).flights.values())
    protected = (with_values(x, {"automation.mode": "stall_protection"}) for x in (sound, stuck))
    assert [*map(fault_of, (sound, stuck, *protected))] == [None, 1.8] * 2
    with pytest.raises(ScenarioError, match=r"Draw sensors\.fault\.time in its place"):
        study_of(tmp_path, "draw: {automation.fault_time: [1, 1.5]}", base=timed)
    study = study_of(tmp_path, "draw: {sensors.fault.time: [1, 1.5]}", base=base)
    sound, stuck = study_table(fly_session(tmp_path / "data", study, "P01")).rows
    assert stuck["fault_time"] == stuck["drawn_sensors_fault_time"] < 1.5
    assert (sound["fault_time"], sound["rms_error_after_fault"] > 0) == (None, True)


def test_a_protocol_without_the_button_keeps_its_own_questions_of_those_names(tmp_path):
    answers = {"noticed": 2, "time_to_notice": 3, "time_to_disconnect_or_end": 4}
    asked = ", ".join(f"{{name: {name}, text: a}}" for name in answers)
    study = study_of(tmp_path, f"questionnaire: [{asked}]")
    table = study_table(fly_session(tmp_path / "data", study, "P01", answers))
    assert all(answers.items() <= row.items() for row in table.rows)
    assert (table.censored, "false_alarms" in table.columns) == ({}, False)
