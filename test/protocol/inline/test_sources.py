"""Signals from the fields of real messages, and what the loop says of them."""

import math

import numpy as np
import pytest
from own_time import COUPLED, inline_scenario
from scipy.spatial.transform import Rotation

from acbf_filter import Reason, ScenarioError
from acbf_filter.from_scenario.inline import timing_of
from acbf_filter.protocol.health import Level
from acbf_filter.protocol.inline.cadence import Cadence
from acbf_filter.protocol.inline.fields import getter
from acbf_filter.protocol.inline.journal import as_numbers, read_entries
from acbf_filter.protocol.inline.latest import Latest
from acbf_filter.protocol.inline.loop import InlineLoop
from acbf_filter.protocol.inline.publishers import Publisher, input_concerns, partly_heard

pytest.importorskip("rclpy")
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, Joy
from std_msgs.msg import Float64, Float64MultiArray

F16 = inline_scenario()
COCKPIT = {
    "inline.state.topic": ["odom", "odom", "imu", "imu"],
    "inline.state.type": ["nav_msgs/Odometry"] * 2 + ["sensor_msgs/msg/Imu"] * 2,
    "inline.state.field": [
        "twist.twist.linear.x",
        "none",
        "angular_velocity.y",
        "orientation.pitch",
    ],
    "inline.state.scale": [3.28, 1, -1, -1],
    "inline.state.trim": [150, 0, 0, -0.05],
    "inline.stick.topic": "joy",
    "inline.stick.type": "sensor_msgs/Joy",
    "inline.stick.field": "axes[1]",
    "inline.stick.scale": -0.4,
    "inline.target.timeout": 0,
}


def turned(roll, pitch, yaw, size=1.0):
    imu = Imu()
    quaternion = imu.orientation
    parts = size * Rotation.from_euler("xyz", [roll, pitch, yaw]).as_quat()
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = parts
    return imu


def hear(latest, time, **messages):
    for source in latest.sources:
        if source.topic in messages:
            latest.take(source, messages[source.topic], time)


@pytest.mark.parametrize("angles", [(0.3, -0.2, 2.5), (-2.9, 1.2, -0.4)])
def test_a_quaternion_has_the_angles_of_ros(angles):
    found = [getter(Imu, f"orientation.{x}")(turned(*angles, -3)) for x in ("roll", "pitch", "yaw")]
    assert found == pytest.approx(angles)
    assert math.isnan(getter(Imu, "orientation.pitch")(turned(*angles, 0)))


@pytest.mark.parametrize("order", ["wxyz", "xyzw"])
def test_a_quaternion_may_be_an_array_in_either_order(order):
    quaternion = turned(0.3, -0.2, 2.5).orientation
    joy = Joy(axes=[getattr(quaternion, name) for name in order])
    found = [getter(Joy, f"axes.{order}.{x}")(joy) for x in ("roll", "pitch", "yaw")]
    assert found == pytest.approx((0.3, -0.2, 2.5), abs=1e-6)
    with pytest.raises(ValueError, match="shorter"):
        getter(Joy, f"axes.{order}.pitch")(Joy(axes=[0.0, 0.0, 1.0]))
    with pytest.raises(ValueError, match="has no field"):
        getter(Imu, f"orientation_covariance.{order}.pitch")


def answered(imu, keys=None):
    """The reason and the report after one Imu, at 100 s of ROS's time."""
    fields = ["none", "none", "angular_velocity.y", "orientation.pitch"]
    given = {"inline.state.type": "sensor_msgs/Imu", "inline.state.field": fields}
    loop = InlineLoop(inline_scenario(given | (keys or {})), print)
    hear(loop.latest, 5.0, **dict.fromkeys(("target", "stick", "request"), Float64(data=0.01)))
    loop.answer(imu, 5.0, 100.0)
    return loop.conclude()[0].decisions[0].reason, loop.report().message


@pytest.mark.parametrize("name", ["orientation", "angular_velocity", "linear_acceleration"])
def test_a_covariance_of_minus_one_means_that_the_field_is_not_there(name):
    imu = Imu()
    getattr(imu, f"{name}_covariance")[0] = -1
    reason, report = answered(imu)
    is_used = name != "linear_acceleration"
    assert reason is (Reason.INVALID_OBSERVATION if is_used else Reason.PASSED)
    assert (f"there is no {name}" in report) is is_used


@pytest.mark.parametrize(
    ("stamp", "keys", "reason", "words"),
    [
        (40, {}, Reason.STALE_OBSERVATION, "header.stamp on state is 60 s old"),
        (40, {"inline.use_stamps": False}, Reason.PASSED, ""),
        (100, {}, Reason.PASSED, ""),
        (0, {}, Reason.PASSED, ""),
        (160, {}, Reason.PASSED, "header.stamp on state is 60 s ahead"),
    ],
)
def test_an_old_stamp_is_stale_and_one_that_lies_ahead_is_named(stamp, keys, reason, words):
    imu = Imu()
    imu.header.stamp.sec = stamp
    found, report = answered(imu, keys)
    assert found is reason
    assert words in report if words else report == "passed"


