"""Every command once, as it is installed. `colcon test` runs this on a lab's own versions."""

import json
import re
import signal

import pytest
from processes import ACBF_FILTER, ENDLESS, FLYING, SHORT, needs_ros, set_flags

pytestmark = pytest.mark.workspace

TASK = {"reference.task": "ten_sines", "duration": 50, "step": 0.04}
WITHOUT_ROS = {
    f"simulate case1 --bag bag --csv flight.csv {' '.join(set_flags(TASK))}": "with the filter on",
    "export bag --csv again.csv": "with the filter on",
    "replay bag": "All 1250 decisions are confirmed",
    "repair bag -o whole": "holds 8,758 messages",
    "identify bag": "gain",
    "report bag -o figures": "figures/index.html",
    "play bag --video flight.gif --to 1 --size 320x180": "and lasts 1 s",
    "table": "P+C4+S",
    "certify case1": "1.28 deg",
    "codegen case1 -o generated": "generated/acbf.c",
    "sweep case1 --vary filter.eta=0.04,0.08": "2 flown",
    "falsify case3 --flights 50": "No signal left the tube",
    "evidence --flights 20": "none violated a certified bound",
    "joystick --json": "[",
    "study check help_and_harm": "The protocol can be flown",
}


@pytest.fixture
def command(start):
    return lambda *words: start(ACBF_FILTER, *words).finish()


def test_no_command_is_left_out(command):
    offered = re.findall(r"^    (\w+)", command("--help").out, re.MULTILINE)
    tried = [line.split()[0] for line in WITHOUT_ROS]
    assert sorted(offered) == sorted([*tried, "launch", "inline", "engage", "disengage"])


def test_each_command_that_needs_no_ros_works_without_a_warning(command):
    for line, expected in WITHOUT_ROS.items():
        done = command(*line.split())
        assert expected in done.out, line
        assert "warning" not in done.err.lower(), line


@needs_ros
@pytest.mark.usefixtures("messages")
def test_a_flight_is_launched_disengaged_engaged_and_recorded(launch, command, namespace):
    keys = ENDLESS | {"pace": "realtime", "display.enabled": True}
    flight = launch("case1", keys, "--bag", "bag")
    flight.wait_for(FLYING)
    for word in ("disengage", "engage"):
        assert command(word, "--namespace", namespace).out == f"{word}d\n"
    flight.process.send_signal(signal.SIGINT)
    assert json.loads(flight.finish().out)["baseline_rms_error"] > 0
    assert "Numba" not in flight.err
    assert "frames a second" in flight.err
    assert "decisions are confirmed" in command("replay", "bag").out


def test_a_simulation_with_the_filter_off_says_so_as_it_starts(command):
    keys = SHORT | {"filter.enabled": False}
    assert "THE SAFETY FILTER IS OFF" in command("simulate", "case1", *set_flags(keys)).err
