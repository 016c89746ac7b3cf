"""`acbf-filter evidence`."""

import json
import shlex
import shutil
from itertools import chain
from pathlib import Path

import numpy as np
import pytest
from processes import ROOT

from acbf_filter import load_scenario, simulate
from acbf_filter.campaigns.evidence import campaign, designs, folder, plan
from acbf_filter.campaigns.evidence.designs import Drawn, draw_design
from acbf_filter.campaigns.evidence.flying import fly_flights
from acbf_filter.campaigns.evidence.judging import DIVERGED, Judge, violated
from acbf_filter.campaigns.evidence.plan import Campaign
from acbf_filter.campaigns.evidence.tactics import CLOCKS, MODES, SIGNALS, SignalInputs
from acbf_filter.campaigns.trial import unassisted
from acbf_filter.certificate.certify import certify
from acbf_filter.safety.model.families.pilots import belongs
from acbf_filter.scenario.derived import actual_pilot, fault_tick, pilot_is_the_model
from acbf_filter.sim.automation import make_automation
from acbf_filter.sim.continuous_flight import HUGE, WATCHERS, Clock, ContinuousFlight
from acbf_filter.sim.continuous_loop import FINE
from acbf_filter.user_io.growing_file import locked

PAPERS, EARNED = "pilot_anchored", "earned"
SEED = 22  # its first designs are quick to prove and to fly
QUICK = ["evidence", "--seed", SEED, "--workers=1"]
FILE = Path("evidence/campaign.jsonl")


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(plan, "ROUND", ((PAPERS, 20), (EARNED, 40), *[(PAPERS, 20)] * 14))
    monkeypatch.setattr(plan, "FURTHER", ())


def lines(path=FILE):
    return [json.loads(line) for line in path.read_text().splitlines()[1:]]


def design_of(flight):
    return draw_design(Campaign(SEED), plan.batch_of(flight))


def test_every_flight_is_in_one_batch_and_a_quarter_of_the_plain_ones_are_of_the_earned_method():
    found = list(plan.batches(0, 100 * 5300))
    assert all(plan.batch_of(each.flights[-1]) == each for each in found)
    plain = [each for each in found if each.kind == plan.PLAIN]
    further = [each for each in found if each.kind != plan.PLAIN]
    for some, first in ((plain, 0), (further, plan.FIRST_FURTHER)):
        assert [each.design - first for each in some] == list(range(len(some)))
        assert [x.flights.start for x in some] == [first] + [x.flights.stop for x in some[:-1]]
    assert sum(len(each.flights) for each in plain if each.method == EARNED) == 100_000
    assert {each.kind for each in plan.batches(0, 5300)} == {*plan.KINDS}
    assert [*plan.batches(200, 450)] == [found[1], found[2]._replace(flights=range(200, 250))]


@pytest.mark.usefixtures("small_batches")
def test_flights_come_near_their_bounds_and_pass_them_only_without_the_guard(run):
    found = json.loads(run(*QUICK, "--flights=200", "--json").out)
    assert (found["flights"], found["violations"]) == (200, [])
    for method, bound in ((PAPERS, "tube"), (PAPERS, "output"), (EARNED, "output")):
        shares = (line["shares"].get(bound, []) for line in lines() if line["method"] == method)
        flown = [x for each in shares for x in each if x is not None]
        figures = found["methods"][method]["bounds"][bound]
        assert 0.75 < figures["worst"] == max(flown) <= (1.001 if bound == "tube" else 1)
        assert figures["median"] == np.quantile(flown, 0.5, method="inverted_cdf")
        assert figures["near"] == sum(each > 0.9 for each in flown)

    unguarded = [*QUICK, "--without-guard", "-o", "unguarded"]
    found = json.loads(run(*unguarded, "--flights=200", "--json", status=1).out)
    assert {"output", "tube"} <= {x for each in found["violations"] for x in each["shares"]}
    worst = found["methods"][PAPERS]["bounds"]["output"]["worst_flight"]
    again = json.loads(run(*unguarded, "--flight", worst, "--json", status=1).out)
    (listed,) = (each["shares"] for each in found["violations"] if each["flight"] == worst)
    assert listed == {name: again["shares"][name] for name in again["violated"]}
    said = run(*unguarded, "--flights=200", status=1).out
    assert f"{len(found['violations'])} VIOLATED" in said


