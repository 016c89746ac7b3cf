"""No command writes over what it reads, over a recording, or over an earlier output for nothing."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from bags import rerecord
from processes import ROOT, SHORT, needs_ros, set_flags

from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.report import figures
from acbf_filter.scenario.calibration import save_calibration

SCENARIO = "duration: 1\nautomation: {engage_time: 0, mode: recorded, file: signal.csv}\n"


@pytest.fixture
def lab(run, tmp_path):
    """A user's files. Calling it gives what each of them holds."""
    Path("mine.yaml").write_text(SCENARIO)
    Path("signal.csv").write_text("time,command\n0,0.1\n")
    Path("node.py").write_text("pass\n")
    Path("earlier.csv").write_text("an earlier flight")
    save_calibration({"axis": 1})
    shutil.copytree(ROOT / "test/data/format_1", "bag")
    rerecord("bag", "sqlite", storage="SQLITE3")
    return lambda: {each: each.read_bytes() for each in tmp_path.rglob("*") if each.is_file()}


def spellings(name):
    os.symlink(name, "soft.csv")
    os.link(name, "hard.csv")
    os.symlink(".", "here")
    os.makedirs("deep/er")
    os.symlink("deep/er", "far")
    absolute = Path(name).absolute()
    return [
        name,
        f"./{name}",
        absolute,
        "soft.csv",
        "hard.csv",
        f"here/{name}",
        f"far/../../{name}",
    ]


FLYING = [
    ["simulate", "mine.yaml"],
    ["launch", "mine.yaml"],
    ["sweep", "mine.yaml", "--vary=seed=1"],
]


@pytest.mark.parametrize(
    "name", ["mine.yaml", "signal.csv", "configuration/acbf_filter/joystick.yaml"]
)
def test_no_input_is_written_over_under_any_name(run, lab, name):
    names, before = spellings(name), lab()
    for command in FLYING:
        for each in names:
            assert "is read by this command" in run(*command, "--csv", each, status=2).err
    assert lab() == before


@pytest.mark.parametrize("name", ["bag/flight_0.mcap", "bag/metadata.yaml", "sqlite/sqlite.db3"])
def test_no_part_of_any_recording_is_written_over_under_any_name(run, lab, name):
    names, before = spellings(name), lab()
    for command in [*FLYING, ["export", "bag"], ["replay", "bag"]]:
        for each in names:
            assert "part of a bag" in run(*command, "--csv", each, status=2).err
    assert lab() == before


def test_every_other_output_keeps_the_rule(run, lab):
    os.mkdir("figures")
    os.symlink("../bag/flight_0.mcap", "figures/table.csv")
    Path("old.scenario.yaml").write_text(f"# Swept by someone, and edited\n{SCENARIO}")
    run("sweep", "mine.yaml", "--vary=seed=1", "--csv", "run.1")
    before = lab()
    for command in [
        ["sweep", "mine.yaml", "--vary=seed=2", "--csv", "run.2"],
        ["report", "bag", "-o", "figures"],
        ["identify", "bag", "-o", "bag/flight_1.mcap"],
        ["falsify", "mine.yaml", "-o", "signal.csv"],
        ["repair", "bag", "-o", "bag/again"],
        ["sweep", "old.scenario.yaml", "--vary=seed=1", "--csv", "old.csv"],
        ["simulate", "mine.yaml", "--csv", "same", "--bag", "same"],
        ["launch", "mine.yaml", f"--replace=pilot={sys.executable} node.py", "--csv", "node.py"],
    ]:
        run(*command, status=2)
    assert lab() == before


@needs_ros
@pytest.mark.usefixtures("messages")
def test_a_plant_that_is_started_by_hand_spares_its_parameters(start, tmp_path):
    file = Path(shutil.copy(ROOT / "config/case1.yaml", tmp_path))
    arguments = ["--ros-args", "--params-file", "case1.yaml", "-p", f"csv:={file}"]
    plant = start(sys.executable, "-m", "acbf_filter.nodes.plant", *arguments)
    assert "is read by this command" in plant.finish(2).err
    assert file.read_text() == (ROOT / "config/case1.yaml").read_text()


@pytest.mark.parametrize("command", ["export", "replay"])
def test_reading_a_bag_that_fails_or_is_stopped_leaves_the_earlier_file(
    run, lab, monkeypatch, command
):
    rerecord("bag", "no_tick", change=lambda _, number, data: None if number else data)
    before, records = lab(), Bag.records
    assert "holds no tick" in run(command, "no_tick", "--csv", "earlier.csv", status=2).err

    def stopped(bag):
        yield next(records(bag))
        raise KeyboardInterrupt

    monkeypatch.setattr(Bag, "records", stopped)
    run(command, "bag", "--csv", "earlier.csv", status=130)
    assert lab() == before


def test_a_report_that_is_stopped_leaves_the_earlier_one_whole(run, lab, monkeypatch):
    run("report", "bag")
    run("simulate", "case3", *set_flags(SHORT), "--bag", "other")
    before = lab()

    def stopped(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(figures, "assistance", stopped)
    run("report", "other", status=130)
    assert lab() == before


@needs_ros
@pytest.mark.usefixtures("messages")
def test_a_flight_that_never_starts_leaves_the_earlier_file(launch, tmp_path):
    (tmp_path / "flight.csv").write_text("an earlier flight")
    launch("case1", {"timeout": 1}, "--only", "plant").finish(1)
    assert (tmp_path / "flight.csv").read_text() == "an earlier flight"


def test_a_sweep_whose_rows_were_deleted_makes_room_for_another(run, lab):
    for seed in (1, 2):
        run("sweep", "mine.yaml", f"--vary=seed={seed}", "--csv", "mine.csv")
        os.remove("mine.csv")
    assert '"seed": [2]' in Path("mine.scenario.yaml").read_text()


def test_an_earlier_output_is_replaced_through_its_link_and_keeps_its_mode(run, lab):
    os.symlink("earlier.csv", "link.csv")
    os.chmod("earlier.csv", 0o640)
    names = set(lab())
    run("export", "bag", "--csv", "link.csv")
    assert Path("earlier.csv").read_text().startswith("time,reference")
    assert (Path("link.csv").is_symlink(), os.stat("earlier.csv").st_mode & 0o777) == (True, 0o640)
    assert set(lab()) == names
    assert "No space left" in run("export", "bag", "--csv", "/dev/full", status=1).err
