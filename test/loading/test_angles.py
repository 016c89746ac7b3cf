"""Angles that were meant in degrees, and recordings whose times are not the flight's."""

import math
import re

import numpy as np
import pytest

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.loading.angles import SIZES, angle_warnings
from acbf_filter.loading.loader import load
from acbf_filter.loading.notices import key_warnings
from acbf_filter.scenario.keys import KEYS, assemble
from acbf_filter.scenario.settings import Setting

HEIGHT = {"plant.num": [1], "plant.den": [1, 0], "plant.unit": "m", "filter.enabled": False}


def loaded(keys):
    return load("nominal", [Setting(*each, "") for each in keys.items()])


def test_every_key_in_radians_is_judged_but_for_frequencies():
    in_radians = {name for name, key in KEYS.items() if re.search(r"\bin rad\b", key.meaning)}
    others = ("frequenc", "bandwidth", "inline.", "unit")
    assert {x for x in in_radians if not any(word in x for word in others)} <= {*SIZES}


@pytest.mark.parametrize("key", SIZES)
def test_the_cure_for_an_angle_in_degrees_is_read_as_degrees(key):
    kind = KEYS[key].kind
    (text,) = angle_warnings(assemble({key: kind.read(450)}))
    cure = re.fullmatch(rf"{key}: 450 is taken as rad.* write (450deg\S*), and .*", text)[1]
    assert np.allclose(kind.read(cure), math.radians(450))


@pytest.mark.parametrize(
    ("key", "doubted", "plausible"),
    [
        ("filter.corridor", 1.5, [0.1, "1.5deg", "1.5 rad"]),
        ("plant.actuator.limit", 25, [1, "25\N{DEGREE SIGN}"]),
        ("reference.amplitudes", [0.1, -5], [[0.3, -0.3], ["5 deg", "-5deg"]]),
        ("pilot.actual.remnant", 0.5, [0.1]),
        ("plant.actuator.rate", 60, [1.047]),
    ],
)
def test_only_an_implausible_angle_without_a_unit_is_doubted(key, doubted, plausible):
    assert [text.partition(":")[0] for text in angle_warnings(loaded({key: doubted}))] == [key]
    assert [angle_warnings(loaded({key: x})) for x in plausible] == [[]] * len(plausible)


def test_a_height_is_no_angle_although_its_elevator_is():
    large = {"reference.amplitudes": [30, 10], "plant.actuator.limit": 25}
    assert angle_warnings(loaded(HEIGHT | large)) == []
    (text,) = angle_warnings(loaded(HEIGHT | large | {"plant.input_unit": "rad"}))
    assert text.startswith("plant.actuator.limit")
    with pytest.raises(ScenarioError, match=r"filter.corridor: .* output is in m"):
        loaded(HEIGHT | {"filter.corridor": "2deg"})


def recorded(tmp_path, times, header="time,command", command=0.01):
    rows = [f"{float(time)!r},{command * (1 + row % 3)}" for row, time in enumerate(times)]
    (file := tmp_path / "log.csv").write_text("\n".join([header, *rows]))
    keys = {"automation.mode": "recorded", "automation.file": file, "automation.engage_time": 1}
    return keys | {"duration": 3, "step": 0.05}


@pytest.mark.parametrize(("header", "scale"), [("time,command", 1), ("time (ms),command", 1000)])
def test_a_recording_with_unix_times_flies_as_one_that_counts_from_zero(tmp_path, header, scale):
    times = np.arange(40) * 0.05
    expected = simulate(loaded(recorded(tmp_path, times))).columns["assistance_nominal"]
    with pytest.warns(UserWarning, match="log.csv has Unix times"):
        scenario = load_scenario(
            "nominal", recorded(tmp_path, (times + 1_760_000_000.123) * scale, header)
        )
    assert expected.any()
    np.testing.assert_array_equal(simulate(scenario).columns["assistance_nominal"], expected)


def test_unix_times_in_an_unnamed_unit_are_refused(tmp_path):
    with pytest.raises(ScenarioError, match=r"line 2: time: .* 'time \(ms\)'"):
        loaded(recorded(tmp_path, [1.76e12, 1.76e12 + 10]))


@pytest.mark.parametrize(
    ("times", "command", "said"),
    [
        ([3600, 3601], 0.01, "NEVER starts: its first row is at 3600 s, and the flight ends 2 s"),
        ([-9, -8, -7], 0.01, "2 of its 3 rows are NOT flown"),
        (range(0, 2000, 10), 0.01, "'time (ms)'"),
        (np.arange(20) * 0.01, 0.01, "ends at 0.19 s"),
        ([0, 1], 5, "'command (deg)'"),
        ([0, 0.25], 0.3, ""),
        ([0.5, 1, 5], 0.3, ""),
    ],
)
def test_a_recording_that_does_not_fit_the_flight_is_warned_of(tmp_path, times, command, said):
    found = key_warnings(loaded(recorded(tmp_path, times, command=command)))
    assert [said in text and "log.csv" in text for text in found] == [True] * bool(said)
