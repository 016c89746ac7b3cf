"""The units of a tracking run's columns."""

import json
import math
import shlex
from pathlib import Path

import pytest
from tracking import save, tracked

from acbf_filter.identify.reading import read_run

MADE, DEGREES = tracked({"gain": 2.5}, noise=0.02), math.degrees(1)
NAMES = ("error", "command", "reference")
PLANT = ("--set=plant.num=[1]", "--set=plant.den=[1, 0]")


def saved(factors, header=None, path="run.csv"):
    signals = {name: getattr(MADE, name) * x for name, x in zip(NAMES, factors, strict=True)}
    return save(MADE._replace(**signals), path, header=header and f"time,{header}")


def test_unlabelled_degrees_are_warned_of_with_a_cure_that_works(run):
    printed = run("identify", saved([DEGREES, 1, DEGREES]), "--json")
    lines = printed.err.splitlines()
    assert [line.split("'")[1] for line in lines] == ["error", "reference"]
    assert all(line.startswith("warning: run.csv: ") and "implausible" in line for line in lines)
    assert len(json.loads(printed.out)["warnings"]) == 2
    cures = [word for line in lines for word in shlex.split(line.partition("as in ")[2])]
    cured = run("identify", "run.csv", *cures, "--column=command=command (rad)", "--json")
    assert (json.loads(cured.out)["gain"], cured.err) == (pytest.approx(2.5, rel=0.02), "")


@pytest.mark.parametrize(
    ("factors", "header", "doubted", "reason"),
    [
        ([1, DEGREES, 1], None, "command", "which is implausible"),
        ([1, 1, 1], "error (deg),command,reference (deg)", "command", "is in another unit"),
        ([0.1, 0.1, 0.1 * DEGREES], None, "reference", "times as large as 'error'"),
        ([1, 300, 1], "error,command (rad),reference", "command(rad)", "is said to be in rad"),
    ],
)
def test_a_column_in_another_unit_than_it_is_read_in_is_named(
    tmp_path, factors, header, doubted, reason
):
    (doubt,) = read_run(saved(factors, header, tmp_path / "run.csv")).doubts
    assert f"the column '{doubted}'" in doubt
    assert reason in doubt


def test_degrees_that_could_be_radians_are_told_by_the_aircraft(run):
    saved([0.1 * DEGREES, 0.1, 0.1 * DEGREES])
    assert (
        "as if only the error were in DEGREES" in run("identify", "run.csv", *PLANT, "--json").err
    )


@pytest.mark.parametrize(
    ("header", "given", "units", "factors"),
    [
        (None, {"plant.unit": "px"}, ("px", ""), (1, 1)),
        ("error (deg),command [-],reference (deg)", {}, ("rad", "-"), (1 / DEGREES, 1)),
        ("error (-),command (-),reference", {}, ("-", "-"), (1, 1)),
        ("error [mV],command (N),reference", {}, ("mV", "N"), (1, 1)),
        ("error (deg),command (N),reference (deg)", {}, ("rad", "N"), (1 / DEGREES, 1)),
        ("error (deg),command (deg),reference", {"plant.unit": "deg"}, ("deg", "deg"), (1, 1)),
        ("error (rad),command,reference (rad)", {"plant.unit": "deg"}, ("deg", ""), (DEGREES, 1)),
    ],
)
def test_only_angles_are_converted_or_doubted(tmp_path, header, given, units, factors):
    read = read_run(saved([50, 50, 50], header, tmp_path / "run.csv"), units=given)
    assert (read.units, read.doubts) == (units, ())
    assert read.error == pytest.approx(50 * factors[0] * MADE.error)
    assert read.command == pytest.approx(50 * factors[1] * MADE.command)


@pytest.mark.parametrize(
    ("header", "words", "cause"),
    [
        ("error (cm),command,reference (m)", [], "reference: is in 'm', but error is in 'cm'"),
        ("error (m),command,reference", ["--set=plant.model=f16"], "plant.unit is in 'rad'"),
        ("error (m),command,reference", [*PLANT, "--set=plant.unit=ft"], "plant.unit is in 'ft'"),
        ("error (m),command,reference", ["other.csv"], "need the same units"),
    ],
)
def test_units_that_do_not_go_together_are_refused(run, header, words, cause):
    saved([1, 1, 1], path="other.csv")
    assert cause in run("identify", saved([1, 1, 1], header), *words, status=2).err


def test_a_row_of_units_may_name_any(tmp_path):
    path = saved([50, 50, 50], "error,command,reference\n(s),(m),(N),(m)", Path(tmp_path, "run"))
    assert read_run(path).units == ("m", "N")