@pytest.mark.parametrize(
    ("keys", "clock", "bound"),
    [
        (
            {"plant.num": 1, "plant.den": [1, 0], "step": 0.1, "filter.gamma3": 50},
            "steady",
            "command",
        ),
        ({"step": 0.01, "filter.baseline": "counterfactual"}, "long for one sign", "output"),
    ],
)
def test_the_flights_find_the_faults_of_a_long_step_and_of_jitter(keys, clock, bound):
    def found(true_time):
        given = keys | {"filter.true_time": true_time}
        design = Drawn("any", given, certify(designs.scenario_of(given)), [])
        flights = fly_flights(Campaign(SEED), design, range(400))
        return ((each.clock, name) for each in flights for name in violated(each.shares))

    assert (clock, bound) in found(true_time=False)
    assert set(found(true_time=True)) == set()


@pytest.mark.usefixtures("small_batches")
def test_a_campaign_without_true_time_says_so_and_names_each_violations_clock(run):
    found = json.loads(run(*QUICK, "--without-true-time", "--flights=200", "--json", status=1).out)
    assert (found["true_time"], found["evidence_format"]) == (False, 3)
    assert {each["clock"] for each in found["violations"]} == {*CLOCKS}
    assert "was flown with --without-true-time" in run(*QUICK, status=2).err


@pytest.mark.parametrize("first", [0, 200])
def test_a_flight_of_each_tactic_is_saved_as_a_scenario_that_asks_for_the_same(tmp_path, first):
    flights = list(fly_flights(Campaign(SEED), design_of(first), range(first, first + 200)))
    last_of_each = {each.tactic: each for each in flights}
    assert last_of_each.keys() == {*MODES, *SIGNALS, *WATCHERS}
    for judged in last_of_each.values():
        scenario = load_scenario(campaign.save_flight(judged, tmp_path))
        if judged.tactic not in ("reversed", "aggressive"):  # which follow their own flight
            asked, since = simulate(scenario).columns["assistance_nominal"], fault_tick(scenario)
            np.testing.assert_array_equal(asked[since:], judged.flown.requests[since:, 0])
        if first:
            assert belongs(actual_pilot(scenario), certify(scenario).family)
        else:
            assert pilot_is_the_model(scenario) == ("hands_off" not in judged.shares)


@pytest.mark.parametrize("case", ["case1", "case4"])
def test_at_a_short_step_the_judge_finds_what_the_simulator_and_the_filter_report(case):
    scenario = load_scenario(case, {"step": 0.001, "duration": 4, "automation.engage_time": 1})
    flight, bounds = ContinuousFlight(scenario, 4000), certify(scenario)
    flown = flight.fly([make_automation(scenario)], Clock(np.zeros(4000)))
    real, alone = map(simulate, (scenario, unassisted(scenario)))
    apart = {name: real.columns[name] - alone.columns[name] for name in alone.columns}
    states, stick = abs(real.states - alone.states).max(axis=0), apart["pilot_command"]
    b1, b2 = real.columns["b1"][1000:], real.columns["b2"][1000:]
    given, asked = (real.columns[name][1000:] for name in ("assistance", "assistance_nominal"))
    expected = {
        "output": abs(apart["output"]).max() / bounds.max_output_deviation,
        "state": max(states / bounds.states),
        "command": abs(stick).max() / bounds.axes[0].max_pilot_command_deviation,
        "rate": abs(np.diff(stick)).max() / 0.001 / bounds.axes[0].max_pilot_rate_deviation,
        "tube": 1 - real.summary.min_b3 / scenario.filter.eta**2,
        "envelope": (abs(b1 - b2) / (b1 + b2)).max(),
        "assistance": max(given / asked.clip(-scenario.filter.limit, scenario.filter.limit)),
    }
    shares = Judge(scenario, bounds, flight).shares(flown, 1000, steady=True)
    assert shares == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("tactic", "column"), [("worst for the output", 0), ("worst for the stick", 1)]
)
def test_a_pilots_worst_signal_moves_that_pilot_as_far_as_any_signal_of_its_size_can(
    tactic, column
):
    scenario = load_scenario("nominal", {"step": 0.05, "pilot.actual.delay": 0.3})
    loop = ContinuousFlight(scenario, 100).loop

    def moved(signal):
        path = loop.response(np.append(np.repeat(signal, FINE), 0.0)[:, None])
        return np.array([path @ loop.outputs[0], loop.stick(path)[:, 0]])[:, FINE::FINE]

    responses, ticks = moved(np.eye(100)[0]), np.arange(100.0)
    signal = SIGNALS[tactic](SignalInputs(plan.Rng(0), None, ticks, ticks, *responses)) / HUGE
    assert abs(moved(signal)[column, -1]) == pytest.approx(abs(responses[column]).sum())
    assert len(set(signal)) == 2


