"""Two axes on the real graph."""

import shlex
import sys
from contextlib import closing

import pytest
from processes import ENDLESS, ROOT, assert_same_flight, needs_ros, read_csv
from virtual_stick import Hand

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.launching.namespace import Namespace
from acbf_filter.launching.plan import plan_flight
from acbf_filter.protocol.graph import AUTOMATION, NODES, PILOT, STATE

pytestmark = [needs_ros, pytest.mark.usefixtures("messages")]

TURN = ROOT / "examples/f16_turn.yaml"
SMALL = 1e-6  # an aircraft at trim does not notice it, so the test's need not move


def heard(node, kind, topic):
    found = []
    node.create_subscription(kind, topic, found.append, 1000)
    return found


def test_a_lockstep_flight_of_two_axes_equals_its_simulation(launch, run, tmp_path):
    keys = {"duration": 0.6, "automation.engage_time": 0.2, "filter.barriers": "0.002 - e3"}
    flown = launch(TURN, keys, "--bag", "bag").finish()
    assert_same_flight(tmp_path / "flight.csv", simulate(load_scenario(TURN, keys)))
    assert run("export", "bag", "--json") == (flown.out, "")
    assert "All 60 decisions are confirmed" in run("replay", "bag").out


def test_a_virtual_stick_rolls_jsbsims_f16(launch, listener, messages, run, tmp_path):
    pytest.importorskip("jsbsim")
    node, until = listener
    states = heard(node, messages.PlantState, "roll/plant/state")
    sticks = heard(node, messages.StickStatus, "pilot/stick")
    hand = Hand(tmp_path, "attach", "axis 0 1")
    keys = ENDLESS | {"plant.model": "jsbsim", "plant.axes": 2, "roll.automation.mode": "frozen"}
    keys |= {"step": 0.05, "joystick.timeout": 1, "joystick.device": "virtual"}
    keys |= {"display.score_time": 0, "display.panel": True}
    flight = launch("joystick", keys, "--replace", f"joystick={shlex.join(hand.command('node'))}")
    until(lambda: any(each.status == "off_centre" for each in sticks))  # in roll alone
    hand.do("axis 0 0")
    until(lambda: any(each.applied_assistance for each in states))
    hand.do("axis 0 0.525", "axis 1 -0.24")
    until(lambda: states[-1].output > 0.1)  # to the right
    flight.node("display").terminate()
    flight.finish()

    flown = read_csv(tmp_path / "flight.csv")
    for column, command in (("roll_pilot_command", 0.375 / 2), ("pilot_command", -0.436 / 5)):
        assert (abs(flown[column] - command) < 1e-4).any()
    (bag,) = tmp_path.glob("flights/*")
    assert run("export", bag, "--json").out == flight.out
    assert "decisions are confirmed" in run("replay", bag).out


def test_an_input_that_is_late_on_one_axis_zeroes_both(start, listener, messages, namespace):
    node, until = listener
    scenario = load_scenario(TURN, {"automation.engage_time": 0, "timeout": 100})
    (process,) = plan_flight(scenario, replace={}, without=[], only=["safety_filter"], csv=None)
    words = ["--ros-args", "-r", f"__ns:=/{namespace}"]
    words += [word for key, x in process.parameters.items() for word in ("-p", f"{key}:={x!r}")]
    start(sys.executable, "-m", "acbf_filter.nodes.safety_filter", *words)
    statuses = [heard(node, messages.FilterStatus, f"{x}filter/status") for x in ("", "roll/")]
    outlets = {
        topic: node.create_publisher(getattr(messages, topic.message), topic.name, 100)
        for topic in NODES["safety_filter"].on_axes(2).inputs
    }

    def send(tick, topics):
        good = {STATE: {"time": tick * 0.01, "state": [0.0] * 8}, AUTOMATION: {"command": SMALL}}
        for topic in topics:
            outlets[topic].publish(outlets[topic].msg_type(tick=tick, **good.get(topic.kind, {})))

    def answers(tick):
        until(lambda: all(each[-1].tick >= tick for each in statuses))
        return [(x.reason, x.assistance) for each in statuses for x in each if x.tick == tick]

    until(lambda: send(0, outlets) or all(statuses))
    for tick, lost, reasons in [
        (1, STATE.on(1), ["stale_observation"] * 2),
        (3, PILOT.on(1), ["stale_observation"] * 2),
        (5, AUTOMATION.on(1), ["stale_tick"] * 2),  # pitch's was decided, but too late
    ]:
        send(tick, outlets.keys() - {lost})
        send(tick + 1, outlets)
        assert answers(tick) == [(reason, 0) for reason in reasons]
        assert answers(tick + 1) == [("passed", pytest.approx(SMALL))] * 2


def test_two_axes_and_a_flight_in_the_namespace_roll_exclude_each_other(namespace):
    with closing(Namespace(namespace, clock=False)) as ours:
        with closing(Namespace(f"{namespace}/roll", clock=False)):
            ours.claim_axes(1)
            with pytest.raises(ScenarioError, match="needs for its second axis"):
                ours.claim_axes(2)
        ours.claim_axes(2)
        with pytest.raises(ScenarioError, match="another flight is using"):
            Namespace(f"{namespace}/roll", clock=False)
