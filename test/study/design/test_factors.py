"""Factors, groups and drawn keys."""

import json
from collections import Counter
from itertools import pairwise

import pytest
from one_core import one_core  # noqa: F401
from processes import ROOT
from scipy import stats
from studies import FACTORS, SHORT, fly_session, study_of, write_protocol

from acbf_filter import ScenarioError
from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.scenario.settings import Setting
from acbf_filter.study.design.orders import all_sequences, schedule
from acbf_filter.study.design.protocol import Protocol
from acbf_filter.study.design.protocol_file import load_study
from acbf_filter.study.folder import StudyFolder, study_folder
from acbf_filter.study.parts.draws import drawn
from acbf_filter.study.table import study_table

BASE = SHORT + FACTORS
ONE = f"{SHORT}factors:\n  fault: {{no: {{}}, yes: {{automation.mode: drift}}}}\n"


def test_the_conditions_are_all_combinations_and_few_pairs_are_compared(tmp_path):
    study = study_of(tmp_path, base=BASE)
    flown = {name: each.scenario for name, each in study.flights.items()}
    assert {name: (x.filter.enabled, x.automation.mode) for name, x in flown.items()} == {
        "off_healthy": (False, "nominal"),
        "off_drift": (False, "drift"),
        "on_healthy": (True, "nominal"),
        "on_drift": (True, "drift"),
    }
    assert study.protocol.comparisons == [("on_healthy", "off_healthy"), ("on_drift", "off_drift")]
    assert study.warnings == []
    assert study_of(tmp_path, base=ONE).protocol.factors == {"fault": ("no", "yes")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("  b: {x: {automation.mode: frozen}, y: {}}", "automation.mode: .* factors fault and b"),
        ("conditions: {a: {}}", "either factors or conditions"),
        ("between: [fualt]", "Did you mean fault"),
        ("  b: {x: {}}", "two or more levels"),
        ("  b: {NA: {}, y: {}}", "missing value"),
        ("  order: {x: {}, y: {}}", "already has a column named order"),
        ("  noticed: {x: {}, y: {}}", "already has a column named noticed"),
        ("  My Factor: {x: {}, y: {}}", "heads a column"),
        ("questionnaire: [{name: fault, text: a}]", "already has a column named fault"),
        ("  b: {x: {}, x_y: {}}\n  c: {z: {}, y_z: {}}", "would be named no_x_y_z"),
        ("".join(f"  f{n}: {{a: , b: }}\n" for n in range(4)), "20, not 32 conditions for each"),
        ("".join(f"  f{n}: {{a: , b: }}\n" for n in range(40)), "from 2 to 48 conditions"),
        ("draw: {automation.fault_time: [1, 3]}", "flight ends at 2 s .*fault_time drawn as 3"),
        ("draw: {automation.fault_time: [0.1, 1]}", "engages only at 0.5 s"),
        ("draw: {automation.fault_time: [1.5, 1]}", "the least first"),
        ("draw: {automation.fault_time: 1}", "the least and the greatest"),
        ("draw: {automation.mode: [1, 2]}", "one real number"),
        ("draw: {seed: [1, 2]}", "one real number"),
        ("draw: {duration: [2, 3]}", "duration: is also drawn"),
        ("draw: {automation.fault_tim: [1, 2]}", "Did you mean automation.fault_time"),
    ],
    ids=lambda each: each[:30],
)
def test_a_bad_design_is_refused_with_its_place_and_cause(tmp_path, text, message):
    with pytest.raises(ScenarioError, match=message) as refusal:
        study_of(tmp_path, text, base=ONE)
    assert "protocol.yaml" in refusal.value.place


def test_groups_need_factors(tmp_path):
    with pytest.raises(ScenarioError, match="needs factors"):
        study_of(tmp_path, "between: [alone]")