def test_hands_off_is_held_to_its_own_bound_and_an_estimated_envelope_to_none():
    keys = {"step": 0.05, "filter.baseline": "counterfactual"}
    design = Drawn("f16", keys, certify(designs.scenario_of(keys)), [])
    flights = [each.shares for each in fly_flights(Campaign(SEED), design, range(400))]
    assert 0.5 < max(each["hands_off"] for each in flights if "output" not in each) <= 1
    assert {"estimated_envelope", "envelope"} & {*chain(*flights)} == {"estimated_envelope"}
    assert violated({"estimated_envelope": 2, "hands_off": 1.01}) == {"hands_off": 1.01}
    assert "CAN leave it" in design.certificate.results[-1]


def test_a_filter_that_is_off_breaks_the_corridor_and_the_bound_on_harm_or_diverges():
    plant, keys, certificate, *_ = design_of(200)
    design = Drawn(plant, keys | {"filter.enabled": False}, certificate, [])
    found = [violated(x.shares) for x in fly_flights(Campaign(SEED), design, range(200, 500))]
    assert any(each.get("output") == DIVERGED for each in found)
    assert {*chain(*found)} == {"output", "harm", "family_harm", "assistance"}


def test_a_design_that_is_refused_is_counted_with_its_cause(monkeypatch):
    plants = iter([[1.0, -9.0, 9.0], [1.0, 3.0, 4.0]])
    unstable_first = {"any": lambda rng: {"plant.num": [1.0], "plant.den": next(plants)}}
    monkeypatch.setattr(designs, "PLANTS", unstable_first)
    found = design_of(0)
    assert found.refused == ["the pilot model cannot fly the plant"]
    assert found.keys["plant.den"] == [1, 3, 4]


@pytest.mark.usefixtures("small_batches")
def test_the_file_is_the_same_with_any_workers_and_wherever_it_was_cut_off(run):
    said = run(*QUICK, "--flights=100").out
    whole = FILE.read_bytes()
    run(*QUICK, "--flights=100", "--workers=2", "-o", "shared")
    assert Path("shared", FILE.name).read_bytes() == whole

    last = whole.rindex(b"\n", 0, -1) + 1
    for length, kept in {9: "", last: "has 80 flights", len(whole) - 1: "has 80 flights"}.items():
        FILE.write_bytes(whole[:length])
        again = run(*QUICK, "--flights=100")
        assert (again.out, FILE.read_bytes()) == (said, whole)
        assert kept in again.err

    FILE.write_bytes(whole[:last])
    assert "Of 85 flights, none" in run(*QUICK, "--flights=85").out
    assert run(*QUICK, "--flights=100").out == run(*QUICK, "--flights=1").out == said
    assert FILE.read_bytes() == whole

    told = run(*QUICK, "--flight=99").out
    assert float(told.splitlines()[1].split()[-1]) == pytest.approx(
        lines()[-1]["shares"]["output"][-1], abs=1e-4
    )
    assert "change in RMS error" in run(*shlex.split(told.splitlines()[-1])[4:]).out


