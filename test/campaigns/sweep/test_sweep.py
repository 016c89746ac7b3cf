"""`acbf-filter sweep`."""

import csv
import gc
import json
import shlex
import signal
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from processes import ACBF_FILTER, PATIENCE, SHORT, set_flags

from acbf_filter import load_scenario, simulate
from acbf_filter.user_io.progress import Progress

PILOTS = ["--vary=pilot.actual.gain=1:4", "--vary=pilot.actual.remnant=0.001:0.05:log"]
PILOTS += ["--vary=seed=0:1000", "--vary=automation.mode=drift,reversed"]
QUICK = ["sweep", "case1", *set_flags(SHORT)]


def rows(path="sweep.csv"):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_a_grid_has_a_row_for_each_flight_even_one_that_diverges_or_is_refused(run):
    grid = ["--vary=automation.gain=-1000,2", "--vary=pilot.gain=0:3:4"]
    found = json.loads(run("sweep", "case4", "--set=filter.enabled=off", *grid, "--json").out)
    table = rows()
    assert [row["pilot.gain"] for row in table] == ["0.0", "1.0", "2.0", "3.0"] * 2
    statuses = ["refused", *["diverged"] * 3, "refused", *["flown"] * 3]
    assert [row["status"] for row in table] == statuses
    assert "not zero" in table[0]["cause"]
    assert (found["diverged"], found["refused"], found["tube_violations"]) == (3, 2, 3)
    worst = max(table[5:], key=lambda row: float(row["max_output_deviation"]))
    assert found["worst"]["max_output_deviation"]["flight"] == int(worst["flight"])


def test_any_row_can_be_flown_again_alone_with_the_same_result(run):
    said = run(*QUICK, *PILOTS, "--samples", 12, "--seed", 5).out
    for row in rows():
        keys = dict(list(row.items())[1:5])
        again = json.loads(run("simulate", "sweep.scenario.yaml", *set_flags(keys), "--json").out)
        again = {name: x for name, x in again.items() if "hands_off" not in name}
        assert again == {name: float(row[name]) for name in again}
        assert 1 <= float(row["pilot.actual.gain"]) <= 4
    flight, own = (
        simulate(load_scenario("sweep.scenario.yaml", keys | more)).columns["output"]
        for more in ({}, {"automation.mode": "silent"})
    )
    assert float(row["max_output_deviation"]) == pytest.approx(abs(flight - own).max())
    assert "change in RMS error" in run(*shlex.split(said.splitlines()[2])[1:]).out


def test_the_rows_depend_on_the_seed_but_not_on_the_workers_or_the_count(run):
    for name, flags in {"a": [30, "--workers=1"], "b": [40], "c": [30, "--seed=1"]}.items():
        run(*QUICK, *PILOTS, "--csv", name, "--samples", *flags)
    assert rows("a") == rows("b")[:30] != rows("c")
    assert len({row["pilot.actual.gain"] for row in rows("b")}) == 40


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_leaves_no_worker_and_resumes(run, start, tmp_path, number):
    sweep = start(ACBF_FILTER, *QUICK, *PILOTS, "--samples", 10**6, "--workers", 2)
    sweep.wait_for("of 1000000 flights")
    sweep.wait_until(lambda: len(rows()) > 1)  # the first is flown before there is a worker
    workers = [each for each in sweep.family() if each.pid != sweep.process.pid]
    assert len(workers) >= 2
    assert "another sweep is writing" in run(*QUICK, *PILOTS, "--samples", 9, status=2).err
    for worker in workers:  # so that the second signal comes while the sweep waits for them
        worker.suspend()
    for _ in range(2):
        sweep.process.send_signal(number)
        time.sleep(0.2)
    for worker in workers:
        worker.resume()
    deadline = time.monotonic() + PATIENCE
    while sweep.family() and time.monotonic() < deadline:
        time.sleep(0.05)
    sweep.finish(130 if number == signal.SIGINT else -number)

    file = tmp_path / "sweep.csv"
    count = len(rows())
    file.write_bytes(file.read_bytes()[:-40])  # as if cut off in the middle of a row
    assert f"has {count - 1} flights" in run(*QUICK, *PILOTS, "--samples", count + 10).err
    run(*QUICK, *PILOTS, "--samples", count + 10, "--csv", "whole.csv")
    assert file.read_text() == (tmp_path / "whole.csv").read_text()


def test_a_file_that_is_not_this_sweeps_is_left_alone(run, tmp_path):
    run(*QUICK, *PILOTS, "--samples", 3)
    file = tmp_path / "sweep.csv"
    for text, flags in [(file.read_text(), ["--seed=1"]), (file.read_text().replace(",", ";"), [])]:
        file.write_text(text)
        assert "cannot be resumed" in run(*QUICK, *PILOTS, "--samples=9", *flags, status=2).err
        assert file.read_text() == text


def test_memory_does_not_grow_with_the_number_of_flights(run, monkeypatch):
    held = {}

    def note_at_the_last_row(progress, count):
        if count == samples:
            gc.collect()
            sys._clear_type_cache()  # it is bounded, but takes thousands of flights to fill
            held[count] = tracemalloc.get_traced_memory()[0]

    monkeypatch.setattr(Progress, "show", note_at_the_last_row)
    for samples in (1, 101, 501):
        if samples > 1:  # the first loads the compiled loop
            tracemalloc.start()
        try:
            run(*QUICK, *PILOTS, "--samples", samples, "--workers=1", "--csv", f"{samples}.csv")
        finally:
            tracemalloc.stop()
    assert held[501] - held[101] < 400 * 50  # bytes; a row takes over a thousand


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "--vary: is needed"),
        (["--vary=filter.etaa=1,2"], "Did you mean filter.eta"),
        (["--vary=filter.eta=0.1:0.2"], "needs a count"),
        (["--vary=filter.eta=0.2:0.1:3"], "must rise"),
        (["--vary=filter.eta=0.1,-1"], "must be above 0"),
        (["--vary=automation.mode=drift:frozen"], "expected A,B,C"),
        (["--vary=plant.b=1,2"], "two or more lists"),
        (["--vary=plant.unit=m,ft"], "only a number, a choice or a switch"),
        (["--vary=seed=1,2", "--vary=seed=3"], "is set twice"),
        (["--vary=seed=0:99999:99999", "--vary=step=0.01:0.02:9999"], "100,000,000 flights"),
    ],
)
def test_a_bad_sweep_is_refused_before_a_file_is_made(run, tmp_path, flags, cause):
    assert cause in run(*QUICK, *flags, status=2).err
    assert not list(tmp_path.glob("sweep*"))


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_rows(run, start, tmp_path):
    distributed = pytest.importorskip("distributed")
    sweep, file = ["sweep", "case1", *PILOTS, "--samples", 500], tmp_path / "dask.csv"
    run(*sweep)
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        address = cluster.scheduler_address
        flags = [address, "--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", *flags]
        doomed = start(*command, "--dashboard-address=127.0.0.1:0")
        swept = start(ACBF_FILTER, *sweep, "--csv", file, "--scheduler", address)
        swept.wait_until(lambda: file.exists() and rows(file))
        doomed.process.kill()
        assert len(rows(file)) < 500
        start(*command, "--dashboard-address=127.0.0.1:0")
        swept.finish()
        campaign = ["evidence", "--flights=20"]  # the other command that flies on a cluster
        assert run(*campaign, "--scheduler", address).out == run(*campaign, "-o", "here").out
    assert file.read_text() == (tmp_path / "sweep.csv").read_text()
    assert np.isfinite([float(row["tube_used"]) for row in rows(file)]).all()
