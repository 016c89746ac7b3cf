"""The `recorded` automation, and its CSV file as people save it."""

import numpy as np
import pytest

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.scenario.recording import read_recording, recorded_command
from acbf_filter.user_io.csv_file import MOST_BYTES, MOST_LINES

CLEAN = "time,command\n0.07,0.25\n0.3,-1.5\n"
TITLED = "Run 3, 25° limit: command over time\n\n" + CLEAN


@pytest.fixture
def save(tmp_path):
    def write(content):
        path = tmp_path / "signal.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def recorded(path, **keys):
    return load_scenario("nominal", {"automation.mode": "recorded", "automation.file": path} | keys)


def test_each_command_is_held_from_its_own_tick_to_the_next_row(save):
    flight = simulate(recorded(save(CLEAN), duration=11))
    assert flight.columns["assistance_nominal"].tolist() == [0] * 1007 + [0.25] * 23 + [-1.5] * 70


def test_a_recording_may_hold_commands_that_are_not_numbers(save):
    flight = simulate(recorded(save("time,command\n0,NaN\n0.1,-inf\n0.2,1e308"), duration=10.3))
    applied = flight.columns["assistance"][1000:]
    assert not applied[:20].any()
    assert ((applied[20:] > 0) & (applied[20:] <= 0.436)).all()


@pytest.mark.parametrize(
    "content",
    [
        *(TITLED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp932")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", ",,\n,,\n")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", " | ", "   ", " , ")),
        "sep=;\ntime;command\n0,070;0,250\n0,300;-1,500",
        'time,command\n"0,07","0,25"\n"0,3","\N{MINUS SIGN}1,5"',
        '"Time (s)"\t"Command [rad]"\n7E-2\t+.25\n3e-1\t-1.5',
        "# time (s) command (rad)\n 0.07 0.25\n# a remark\n 0.3 -1.5 ",
        "Time (ms),Command [mrad]\n70,250\n300,-1500",
        "time\uff08ms\uff09,command [-]\n70,.25\n300,-1.5",
        "time_us;command/mrad\n70000;250\n300000;-1500",
        "time,command\n[ms],[mrad]\n70,250\n300,-1500",
        "time_ms,time (s),command\n7,0.07,0.25\n30,0.3,-1.5",
        ',command,note,time\n,rad,,s\n0,0.25,"two\nlines",0.07\n1,-1.5,,0.3',
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(save, content):
    recording = read_recording(save(content))
    assert [recorded_command(recording, t) for t in (0.06, 0.07, 0.29, 0.3, 99)] == [
        0,
        0.25,
        0.25,
        -1.5,
        -1.5,
    ]


@pytest.mark.parametrize("unit", [" (deg)", "[°]", "_deg", " in degrees"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_recording_may_be_in_degrees(save, unit, encoding):
    recording = read_recording(save(f"time,command{unit}\n0,18".encode(encoding)))
    assert recorded_command(recording, 0) == pytest.approx(0.3141592653589793)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "needs a header with time and command, but it is empty"),
        ("t,u\n0,1", "needs a header .* starts with 't,u'"),
        (b"PK\x03\x04\0\0\xff" * 9, "needs a header"),
        ("time,command\n\n", "no rows"),
        ("time,command,time\n0,1,2", "line 1: time: heads two columns"),
        ("time (deg),command\n0,1", "line 1: time: must be in s, ms, us, ns or min, not 'deg'"),
        ("time,command [N]\n0,1", "command: must be in rad, deg or mrad"),
        ("time,command\ns,%\n0,1", "command: must be in rad, deg or mrad, not '%'"),
        ("time (ms),command\ns,rad\n0,1", "time: is said to be in ms and in s"),
        ("time,command\n\n0,1\n1", "line 4: command: expected a number, got an empty value"),
        ("time,command\n0,=1+1", r"line 2: command: expected a number, got '=1\+1'"),
        ("time,command\n0,5,0,25", "line 2: has 4 cells, but the header has 2"),
        ("time,command\n0,1\n#DIV/0!,2", "line 3: time: expected a number, got '#DIV/0!'"),
        ("time,command\n1,1\n1,2", "line 3: time: must be finite and later"),
        ("time,command\nnan,1", "line 2: time: must be finite"),
        ("time;command\n0,5;1\n1.000;1", "line 2: has a comma in a number, and line 3 a point"),
        ("time\tcommand\n999\t1\n1,000\t1", "line 3: its comma could mark decimals or thousands"),
        pytest.param('time,command\n0,"' + "1" * 200_000, "line 2: is not CSV", id="open quote"),
        pytest.param(CLEAN + " " * MOST_BYTES, "larger than 16 MiB", id="large"),
        pytest.param(CLEAN + "\n" * MOST_LINES, "more than 1,000,000 lines", id="long"),
    ],
)
def test_a_bad_file_is_refused_before_the_flight_with_its_line(save, content, message):
    with pytest.raises(ScenarioError, match=f"signal.csv.*{message}"):
        recorded(save(content))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_scenario_file_finds_its_recording_beside_itself(tmp_path, encoding):
    (tmp_path / "größe 1.csv").write_text(CLEAN)
    text = "automation:\n  file: größe 1.csv\n  mode: recorded"
    (tmp_path / "mine.yaml").write_text(text, encoding=encoding)
    assert load_scenario(tmp_path / "mine.yaml").automation.file == str(tmp_path / "größe 1.csv")
    silent = load_scenario(tmp_path / "mine.yaml", {"automation.mode": "silent", "duration": 11})
    assert not np.any(simulate(silent).columns["assistance_nominal"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"automation.mode": "recorded"}, "is needed"),
        ({"automation.mode": "recorded", "automation.file": "none.csv"}, "there is no file /"),
        ({"automation.file": "a.csv"}, "is used only when automation.mode is recorded, not drift"),
        ({"automation.file": "a\0b"}, "expected the path of a file"),
    ],
)
def test_the_mode_and_the_file_go_together(keys, message):
    with pytest.raises(ScenarioError, match=f"automation.file: {message}"):
        load_scenario("case1", keys)