@pytest.mark.usefixtures("small_batches")
def test_nothing_else_is_ever_mixed_into_a_campaign(run, monkeypatch):
    run(*QUICK, "--flights=20")
    ours = FILE.read_text()
    for text, flags, cause in [
        (ours, ["--seed=1"], f"was flown with --seed {SEED}"),
        (ours, ["--seed=1", "--flight=0"], f"was flown with --seed {SEED}"),
        (ours, ["--without-guard"], "and no --without-guard"),
        (ours.replace(folder.this_code(), "0.0"), [], "was flown by the code 0.0"),
        (ours.replace('_format":3', '_format":4'), [], "is of format 4"),
        (ours.replace('"family":true', '"family":false'), [], "flown with --without-family"),
        (ours.replace('"first_flight":0', '"first_flight":20'), [], "edited at line 2"),
        (ours.replace(f'"method":"{PAPERS}"', '"method":"other"'), [], "edited at line 2"),
        (ours + "[]\n", [], "edited at line 3"),
        ("my notes", [], "is no campaign's"),
    ]:
        FILE.write_text(text)
        assert cause in run(*QUICK, "--flights=30", *flags, status=2).err
        assert FILE.read_text() == text

    FILE.write_text(ours)
    with locked(FILE):
        assert "another campaign is writing" in run(*QUICK, status=2).err
    monkeypatch.setattr(campaign, "this_code", lambda: "0.0")
    assert "a worker has the code 0.0" in run(*QUICK, "--flights=30", status=1).err
    assert FILE.read_text() == ours


@pytest.mark.parametrize(
    "flag", ["--flights=0", "--flights=100000001", "--flight=-1", "--workers=0", "--plot=a.txt"]
)
def test_a_bad_option_is_refused_before_a_folder_is_made(run, flag):
    assert flag.split("=")[0] in run("evidence", flag, status=2).err
    assert not FILE.parent.exists()


def test_a_folder_of_format_1_still_opens_and_is_drawn(run):
    shutil.copytree(ROOT / "test/data/evidence_format_1", FILE.parent)
    stored = FILE.read_bytes()
    done = run("evidence", "--without-guard", "--flights=220", "--json", "--plot=a.svg", status=1)
    found = json.loads(done.out)
    assert {name: x["flights"] for name, x in found["methods"].items()} == {PAPERS: 200, EARNED: 20}
    assert found["violations"] == lines()[0]["violations"] != []
    assert "judged only at ticks" in done.err
    assert (found["evidence_format"], found["true_time"]) == (1, False)
    left = sum(each > 1.001 for each in filter(None, lines()[0]["shares"]["envelope"]))
    said = run("evidence", "--without-guard", "--flights=220", status=1).out
    assert f"  {left} flights LEFT the workload's envelope" in said
    assert "beyond the bound" in Path("a.svg").read_text()
    assert FILE.read_bytes() == stored


def test_a_folder_of_format_2_still_opens(run):
    shutil.copytree(ROOT / "test/data/evidence_format_2", FILE.parent)
    found = json.loads(
        run("evidence", "--without-true-time", "--flights=220", "--json", status=1).out
    )
    assert sum(found["methods"][PAPERS]["flights_by_clock"].values()) == 200
    assert found["violations"] == [x for line in lines() for x in line["violations"]] != []
    stored = FILE.read_bytes()
    assert "left alone" in run("evidence", "--without-true-time", "--flights=300", status=2).err
    assert FILE.read_bytes() == stored


def test_a_plain_flight_is_the_one_that_had_its_number_in_format_2():
    stored, _ = lines(ROOT / "test/data/evidence_format_2" / FILE.name)
    _, line = campaign.fly_batch(Campaign(0, true_time=False), plan.batch_of(0))
    assert [line[name] for name in ("tactics", "clocks")] == [stored["tactics"], stored["clocks"]]
    assert line["shares"]["output"] == pytest.approx(stored["shares"]["output"], abs=2e-4)


def test_a_folder_of_format_3_opens_and_shows_each_kind_of_flight(run):
    shutil.copytree(ROOT / "test/data/evidence_format_3", FILE.parent)
    found = json.loads(run("evidence", "--flights=420", "--json", "--plot=a.svg").out)
    kinds = found["methods"][EARNED]["kinds"]
    assert {name: each["flights"] for name, each in kinds.items()} == {"plain": 20, "aircraft": 200}
    figures, stored = kinds["aircraft"]["bounds"]["output"], lines()[1]["shares"]["output"]
    assert figures["worst"] == max(stored) == stored[figures["worst_flight"] - plan.FIRST_FURTHER]
    said = run("evidence", "--flights=420").out.splitlines()
    assert any("a family of aircraft" in x and f"{max(stored):.4f}" in x for x in said)
    assert "a family of aircraft" in Path("a.svg").read_text()