def test_an_inputs_age_counts_from_its_stamp_unless_it_is_never_stale():
    joy = Joy(axes=[0.0, 0.5])
    joy.header.stamp.sec = 100
    for timeout, fresh in ((1, [True, False]), (0, [True, True])):
        latest = Latest(inline_scenario(COCKPIT | {"inline.stick.timeout": timeout}))
        latest.take(latest.sources[3], joy, 5.0, 100.8)
        assert [latest.sample(time, None).axes[0].stick == -0.2 for time in (5.1, 5.3)] == fresh
        latest.forget()
        assert math.isnan(latest.sample(5.1, None).axes[0].stick)


def test_each_signal_comes_from_its_field_with_its_scale_trim_and_age():
    latest, odometry, imu = Latest(inline_scenario(COCKPIT)), Odometry(), turned(0.1, -0.15, 1.0)
    odometry.twist.twist.linear.x, imu.angular_velocity.y = 152.0, 0.02
    assert [each.topic for each in latest.sources] == ["odom", "imu", "target", "joy", "request"]
    hear(latest, 0.0, target=Float64(data=0.2))
    hear(latest, 9.0, odom=odometry, imu=imu, joy=Joy(axes=[1, 0.5]), request=Float64(data=0.3))
    sample = latest.sample(9.1, None)
    assert sample.state == pytest.approx([6.56, 0, -0.02, 0.1])
    assert (sample.axes, sample.veto) == ([(0.2, 0, -0.2, 0.3)], None)

    hear(latest, 9.3, odom=odometry, imu=imu, joy=Joy(axes=[1, 0.5]))
    assert latest.sample(9.3, None).veto is Reason.STALE_COMMAND
    hear(latest, 9.6, odom=odometry)
    assert latest.sample(9.6, None).veto is Reason.STALE_OBSERVATION
    assert [*latest.silent] == ["imu", "joy", "request"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"inline.stick.type": "Joy"}, "inline.stick.type: expected a message type such as"),
        ({"inline.stick.type": "no_msgs/Joy"}, "the package no_msgs is not installed"),
        ({"inline.stick.type": "sensor_msgs/Stick"}, "sensor_msgs has no message Stick"),
        ({"inline.stick.field": "axis[1]"}, "Joy has no field axis. It has header, axes, buttons"),
        ({"inline.stick.field": "axes"}, "Joy.axes is not a number. It is an array"),
        ({"inline.stick.field": "header.frame_id"}, "is not a number"),
        ({"inline.stick.field": "header[0]"}, "Joy.header has no element 0"),
        ({"inline.stick.field": "__class__"}, "expected a field such as"),
        ({"inline.stick.field": "axes.pitch"}, "give its order: wxyz.pitch or xyzw.pitch"),
        ({"inline.stick.field": "axes.wxyz"}, "is not a number. It has x, y, z, w, roll, pitch"),
        ({"inline.stick.scale": 0}, "inline.stick.scale: must not be zero"),
        ({"inline.stick.topic": "imu"}, "cannot be both Imu and Joy"),
        ({"inline.allowed.topic": "request"}, "request is one of the inputs"),
        ({"inline.state.trim": [0, 0]}, "has 2 entries, but the plant has 4 states"),
        ({"inline.state.field": ["none"] * 4}, "has none for state 4, which the output needs"),
        ({"inline.state.field": "none"}, "needs an entry for each state"),
    ],
)
def test_a_mistake_in_the_wiring_is_named(keys, words):
    with pytest.raises(ScenarioError) as raised:
        Latest(inline_scenario(COCKPIT | keys))
    assert words in str(raised.value)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("filter.baseline", "model"),
        ("filter.method", "state_anchored"),
        ("filter.sample_guard", False),
        ("inline.hold", 0.02),
        ("inline.timeout", 0.03),
    ],
)
def test_a_scenario_without_the_guarantee_is_refused(key, value):
    with pytest.raises(ScenarioError, match=key):
        InlineLoop(inline_scenario({key: value}), print)


def flown(states, interval=0.02, silent=(), keys=None, sim_time=False):
    """A state that is None is not sent."""
    said, entries = {}, []
    loop = InlineLoop(inline_scenario(keys), said.__setitem__, sim_time=sim_time)
    for count, state in enumerate(states):
        fresh = {x: Float64(data=0.01) for x in ("target", "stick", "request") if x not in silent}
        hear(loop.latest, count * interval, **fresh)
        if state is not None:
            loop.answer(Float64MultiArray(data=state), count * interval)
            entries.append(loop.conclude()[0])
        if count == 3 * len(states) // 4:
            loop.report()
        if count == len(states) // 2:
            loop.end_period()
    return loop.report(), " ".join(said.values()), entries


