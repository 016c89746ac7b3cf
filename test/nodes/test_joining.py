"""Our nodes on a plant that was running before them."""

import json
import shlex
import signal
import sys
import time
from dataclasses import asdict

import numpy as np
import pytest
from processes import (
    ACBF_FILTER,
    BRIEF,
    PATIENCE,
    ROOT,
    SHORT,
    assert_same_flight,
    needs_ros,
    read_csv,
    set_flags,
)

from acbf_filter import load_scenario, simulate
from acbf_filter.flight_data.bags.storage import read_file
from acbf_filter.protocol.conversion import from_message
from acbf_filter.protocol.graph import ASSISTANCE, AUTOMATION, PILOT, REFERENCE, STATE, STATUS
from acbf_filter.protocol.signals import PilotCommand
from acbf_filter.sim.plant import SimulatedPlant

pytestmark = [needs_ros, pytest.mark.usefixtures("messages")]

REACHED = 7301
FROZEN = {"duration": 0, "automation.engage_time": 0, "filter.baseline": "counterfactual"}


class LabPlant:
    """The F-16 in the test's process, at trim until tick 7301."""

    def __init__(self, listener, messages, step=0.01):
        self.node, self.until = listener
        self.aircraft = SimulatedPlant(load_scenario("case1", {"duration": 0, "step": step}))
        self.aircraft.move_to(REACHED - 1, self.aircraft.state.state)
        self.aircraft.advance([PilotCommand(0.0, 0.0)], [0.0])
        self._outlet = self.node.create_publisher(messages.PlantState, "plant/state", 1000)
        self.heard = {topic: {} for topic in (REFERENCE, PILOT, AUTOMATION, ASSISTANCE, STATUS)}
        for topic, answers in self.heard.items():
            self.node.create_subscription(
                getattr(messages, topic.message),
                topic.name,
                lambda message, topic=topic, answers=answers: answers.setdefault(
                    message.tick, from_message(topic, message)
                ),
                1000,
            )

    @property
    def tick(self):
        return self.aircraft.state.tick

    def publish(self, **faults):
        fields = self.aircraft.state._asdict() | faults
        self._outlet.publish(self._outlet.msg_type(sender=77, **fields))

    def lockstep(self, ticks, needs=(PILOT, ASSISTANCE, STATUS)):
        """A tick is repeated until it is answered."""
        for _ in range(ticks):
            due = 0.0

            def answered():
                nonlocal due
                if all(self.tick in self.heard[topic] for topic in needs):
                    return True
                if time.monotonic() > due:
                    self.publish()
                    due = time.monotonic() + 0.3
                return False

            self.until(answered)
            self._advance()

    def run_until(self, done, step):
        """On the wall clock, with whatever has been answered."""
        deadline = time.monotonic() + PATIENCE
        while not done():
            assert time.monotonic() < deadline
            self.publish()
            due = time.monotonic() + step
            self.until(lambda due=due: time.monotonic() > due)
            self._advance()

    def _advance(self):
        pilot = self.heard[PILOT].get(self.tick, PilotCommand(0.0, 0.0))
        self.aircraft.advance([pilot], [self.heard[ASSISTANCE].get(self.tick)])


@pytest.fixture
def join(start, namespace):
    def run(case, keys, *more):
        nodes = () if "--only" in more else ("--without", "plant")
        flags = ["--namespace", namespace, *nodes, *set_flags(keys), *more]
        return start(ACBF_FILTER, "launch", case, *flags)

    return run


def test_nodes_that_join_together_fly_the_simulations_flight(
    join, listener, messages, run, tmp_path
):
    plant, flight = LabPlant(listener, messages), join("case1", BRIEF, "--bag", "bag")
    plant.lockstep(60)
    plant.publish()
    assert f"the flight begins at the plant's tick {REACHED}" in flight.finish().err
    assert min(plant.heard[ASSISTANCE]) == REACHED

    expected = simulate(load_scenario("case1", BRIEF | {"filter.baseline": "counterfactual"}))
    exported = run("export", "bag", "--csv", "flight.csv", "--json")
    assert "warning" not in exported.err
    assert_same_flight(tmp_path / "flight.csv", expected)
    assert json.loads(exported.out) == pytest.approx(asdict(expected.summary), abs=1e-9)
    assert "All 60 decisions are confirmed" in run("replay", "bag").out
    assert "All 60 decisions are confirmed" in run("replay", "bag", "--c").out


