"""Every command shows the plant's own units, and only radians also in degrees."""

import json
import re
from dataclasses import replace

import pytest
from processes import set_flags
from studies import SHORT, TWO, read_rows, write_protocol

from acbf_filter import load_scenario
from acbf_filter.cockpit.scale import as_score, scale_of
from acbf_filter.report import figures, tables
from acbf_filter.report.contents import bags_report

HEIGHT = {
    "plant.model": "linear",
    "plant.a": [[0, 1], [-4, -3]],
    "plant.b": [0, 4],
    "plant.c": [1, 0],
    "plant.unit": "m",
    "plant.input_unit": "kN",
    "plant.state_names": ["output", "a_very_long_name_for_the_climb"],
    "plant.state_units": ["m", "m/s"],
    "pilot.gain": 1.5,
}
BRIEF = {"step": 0.05, "duration": 3, "automation.engage_time": 1}
EARNED = {"filter.method": "earned", "pilot.family.gain": [1, 2], "pilot.family.delay": [0, 0]}
EARNED |= {"pilot.family.lead": [0.2, 0.2], "pilot.family.lag": [0.6, 0.6]}
ANGLE = re.compile(r"\b(rad|deg)\b|\N{DEGREE SIGN}")


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (["certify"], r"output +[\d.]+ m\n  output +[\d.]+ m\n.*climb +[\d.]+ m/s\n.* kN\n.* kN/s"),
        (["certify", "--inline"], r"within\s[\d.]+\skN"),
        (["certify", *set_flags(EARNED)], "0.02618 m"),
        (["simulate"], r"as flown +[\d.]+ m\n"),
        (["sweep", "--vary=seed=1", "--workers=1"], r"[\d.]+ m, for a bound of [\d.]+ m"),
        (["falsify", "--flights=2"], r"certified bound +[\d.]+ m\n"),
    ],
)
def test_an_output_in_metres_is_printed_in_metres(run, words, shown):
    said = run(words[0], "nominal", *words[1:], *set_flags(HEIGHT | BRIEF)).out
    assert re.search(shown, said), said
    assert not ANGLE.search(said)


def test_a_report_names_each_flights_unit_and_keeps_it_text(run):
    odd = {"plant.unit": "$x^$", "plant.input_unit": "%"}
    run("simulate", "nominal", *set_flags(HEIGHT | BRIEF | odd), "--bag=odd")
    run("simulate", "nominal", *set_flags(BRIEF), "--bag=ours")
    flights = bags_report(["odd", "ours"]).flights
    assert "RMS error, as flown ($x^$)" in tables.as_rows(flights[:1])[0]
    headings, first, _ = tables.as_rows(flights)
    assert "Certified bound ($x^$ or rad)" in headings
    assert first[1] == "nominal, filter on ($x^$)"
    assert "$x^$" not in tables.as_latex(flights)
    figure = figures.comparison(flights[:1])
    figure.draw_without_rendering()  # which fails if a unit is taken for mathematics
    titles = [axes.get_title() for axes in figure.axes]
    assert (titles[0], titles[1]) == ("(a) Pilot's command (%)", r"(b) Tracking error (\$x^\$)")


def test_a_studys_table_has_its_units_and_each_runs_departure(run, tmp_path, monkeypatch):
    monkeypatch.setattr("acbf_filter.campaigns.workers.usable_cores", lambda: 1)
    keys = "".join(f"  {key}: {json.dumps(value)}\n" for key, value in HEIGHT.items())
    write_protocol(tmp_path, base=SHORT + keys + TWO)
    said = run("study", "rehearse", "protocol.yaml", "--participants=1", "-o", "data").out
    assert "difference, m " in said
    assert not ANGLE.search(run("study", "watch", "data", "--json").out)
    run("study", "table", "data", "--csv", "table.csv")
    (dictionary,) = tmp_path.glob("table?*dictionary*")
    units = {row["column"]: row["unit"] for row in read_rows(dictionary)}
    names = "rms_error", "max_departure", "control_activity", "crossover_frequency"
    assert [units[name] for name in names] == ["m", "m", "kN/s", "rad/s"]
    for row in read_rows("table.csv"):
        summary = json.loads(run("export", tmp_path / "data" / row["bag"], "--json").out)
        assert float(row["max_departure"]) == summary["max_departure"]
        assert float(row["certified_bound"]) == summary["certified_bound"]
        assert (row["baseline_is_estimate"], row["bound_is_proved"]) == ("FALSE", "FALSE")


def test_the_cockpit_fits_a_target_in_metres_and_takes_degrees_as_they_are():
    scenario = load_scenario("nominal", HEIGHT | {"reference.amplitudes": [30, 20]})
    scale = scale_of(scenario)
    assert (scale.mark(4), as_score(1.96, "m")) == ("20", "1.96 m")
    assert scale.radians(50) == pytest.approx(0.1745, abs=1e-4)
    in_degrees = scale_of(replace(scenario, plant=replace(scenario.plant, unit="deg")))
    assert in_degrees.radians(10) == scale.radians(50)
    assert as_score(2, "deg") == as_score(0.03491, "rad") == "2.00\N{DEGREE SIGN}"