def test_what_is_wrong_with_the_loop_is_said_in_the_log_and_the_diagnostics():
    report, said, _ = flown([[0.0] * 3] * 30, 0.05, silent=["stick"])
    assert report.level is Level.ERROR
    for words in ("state has 3 numbers, but the plant has 4", "come on stick", "every 0.05 s"):
        assert words in report.message
        assert words in said


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize(
    ("pauses", "ticks", "sim_time", "told"),
    [(4, 9, False, True), (1, 9, False, False), (4, 1, False, False), (4, 9, True, False)],
)
def test_a_simulator_that_stutters_too_briefly_to_count_as_paused_is_named(
    repeats, pauses, ticks, sim_time, told
):
    states = [[0.0, 0.0, 0.0, 1e-6 * tick] for tick in range(100)]
    for tick in range(90, 90 - 10 * pauses, -10):
        states[tick:tick] = [states[tick - 1] if repeats else None] * ticks
    report, said, _ = flown(states, sim_time=sim_time)
    assert ("stuttered" in report.message) is told
    assert ("stuttered" in said) is told


@pytest.mark.parametrize(
    ("speed", "keys", "words"),
    [
        (1.4, {}, "1.4 times as fast as the clock. To allow for that, less assistance passes"),
        (0.8, {}, "0.8 times as fast as the clock. To allow for that, less assistance passes"),
        (3, {}, "3 times as fast as the clock. No assistance passes"),
        (3, {"inline.trust_clock": True}, "so no bound is proved"),
    ],
)
def test_a_simulator_that_is_not_in_real_time_is_named(speed, keys, words):
    states = [[0.0, 0.0, 0.0, 1e-6 * tick] for tick in range(240)]
    report, said, entries = flown(states, 0.02 / speed, keys=keys)
    assert words in report.message
    assert words in said
    assert entries[-1].doubts == {"step"}


def test_a_rate_that_disagrees_with_the_motion_is_named():
    report, _, _ = flown([[0.0, 0.0, 0.01, 1.4 * 0.01 * 0.02 * tick] for tick in range(60)])
    assert "by its motion, the simulator runs 1.4 times as fast" in report.message


@pytest.mark.parametrize("bad", [[0.0] * 3, [math.nan] * 4, [math.inf, 0.0, 0.0, 0.0], []])
def test_a_journal_replays_after_a_spell_of_bad_states(bad):
    states = [[0.0, 0.0, 0.0, 1e-6 * tick] for tick in range(60)]
    states[10:35] = [bad] * 25
    entries = flown(states, keys={"inline.request.scale": 100})[2]
    stored = (np.array(as_numbers(each), float).tolist() for each in entries)
    again = InlineLoop(inline_scenario(), print).filter
    replayed = [
        (*again.answer(each.sample), again.review()[0].reason)
        for each in read_entries(stored, F16, print, ValueError)
    ]
    assert replayed == [(x.assistance, x.reason) for each in entries for x in each.decisions]
    assert again.restarts == 1


def test_a_latched_input_that_is_taken_for_a_stream_is_told_its_cure():
    target = Latest(inline_scenario()).sources[1]
    found = [Publisher("/task", "std_msgs/msg/Float64", reliable=True, latched=True)]
    assert not [*input_concerns(target, "/target", found, missed=False)]
    ((_, trouble),) = input_concerns(target, "/target", found, missed=True)
    assert "set inline.target.timeout to 0" in trouble.text