def test_a_joined_flight_waits_until_the_recorder_hears_every_input(
    start, start_node, listener, messages, namespace
):
    plant, keys = LabPlant(listener, messages), {"timeout": 100, "acbf_filter.recorded": True}
    nodes = [start_node(name, keys) for name in ("reference", "pilot", "automation")]
    nodes.append(start_node("safety_filter", keys))
    deaf = ["-r", f"__ns:=/{namespace}", "-r", "reference:=elsewhere", "-p", "bag:=deaf"]
    start(sys.executable, "-m", "acbf_filter.nodes.recorder", "--ros-args", *deaf)
    plant.run_until(lambda: "still waiting" in nodes[-1].err, 0.05)
    until = time.monotonic() + 2
    plant.run_until(lambda: time.monotonic() > until, 0.05)
    assert not plant.heard[ASSISTANCE]
    start_node("recorder", {"bag": "bag"})
    plant.lockstep(1)


def test_a_plant_that_waits_for_nobody_is_joined_and_the_schedule_counts_from_there(
    join, listener, messages
):
    keys = {"pace": "realtime", "step": 0.05, "duration": 3, "automation.engage_time": 1}
    plant, flight = LabPlant(listener, messages, step=0.05), join("case2", keys)
    plant.run_until(lambda: flight.process.poll() is not None, 0.05)
    flight.finish()
    reasons = {tick: each.reason for tick, each in plant.heard[STATUS].items()}
    began = min(reasons)
    assert began > REACHED
    assert sorted(reasons) == list(range(began, began + len(reasons)))
    assert 50 <= len(reasons) <= 60  # the last few may be overtaken by the end
    assert [tick - began for tick in reasons if reasons[tick] == "disengaged"] == list(range(20))
    assert any(plant.heard[ASSISTANCE].values())


def test_a_node_that_restarts_takes_up_the_flight_that_it_left(join, listener, messages):
    keys = FROZEN | {"pace": "realtime"}
    plant, flight = LabPlant(listener, messages), join("case2", keys)
    plant.lockstep(30)
    assert plant.heard[ASSISTANCE][plant.tick - 1] > 0

    def restart(name):
        flight.node(name).kill()
        join("case2", keys, "--only", name)
        return plant.tick

    left = restart("safety_filter")
    plant.lockstep(50)
    after = [plant.heard[STATUS][tick] for tick in range(left, left + 50)]
    assert not any(each.assistance for each in after)
    assert after[-1].reason == "restarted"

    left = restart("reference")
    plant.lockstep(5, needs=[REFERENCE])
    target = simulate(load_scenario("case2")).columns["reference"]
    assert plant.heard[REFERENCE][left + 4].value == pytest.approx(target[84], abs=1e-12)


def test_restarting_every_node_buys_no_fresh_tube_either(join, listener, messages, run):
    plant, assisted = LabPlant(listener, messages), []
    for bag in ("first", "second"):
        flight = join("case2", FROZEN | {"duration": 1}, "--bag", bag)
        plant.lockstep(100)
        plant.publish()
        flight.finish()
        assisted.append([plant.heard[ASSISTANCE][plant.tick - 100 + k] for k in range(100)])
    assert assisted[0][0] > 0 == assisted[1][0]
    assert 0 < sum(assisted[1]) < 0.9 * sum(assisted[0])
    assert "All 100 decisions are confirmed" in run("replay", "second").out
    assert "All 100 decisions are confirmed" in run("replay", "second", "--c").out


def test_one_wild_tick_does_not_end_a_joined_flight(join, listener, messages):
    plant, flight = LabPlant(listener, messages), join("case2", BRIEF)
    plant.lockstep(10)
    plant.publish(tick=10**9)
    plant.lockstep(50)
    plant.publish()
    assert f"is over at the plant's tick {REACHED + 60}" in flight.finish().err
    assert plant.heard[STATUS][10**9].reason == "time_jump"


def test_a_recorder_keeps_what_strangers_flew_beside_one_node_of_ours(
    join, listener, messages, tmp_path
):
    plant = LabPlant(listener, messages)
    outlet = plant.node.create_publisher(messages.Assistance, "assistance", 10)
    flight = join("case1", SHORT, "--only", "reference,recorder", "--bag", "bag")

    def recorded(topic):
        stored = read_file(tmp_path / "bag/flight_0.mcap", lambda warning: None)
        return sum(each.channel.topic.endswith(topic.name) for each in stored) > 10

    def flown():
        outlet.publish(messages.Assistance(tick=plant.tick))
        answered = outlet.get_subscription_count() > 1 and len(plant.heard[REFERENCE]) > 20
        return answered and recorded(STATE) and recorded(ASSISTANCE)

    plant.run_until(flown, 0.01)
    flight.process.send_signal(signal.SIGINT)
    flight.finish(130)
    assert (tmp_path / "bag/metadata.yaml").exists()
    tick, reference = max(plant.heard[REFERENCE].items())
    by_the_plants_time = simulate(load_scenario("case1", {"duration": 300})).columns["reference"]
    assert reference.value == pytest.approx(by_the_plants_time[tick], abs=1e-12)