@pytest.mark.parametrize(("within", "groups"), [(1, 2), (2, 2), (3, 2), (4, 3), (6, 2)])
def test_groups_are_dealt_in_turn_and_each_has_balanced_orders_and_targets(within, groups):
    factors = {"w": tuple("abcdef"[:within]), "b": tuple("xyz"[:groups])}
    names = tuple(f"{w}_{b}" for w in factors["w"] for b in factors["b"])
    protocol = Protocol(conditions=names, factors=factors, between=("b",))
    plans = [schedule(protocol, each + 1) for each in range(all_sequences(protocol))]
    met = [{slot.condition[-1] for slot in each} for each in plans]
    assert met == [{each} for each in factors["b"]] * (len(plans) // groups)
    for counts, size in (
        (Counter((x.condition, x.order) for each in plans for x in each), within),
        (Counter((x.condition, x.target) for each in plans for x in each), within),
        (Counter((a.condition, b.condition) for x in plans for a, b in pairwise(x)), within - 1),
    ):
        assert len(counts) == len(names) * size
        assert len({*counts.values()}) <= 1


def test_draws_are_uniform_independent_and_fixed_for_ever():
    ranges = {"a": (25, 60), "b": (25, 60)}
    a, b = zip(*(drawn(ranges, seed).values() for seed in range(500)), strict=True)
    assert stats.kstest(a, stats.uniform(25, 35).cdf).pvalue > 0.01
    assert abs(stats.pearsonr(a, b).statistic) < 0.1
    assert drawn({"automation.fault_time": (25, 60)}, 1) == {
        "automation.fault_time": 26.96491950731815
    }


def test_a_mixed_study_is_rehearsed_and_its_table_has_the_levels_and_what_was_drawn(run, tmp_path):
    more = "between: filter\ncompare: [[on_drift, on_healthy], [on_drift, off_drift]]"
    write_protocol(tmp_path, more, base=BASE.replace("1.5]", "1.5], automation.rate: [-1deg/s, 0]"))
    flags = "protocol.yaml", "--estimate-from=8", "-o", "data"
    said = " ".join(run("study", "rehearse", *flags).out.split())
    assert "NO estimate" in said
    assert "FAILED" not in said
    found = json.loads(run("study", "rehearse", *flags, "--json").out)
    assert (found["comparisons"][0]["pilots"], found["participants_for_a_medium_effect"]) == (4, 84)

    table = study_table(StudyFolder("data"))
    assert (table.factors["filter"], table.between) == (("off", "on"), ("filter",))
    assert [x["filter"] for x in table.rows[::2]] == ["off", "on", "off", "on"]
    assert table.warnings == []
    for row in table.rows:
        bag = Bag(tmp_path / "data" / row["bag"])
        flown = bag.scenario.automation
        assert row["condition"] == f"{row['filter']}_{row['fault']}"
        assert (row["fault_time"], row["drawn_automation_rate"]) == (flown.fault_time, flown.rate)
        assert 0.8 < flown.fault_time < 1.5
        after = [x for x in bag.records() if x.state.time >= flown.fault_time]
        squares = [(x.reference.value - x.state.output) ** 2 for x in after]
        assert row["rms_error_after_fault"] ** 2 == pytest.approx(sum(squares) / len(squares))


def test_one_who_flies_alone_gets_a_drawn_time_but_no_help_until_then(tmp_path):
    study = study_of(tmp_path, "draw: {automation.fault_time: [1, 1.5]}")
    alone, drift = study_table(fly_session(tmp_path / "data", study, "P01")).rows
    assert (alone["assistance_share"], alone["time_to_disconnect_or_end"]) == (0, None)
    assert alone["rms_error_after_fault"] > 0
    assert 1 < alone["fault_time"] != drift["fault_time"]


def test_a_fault_that_comes_with_a_drawn_engagement_is_counted_from_that(tmp_path):
    base = BASE.replace("  automation.engage_time: 0.5\n", "").replace("fault_time", "engage_time")
    rows = study_table(fly_session(tmp_path / "data", study_of(tmp_path, base=base), "P01")).rows
    assert [x["rms_error_after_fault"] for x in rows] == pytest.approx(
        [x["rms_error"] for x in rows]
    )


def test_a_key_that_follows_a_drawn_one_follows_it_on_another_aircraft(tmp_path):
    base = f"scenario: {ROOT / 'examples/airliner.yaml'}\nconditions: {{a: }}\n"
    study = study_of(tmp_path, "draw: {pilot.delay: [0.01, 0.05]}", base=base)
    pilots = [study.scenario("a", 1, seed).pilot for seed in (1, 2)]
    assert pilots[0].actual.delay == pilots[0].delay != pilots[1].delay


def test_an_override_fixes_a_drawn_key_or_gives_it_another_range(tmp_path):
    def loaded(key, raw):
        return load_study(str(write_protocol(tmp_path, base=BASE)), [Setting(key, raw, "--set")])

    fixed = loaded("automation.fault_time", "1").protocol
    assert (fixed.draw, fixed.fault_time) == ({}, 1)
    moved = loaded("draw.automation.fault_time", ["1", "1.2"]).protocol
    assert moved.draw == {"automation.fault_time": (1, 1.2)}


def test_a_group_practises_with_its_own_display(tmp_path):
    more = "  form: {a: {}, b: {display.form: compensatory}}\nbetween: form\npractice: 1"
    study = study_of(tmp_path, more, base=ONE)
    forms = [study.scenario(None, sequence, 0).display.form for sequence in (1, 2, 3)]
    assert forms == ["pursuit", "compensatory", "pursuit"]


def test_a_range_can_be_amended_but_not_the_factors_the_groups_or_what_is_drawn(tmp_path):
    def amend(text):
        study = study_of(tmp_path, base=text)
        return study_folder(str(tmp_path / "data"), study, simulated=False, amendment="why")

    amend(BASE)
    for text in (
        f"{BASE}between: filter",
        BASE.replace("  fault:", "  failure:"),
        BASE.replace("draw:", "x-draw:"),
    ):
        with pytest.raises(ScenarioError, match=r"a new folder$"):
            amend(text)
    amend(BASE.replace("0.8", "0.9"))
    _, _, change = (tmp_path / "data/protocols/2.txt").read_text().splitlines()
    assert change.startswith("draw was ")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{ONE}  cues: {{off: , on: {{display.cues: mode}}}}", ""),
        (f"{ONE}  length: {{short: , long: {{duration: 3}}}}", ""),
        (f"{ONE}  x: {{a: , b: {{display.cues: mode, filter.eta: 0.1}}}}\nbetween: x", ""),
        (
            f"{ONE}  x: {{a: , b: {{display.cues: mode, filter.eta: 0.1}}}}",
            "differ in display.cues",
        ),
        (f"{SHORT}conditions: {{a: , b: {{display.cues: mode}}}}", ""),
        (f"{SHORT}conditions: {{a: , b: {{instructions: Trust it}}}}", ""),
        (f"{ONE}  x: {{a: , b: }}\nbetween: x", "no_a and no_b are the same flight"),
        (ONE.replace("set:", "set:\n  joystick.noticed_button: 1"), "the clock tells when"),
        (ONE.replace("set:", "set:\n  joystick.noticed_button: 1\n  display.clock: no"), ""),
        (BASE.replace("set:", "set:\n  joystick.noticed_button: 1"), ""),
    ],
)
def test_only_what_gives_a_condition_or_a_fault_away_is_warned_of(tmp_path, text, said):
    warnings = " ".join(study_of(tmp_path, base=text).warnings)
    assert said in warnings
    assert bool(warnings) == bool(said)