def test_states_that_come_late_and_then_all_at_once_are_no_stutter():
    cadence = Cadence(timing_of(inline_scenario()))
    for tick in range(200):
        cadence.note(0.2 * (tick // 10), [float(tick)])
        assert not cadence.stutters


def test_an_aircraft_that_ignores_its_commands_does_not_fit_and_its_journal_says_so():
    report, said, entries = flown([[0.0] * 4] * 200, keys={"inline.stick.scale": 10})
    assert report.level is Level.WARN
    assert "does not fit the model" in said

    warnings = set()
    assert [*read_entries(map(as_numbers, entries), F16, warnings.add, ValueError)] == entries
    (warning,) = warnings
    assert "did not fit the model" in warning


def test_the_journal_holds_each_entry_whole_and_names_what_it_lacks():
    entries = flown([[0.0, 0.0, 0.0, 1e-3 * tick] for tick in range(5)])[2]
    arrays, said = [as_numbers(each) for each in entries], []
    assert [*read_entries(arrays, F16, said.append, ValueError)] == entries
    assert not said

    damaged = [arrays[0], arrays[1][:9], arrays[2], arrays[0], arrays[3]]
    assert [x.number for x in read_entries(damaged, F16, said.append, ValueError)] == [0, 2]
    assert [text.split()[0] for text in said] == ["has", "lacks", "goes"]
    with pytest.raises(ValueError, match="needs a newer acbf_filter"):
        next(read_entries([[3.0]], F16, said.append, ValueError))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"inline.roll.stick.field": "x"}, "inline.roll.stick.field: Float64 has no field x"),
        (
            {"inline.roll.allowed.topic": "allowed"},
            "roll.allowed.topic: allowed has another axis's",
        ),
        ({"inline.allowed.topic": "roll/stick"}, "roll/stick is one of the inputs"),
        ({"inline.roll.allowed.scale": 0}, "inline.roll.allowed.scale: must not be zero"),
        ({"inline.state.field": ["data.0", "data.1", "data.2", "none"]}, "none for state 4"),
    ],
)
def test_a_mistake_in_the_second_axis_wiring_is_named(keys, words):
    with pytest.raises(ScenarioError, match=words):
        Latest(inline_scenario(COUPLED | keys))


def test_each_axis_has_its_own_inputs_and_a_stale_one_gives_zero_on_both():
    scenario = inline_scenario(COUPLED | {"inline.roll.request.scale": -2})
    loop, entries = InlineLoop(scenario, print), []
    names = [each.topic for each in loop.latest.sources[1:]]
    assert names == ["target", "stick", "request", "roll/target", "roll/stick", "roll/request"]
    sent = {name: Float64(data=1e-4 * (1 + i)) for i, name in enumerate(names)}
    for tick in range(20):
        hear(loop.latest, 0.02 * tick, **sent)
        sent.pop("roll/request", None)
        loop.answer(Float64MultiArray(data=[0.0, 1e-6 * tick, 0.0, 0.0]), 0.02 * tick)
        entries.append(loop.conclude()[0])
    assert [x.assistance for x in entries[0].decisions] == pytest.approx([3e-4, -12e-4])
    assert entries[0].sample.axes[1] == pytest.approx((4e-4, 0, 5e-4, -12e-4))
    assert [(x.assistance, x.reason) for x in loop.last] == [(0, Reason.STALE_COMMAND)] * 2
    assert "nothing fresh has come on roll/request" in loop.report().message
    assert loop.report().ticks["roll/stale_command"] == 7

    arrays, said = [as_numbers(each) for each in entries], []
    again = [as_numbers(each) for each in read_entries(arrays, scenario, print, ValueError)]
    np.testing.assert_array_equal(again, arrays)
    assert not [*read_entries(arrays, F16, said.append, ValueError)]
    assert "cannot be read" in said[0]


def test_each_targets_rate_is_fitted_for_barriers_of_ones_own():
    latest = Latest(inline_scenario(COUPLED | {"filter.barriers": ["1 - e2"]}))
    for time in np.arange(0, 2, 0.02).tolist():
        hear(latest, time, **{"target": Float64(data=time), "roll/target": Float64(data=-2 * time)})
    assert [x.target_rate for x in latest.sample(2, None).axes] == pytest.approx([1, -2], rel=0.01)


def test_an_answer_that_is_heard_on_only_some_axes_is_named():
    assert not [*partly_heard({"/a": 0, "/b": 0}), *partly_heard({"/a": 1, "/b": 2})]
    ((_, trouble),) = partly_heard({"/a": 1, "/b": 0})
    assert "nobody subscribes to /b" in trouble.text


def test_a_state_that_never_comes_is_zero_at_once_and_logged_after_a_while():
    said = {}
    loop = InlineLoop(inline_scenario(), said.__setitem__)
    for period in range(3):
        assert not said
        assert loop.release(period, Reason.NO_STATE) == (0,)
        assert loop.conclude() == (None, True)
        assert loop.report().message.startswith("no_state")
        loop.end_period()
    assert [*said.values()] == ["no_state: nothing has come on state"]


def test_a_zero_is_in_the_journal_whenever_a_replay_needs_its_reason():
    loop, entries = InlineLoop(inline_scenario(), lambda *_: None), []
    for stopped in (False, True, True, False):
        if stopped:
            loop.release(1.0, Reason.CLOCK_STOPPED)
        else:
            loop.answer(Float64MultiArray(data=[0.0] * 4), 1.0)
        entries += filter(None, loop.conclude()[:1])
    again = InlineLoop(inline_scenario(), print).filter
    replayed = [(*again.answer(each.sample), again.review()[0].reason) for each in entries]
    assert replayed == [(0, each.decisions[0].reason) for each in entries]
    assert len(entries) == 3