def test_a_filter_that_joins_strangers_alone_counts_as_restarted(join, listener, messages):
    plant = LabPlant(listener, messages)
    for topic in (REFERENCE, PILOT, AUTOMATION):
        outlet = plant.node.create_publisher(getattr(messages, topic.message), topic.name, 10)
        plant.node.create_subscription(
            messages.PlantState,
            "plant/state",
            lambda state, outlet=outlet: outlet.publish(outlet.msg_type(tick=state.tick)),
            10,
        )
    join("case2", FROZEN, "--only", "safety_filter")
    plant.lockstep(5)
    assert plant.heard[STATUS][REACHED].reason == "restarted"


def test_our_other_nodes_begin_a_flight_beside_a_strangers_filter(join, listener, messages):
    plant = LabPlant(listener, messages)
    plant.node.create_publisher(messages.Assistance, "assistance", 10)
    flight = join("case1", BRIEF, "--only", "reference,pilot,automation")
    plant.until(
        lambda: all(plant.node.count_publishers(x.name) for x in (REFERENCE, PILOT, AUTOMATION))
    )
    plant.run_until(lambda: flight.process.poll() is not None, 0.01)
    flight.finish()
    last = max(plant.heard[REFERENCE])
    target = simulate(load_scenario("case1", BRIEF)).columns["reference"]
    assert plant.heard[REFERENCE][last].value == pytest.approx(target[-1], abs=1e-12)


def test_a_stick_and_the_display_join_too(join, listener, messages, run, tmp_path):
    script = shlex.join([sys.executable, str(ROOT / "examples/scripted_pilot.py")])
    keys = {"step": 0.05, "duration": 3, "automation.engage_time": 1, "display.score_time": 0}
    keys |= {"reference.countdown": 0, "reference.fade_in": 1}
    plant = LabPlant(listener, messages, step=0.05)
    flight = join("joystick", keys, "--replace", f"joystick={script}", "--bag", "bag")
    plant.run_until(lambda: plant.heard[ASSISTANCE], 0.05)
    flight.node("automation").suspend()  # so the display ends first, with its window never closed
    plant.run_until(lambda: flight.process.poll() is not None, 0.05)
    assert "frames a second" in flight.finish().err
    run("export", "bag", "--csv", "flight.csv")
    flown = read_csv(tmp_path / "flight.csv")
    assert (flown["time"][0], len(flown["time"])) == (0, 60)
    assert np.nan_to_num(flown["pilot_command"]).any()
    assert "decisions are confirmed" in run("replay", "bag").out


def test_a_node_that_never_joins_is_named_even_by_a_filter_that_is_late(
    start, listener, messages, namespace
):
    plant = LabPlant(listener, messages)
    flags = ["--namespace", namespace, "--set=timeout=8", "--without", "plant,automation"]
    flight = start(ACBF_FILTER, "launch", "case1", *flags)
    topics = "filter/scenario", REFERENCE.name, PILOT.name
    plant.until(lambda: all(map(plant.node.count_publishers, topics)))
    late = flight.node("safety_filter")
    late.suspend()
    until = time.monotonic() + 4  # longer than the others would otherwise wait beyond the filter
    plant.run_until(lambda: time.monotonic() > until, 0.05)
    late.resume()
    plant.run_until(lambda: flight.process.poll() is not None, 0.05)
    assert "gave up after 8 s: node automation does not answer" in flight.finish(1).err
    assert not plant.heard[ASSISTANCE]


def test_the_example_plant_is_joined_for_one_flight_after_another(
    start, join, listener, messages, namespace, run, tmp_path
):
    node, spin_until = listener
    states = []
    node.create_subscription(messages.PlantState, "plant/state", states.append, 10)
    example = ROOT / "examples/my_plant.py"
    plant = start(sys.executable, example, "--ros-args", "-r", f"__ns:=/{namespace}")
    silent = SHORT | {"automation.mode": "silent"}
    alone, moved = simulate(load_scenario(example.with_suffix(".yaml"), silent)), {}
    for enabled in (True, False):
        reached = states[-1].tick if states else 0
        spin_until(lambda reached=reached: states and states[-1].tick > reached + 50)
        keys = SHORT | {"filter.enabled": enabled}
        flight = join(example.with_suffix(".yaml"), keys, "--bag", f"bag_{enabled}").finish()
        assert ("THE SAFETY FILTER IS OFF" in flight.err) != enabled
        run("export", f"bag_{enabled}", "--csv", "flight.csv")
        flown = read_csv(tmp_path / "flight.csv")
        assert (flown["time"][0], len(flown["time"])) == (0, 300)
        assert not flown["assistance"][:100].any()
        moved[enabled] = np.abs(flown["output"] - alone.columns["output"]).max()
    bound = json.loads(run("certify", example.with_suffix(".yaml"), "--json").out)
    assert 0 < moved[True] <= bound["max_output_deviation"] < moved[False]
    plant.process.send_signal(signal.SIGINT)
    plant.finish()
