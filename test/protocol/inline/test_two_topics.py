"""The inline node's inputs, words and bag, with the stick as witness."""

import json
import math

import numpy as np
import pytest
from own_time import LOOSE, STICK, inline_scenario
from processes import read_csv

from acbf_filter import Reason, ScenarioError
from acbf_filter.certificate.assumptions import inline_assumptions
from acbf_filter.flight_data.bags import messages
from acbf_filter.flight_data.bags.writer import BagWriter
from acbf_filter.from_scenario.inline import as_inline, with_its_timing
from acbf_filter.loading.idle import idle_warnings
from acbf_filter.protocol.inline.journal import JOURNAL, as_numbers
from acbf_filter.protocol.inline.loop import InlineLoop
from acbf_filter.protocol.inline.sources import sources

pytest.importorskip("rclpy")
from std_msgs.msg import Float64


def scenario(keys):
    return with_its_timing(as_inline(inline_scenario(STICK | keys)))


def flown(keys, interval=0.02, seconds=3):
    """The loop, what it has warned of, and its journal. The stick stands still."""
    said, entries = {}, []
    loop = InlineLoop(scenario(keys), said.setdefault)
    for time in np.arange(0, seconds, interval).tolist():
        for source in loop.latest.sources[1:]:
            loop.latest.take(source, Float64(data=0.01), time)
        loop.answer(Float64(data=0.1), time)
        entries.append(loop.conclude()[0])
    loop.end_period()
    loop.report()
    return loop, " ".join(said.values()), entries


@pytest.mark.parametrize(
    ("keys", "topics"),
    [
        ({}, "stick request"),
        ({"inline.stick.timeout": 0}, "request stick"),
        (LOOSE, "stick request roll/stick roll/request"),
        ({"filter.barriers": "1 - x4"}, "state target stick request"),
    ],
)
def test_it_hears_only_what_it_needs_and_answers_the_first(keys, topics):
    assert [each.topic for each in sources(scenario(keys))] == topics.split()
    reset = next(x.text for x in inline_assumptions(scenario(keys)) if x.name == "reset")
    assert (f"the {topics.split()[0]} messages stop" in reset) == ("state" not in topics)


def test_two_inputs_that_come_only_on_a_change_leave_nothing_to_answer():
    with pytest.raises(ScenarioError, match="one of the two must come at every step"):
        scenario({"inline.stick.timeout": 0, "inline.request.timeout": 0})


def test_the_keys_of_the_state_and_the_target_have_no_effect():
    keys = {"inline.state.field": ["a", "b"], "inline.target.topic": "r", "inline.stick.scale": 2}
    idle = scenario(keys | {"disturbance.kind": "dryden"})
    assert len(sources(idle)) == 2
    assert [text.partition(" NO ")[0] for text in idle_warnings(idle)] == [
        "disturbance.kind has",
        "inline.state.field and inline.target.topic have",
    ]


def test_a_still_stick_draws_no_warning_until_it_stops_coming():
    loop, said, entries = flown({})
    assert (said, entries[-1].decisions[0].assistance) == ("", 0.01)
    assert loop.release(3.04, Reason.NO_STATE) == (0,)
    loop.conclude()
    assert "set inline.stick.timeout to 0" in loop.report().message


def test_a_stick_with_a_pace_of_its_own_gets_nothing_until_the_clock_is_trusted():
    _, said, entries = flown({}, 0.004, 1.2)
    assert "a stick comes every 0.004 s" in said
    assert "set inline.trust_clock" in said
    assert entries[-1].decisions[0].reason is Reason.WRONG_STEP
    assert flown({"inline.trust_clock": True}, 0.004, 1.2)[2][-1].decisions[0].assistance == 0.01


@pytest.mark.parametrize("keys", [{}, LOOSE])
def test_its_bag_is_replayed_and_exported_and_refused_where_a_state_is_needed(keys, run, tmp_path):
    bag = BagWriter(tmp_path / "bag", scenario(keys), [JOURNAL], print, "/lab")
    layout = messages._store().types["std_msgs/msg/MultiArrayLayout"]([], 0)
    for entry in flown(keys, seconds=1)[2]:
        data = np.array(as_numbers(entry), float)
        bag.write(JOURNAL, messages.encode(JOURNAL.type, layout=layout, data=data), entry.number)
    bag.close()
    assert run("replay", "bag").out == "All 50 decisions are confirmed.\n"
    exported = run("export", "bag", "--json", "--csv", "flight.csv")
    summary = json.loads(exported.out)
    assert "has no state and no target" in exported.err
    assert (summary["rms_error"], summary["max_departure"]) == (None, None)
    assert summary["connected_time"] == 1
    assert min(summary["max_hands_off_departure"], summary["max_corridor_used"]) > 0
    assert all(map(math.isnan, read_csv("flight.csv")["output"]))
    assert "has no state" in run("replay", "bag", "--set=filter.witness=error", status=2).err
    assert "no error to fit a pilot to" in run("identify", "bag", status=2).err
