"""`acbf-filter repair`, on our bags and on other recorders'."""

import errno
import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import yaml
from bags import counts, decoded, indexed, rerecord
from mcap.reader import SeekingReader
from mcap.writer import CompressionType, Writer
from processes import ROOT, set_flags

OLD = ROOT / "test/data/format_1"


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    return tmp_path_factory.mktemp("kept") / "bag"


@pytest.fixture
def whole(run, kept):
    """The messages of a finished `bag`, which is flown only once."""
    if not kept.exists():
        run("simulate", "case3", *set_flags({"duration": 11}), "--bag", kept)
    shutil.copytree(kept, "bag")
    return indexed("bag")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).iterdir()}


def cut(folder, share):
    (Path(folder) / "metadata.yaml").unlink()
    (file,) = Path(folder).iterdir()
    os.truncate(file, int(file.stat().st_size * share))


def test_an_old_bag_gets_an_index_and_keeps_everything(run):
    done = json.loads(run("repair", OLD, "-o", "new/bag", "--json").out)
    assert (done["messages"], done["warnings"]) == (len(indexed("new/bag")), [])
    assert counts("new/bag") == {name: count for name, count in counts(OLD).items() if count}
    assert repr(decoded("new/bag")) == repr(decoded(OLD))
    assert run("export", "new/bag", "--json") == (run("export", OLD, "--json").out, "")
    assert "acbf_filter: '{" in Path("new/bag/metadata.yaml").read_text()


def test_a_journal_cut_at_any_byte_gives_whole_messages_only(run):
    data = (OLD / "flight_0.mcap").read_bytes()
    run("repair", OLD, "-o", "all")
    everything, sizes = indexed("all"), set()
    for size in range(len(data) // 2, len(data) // 2 + 400, 13):
        Path("cut.mcap").write_bytes(data[:size])
        assert "is cut off" in run("repair", "cut.mcap", "-o", size).err
        saved = indexed(str(size))
        assert saved == everything[: len(saved)]
        sizes.add(len(saved))
    assert len(sizes) > 2


@pytest.mark.parametrize(
    ("storage", "mode"),
    [
        (None, None),
        ("MCAP", None),
        ("MCAP", "STORAGE"),
        ("MCAP", "FILE"),
        ("SQLITE3", None),
        ("SQLITE3", "MESSAGE"),
        ("SQLITE3", "FILE"),
    ],
)
def test_a_cut_bag_is_saved_up_to_the_cut_and_left_alone(run, whole, storage, mode):
    source = rerecord("bag", "other", storage=storage, mode=mode) if storage else "bag"
    cut(source, 0.4)
    before = contents(source)
    assert "is cut off" in run("repair", source, "-o", "whole").err
    assert contents(source) == before
    saved = indexed("whole")
    assert 0.25 * len(whole) < len(saved) < len(whole)
    # SQLite fills a page from its end, so half a page has the last of its messages.
    kept = set(saved)
    assert saved == [each for each in whole[: len(saved) + 60] if each in kept]
    assert storage == "SQLITE3" or saved == whole[: len(saved)]
    assert "decisions are confirmed" in run("replay", "whole").out
    assert len(decoded("whole")) == len(saved)
    *holes, warning = run("export", "whole").err.splitlines()
    assert "ends at" in warning
    assert len(holes) <= (storage == "SQLITE3")


def test_a_damaged_chunk_costs_that_chunk_alone(run, whole):
    with open("bag/flight_0.mcap", "r+b") as file:
        chunk = SeekingReader(file).get_summary().chunk_indexes[3]
        file.seek(chunk.chunk_start_offset + chunk.chunk_length // 2)
        file.write(b"damage")
    assert "has damage, which is skipped" in run("repair", "bag", "-o", "whole").err
    saved = indexed("whole")
    assert set(saved) < set(whole)
    assert all(
        chunk.message_start_time <= time <= chunk.message_end_time
        for _, time, _ in set(whole) - set(saved)
    )
    assert "of the ticks in its midst" in run("export", "whole").err


def test_what_a_killed_recorder_left_in_sqlites_log_is_saved(run, whole):
    rerecord("bag", "other", storage="SQLITE3")
    with closing(sqlite3.connect("other/other.db3")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("DROP TABLE message_definitions")  # as before Iron
        database.execute("UPDATE messages SET timestamp = timestamp + 1")
        database.commit()
        shutil.copytree("other", "killed")
    before = contents("killed")
    run("repair", "killed", "-o", "whole")
    assert contents("killed") == before
    assert indexed("whole") == [(topic, time + 1, data) for topic, time, data in whole]
    assert len(decoded("whole")) == len(whole)


@pytest.mark.parametrize(("history", "version"), [("keep_last", 9), (1, 8)])
def test_a_strangers_topic_keeps_its_schema_its_qos_and_its_times(run, history, version):
    about = {"offered_qos_profiles": f"- history: {history}", "topic_type_hash": "RIHS01_ab"}
    with open("camera.mcap", "wb") as file:
        writer = Writer(file, compression=CompressionType.LZ4)
        writer.start("ros2")
        schema = writer.register_schema("lab/msg/Frame", "ros2idl", b"module lab {};")
        channel = writer.register_channel("/camera", "cdr", schema, about)
        for number in range(50):
            writer.add_message(channel, 100 + number, bytes([number]) * 9000, 7, number)
        writer.finish()
    os.truncate("camera.mcap", os.path.getsize("camera.mcap") // 2)
    run("repair", "camera.mcap", "-o", "whole")
    with open("whole/flight_0.mcap", "rb") as file:
        *_, (schema, channel, last) = SeekingReader(file).iter_messages()
    assert (schema.encoding, schema.data, channel.metadata) == ("ros2idl", b"module lab {};", about)
    assert (last.publish_time, last.data) == (7, bytes([last.sequence]) * 9000)
    assert last.log_time == 100 + last.sequence > 120
    (described,) = yaml.safe_load(Path("whole/metadata.yaml").read_text()).values()
    assert described["version"] == version


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("bag", "bag", "exists already"),
        ("bag", "bag/whole", "is inside the bag"),
        ("bag/flight_0.mcap", "link/whole", "is inside the bag"),
        ("bag", "bag/metadata.yaml", "is not a folder"),
        ("nothing", "whole", "there is no such bag"),
        ("empty.mcap", "whole", "holds no whole message"),
    ],
)
def test_a_refusal_names_the_cause_and_makes_nothing(run, tmp_path, source, target, cause):
    shutil.copytree(OLD, "bag")
    os.symlink("bag", "link")
    Path("empty.mcap").touch()
    before = sorted(tmp_path.rglob("*"))
    assert cause in run("repair", source, "-o", target, status=2).err
    assert sorted(tmp_path.rglob("*")) == before


def test_a_full_disk_leaves_no_half_bag(run, tmp_path, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", no_room)
    assert "No space left" in run("repair", OLD, "-o", "whole", status=1).err
    assert list(tmp_path.iterdir()) == []
