"""Every command warns of what a scenario assumes, once, and of nothing else."""

import json
import shlex
import warnings

import pytest
import yaml
from processes import ACBF_FILTER, ROOT, needs_ros, set_flags
from studies import write_protocol

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.cli.parser import EXAMPLES
from acbf_filter.launching.plan import graph_warnings, plan_flight
from acbf_filter.loading.assumed import BORROWED_LOOP
from acbf_filter.loading.idle import idle_warnings
from acbf_filter.loading.loader import load
from acbf_filter.loading.notices import key_warnings
from acbf_filter.scenario.keys import Scenario, Use, as_parameters
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.scenario.scenario_file import shipped_scenarios
from acbf_filter.scenario.settings import Setting

AIRLINER = yaml.safe_load((ROOT / "examples/airliner.yaml").read_text())["plant"]
FOUR_STATES = {f"plant.{key}": AIRLINER[key] for key in ("model", "a", "b", "c")}
SHORT = {"duration": 1, "step": 0.05, "automation.engage_time": 0.2}
MINE = FOUR_STATES | SHORT | {"pilot.gain": 1}
WALK = {
    "simulate mine.yaml --bag bag --set duration=30 --set reference.task=ten_sines": 0,
    "simulate mine.yaml --json": 0,
    "certify mine.yaml": 0,
    "certify mine.yaml --json --inline": 0,
    "codegen mine.yaml -o generated": 0,
    "sweep mine.yaml --vary filter.eta=0.04,0.08 --workers 1": 0,
    "falsify mine.yaml --flights 2": 0,
    "export bag": 0,
    "replay bag --json": 0,
    "report bag": 0,
    "play bag --video flight.gif --to 0.2 --size 320x180": 0,
    "identify bag --json": 0,
    "study check protocol.yaml": 0,
    "study rehearse protocol.yaml --participants 1 -o data": 0,
    "study table data": 0,
    # These are refused, for a folder that is taken, only after they have warned.
    "launch mine.yaml --bag bag": 2,
    "inline mine.yaml --bag bag": 2,
}
WITH_NO_SCENARIO = {"table", "joystick", "engage", "disengage", "repair", "evidence"}


def save(folder, keys):
    (folder / "mine.yaml").write_text(json.dumps(keys))
    return folder / "mine.yaml"


def loaded(source, keys, use=Use.GRAPH):
    return load(source, [Setting(*each, "") for each in keys.items()], use)


def test_every_command_says_once_that_a_plant_got_the_f16s_loop(run, tmp_path):
    assert {line.split()[0] for line in WALK} | WITH_NO_SCENARIO == {*EXAMPLES, "study"}
    save(tmp_path, MINE)
    write_protocol(tmp_path, base="scenario: mine.yaml\nconditions: {a: {}}")
    for line, status in WALK.items():
        said = run(*shlex.split(line), status=status)
        assert said.err.count(BORROWED_LOOP) == 1, line
        assert "F-16's weights" not in " ".join(said.out.split()) or "--json" in line, line


@needs_ros
@pytest.mark.usefixtures("messages")
def test_the_nodes_do_not_repeat_what_their_launcher_has_said(start, namespace, tmp_path):
    flight = start(ACBF_FILTER, "launch", save(tmp_path, MINE), "--namespace", namespace).finish()
    assert (flight.out + flight.err).count("F-16's weights") == 1


@pytest.mark.parametrize(
    "choice",
    [
        {"plant.inner_loop": False},
        {"plant.inner_loop": True},
        {"plant.lqr_q": [0.001, 10, 10, 10]},
        {"plant.lqr_q": [4e-4, 100, 4, 25]},
    ],
)
def test_a_choice_of_inner_loop_ends_the_warning_also_in_its_bag(choice):
    scenario = loaded("nominal", MINE | choice)
    assert key_warnings(scenario) == []
    assert key_warnings(read_manifest(write_manifest(scenario), "")) == []


def test_python_is_warned_at_the_callers_line():
    with pytest.warns(UserWarning, match="plant.inner_loop to false.* plant.lqr_q") as caught:
        load_scenario("nominal", MINE | {"plant.lqr_r": 5})
    assert [each.filename for each in caught] == [__file__]


def test_a_refusal_that_the_borrowed_loop_may_have_caused_names_it():
    with pytest.raises(ScenarioError, match=r"plant\.inner_loop to false"):
        load_scenario("nominal", MINE | {"pilot.gain": 50, "pilot.delay": 1})


def test_a_lag_behind_a_feedthrough_is_told_until_it_is_chosen():
    keys = {"plant.num": 1, "plant.den": 1}
    (text,) = key_warnings(loaded("nominal", keys))
    assert "lag of 50 rad/s" in text
    assert key_warnings(loaded("nominal", keys | {"plant.actuator.bandwidth": 50})) == []


@pytest.mark.parametrize(
    ("source", "keys", "use", "idle"),
    [
        ("case1", {"automation.gain": 35}, Use.GRAPH, "automation.gain"),
        ("case1", {"filter.eta": 0.05, "filter.method": "earned"}, Use.GRAPH, "filter.eta"),
        ("case1", {"filter.limit": 0.1, "filter.enabled": False}, Use.GRAPH, "filter.limit"),
        (ROOT / "examples/rate_control.yaml", {"plant.lqr_r": 2}, Use.GRAPH, "plant.lqr_r"),
        ("case1", {"roll.pilot.gain": 2}, Use.GRAPH, "roll.pilot.gain"),
        ("case1", {"joystick.gain": 0.2}, Use.GRAPH, "joystick.gain"),
        ("case1", {"seed": 3}, Use.GRAPH, "seed"),
        ("case1", {"inline.latency": 0.1}, Use.GRAPH, "inline.latency"),
        ("case1", {"flightgear.enabled": True}, Use.SIMULATION, "flightgear.enabled"),
        ("case1", {"pilot.actual.gain": 1}, Use.INLINE, "pilot.actual.gain"),
        ("case1", {"automation.mode": "frozen"}, Use.SEARCH, "automation.mode"),
    ],
)
def test_a_key_without_effect_is_named(source, keys, use, idle):
    (text,) = idle_warnings(loaded(source, keys, use))
    assert text.startswith(f"{idle} has NO effect: it counts only ")


def test_a_key_of_a_file_is_idle_only_if_it_is_so_in_the_files_own_flight(tmp_path):
    file = save(tmp_path, {"automation": {"mode": "frozen", "value": 0.1, "gain": 2}})
    for mode in ("frozen", "silent"):
        (text,) = idle_warnings(loaded(file, {"automation.mode": mode}))
        assert text.startswith("automation.gain has")
    assert idle_warnings(loaded(file, {"automation.mode": "aggressive"})) == []


@pytest.mark.parametrize(
    "keys",
    [as_parameters(Scenario()), {"automation": {"offset": 0.1, "rate": 0.01, "value": 0.2}}],
)
def test_a_file_of_all_keys_or_of_all_faults_sizes_draws_no_warning(tmp_path, keys):
    assert idle_warnings(loaded(save(tmp_path, keys), {}, Use.SIMULATION)) == []


@pytest.mark.parametrize(
    "source", [*shipped_scenarios(), *ROOT.glob("examples/*.yaml")], ids=lambda x: str(x)[-16:]
)
def test_nothing_that_is_shipped_draws_a_warning_in_any_mode(source):
    few = {"pilot.family.gain": 3, "pilot.family.lag": 0.6}  # all of them take a minute to prove
    few = few if "f16_family" in str(source) else {}
    shape = {"pilot.family.lead": 0.3, "pilot.family.lag": 0.5, "pilot.family.delay": 0}
    few = shape if "runaway" in str(source) else few
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scenario = load_scenario(source, few)
        if not few:
            load_scenario(source, {"automation.mode": "silent", "filter.enabled": False})
    assert key_warnings(read_manifest(write_manifest(scenario), "")) == []


def test_a_node_that_is_started_by_name_gives_its_keys_an_effect():
    scenario = loaded("case1", {"flightgear.port": 5600, "filter.stick_bandwidth": 10})
    assert len(graph_warnings(scenario, [], [])) == 2
    assert graph_warnings(scenario, ["pilot"], ["flightgear"]) == []


def test_a_live_flight_that_decides_as_old_bags_did_is_warned_of_but_no_bag():
    scenario = loaded("case1", {"filter.true_time": False})
    assert ["no jitter" in text for text in graph_warnings(scenario, [], [])] == [True]
    assert graph_warnings(read_manifest(write_manifest(scenario), ""), [], []) == []


def test_a_nodes_texts_are_quoted_so_that_ros_takes_none_for_a_switch(tmp_path):
    scenario = loaded(ROOT / "examples/my_plant.yaml", {"plant.state_names": ["y", "1e3"]})
    (process,) = plan_flight(scenario, replace={}, without=[], only=["pilot"], csv=None)
    text = process.write_parameters(tmp_path, "/").read_text()
    assert '- "y"\n' in text
    assert '- "1e3"\n' in text


@pytest.mark.parametrize(
    ("varied", "said"),
    [
        (["automation.gain=1,2"], ["automation.gain has NO effect in any flight of this sweep"]),
        (["automation.gain=1,2", "automation.mode=drift,aggressive"], []),
        (["filter.limit=0.1:25:2"], ["in some flights: filter.limit: 25 is taken as rad"]),
        (["filter.limit=10deg,80deg"], []),
        (["pilot.actual.gain=0,4"], ["Write [0, 4] for those, or 0.4 for one"]),
    ],
)
def test_a_sweep_is_judged_by_all_its_flights(run, varied, said):
    flags = [*set_flags(SHORT), "--workers=1", *(f"--vary={each}" for each in varied)]
    lines = [x for x in run("sweep", "case1", *flags).err.splitlines() if "certif" not in x]
    assert len(lines) == len(said)
    assert all(part in line for part, line in zip(said, lines, strict=True))


@pytest.mark.parametrize("values", ["0,05", "0,1,0,2"])
def test_a_sweep_refuses_decimal_commas(run, values):
    said = run("sweep", "case1", f"--vary=filter.limit={values}", status=2).err
    assert "filter.limit: a comma separates two values here" in said


def test_a_key_that_conditions_share_need_count_in_only_one_of_them(run, tmp_path):
    shared = "set: {automation.value: 0.1, automation.gain: 3}\nrehearsal.remnant: 2\n"
    conditions = "conditions: {a: {automation.mode: frozen}, b: {automation.rate: 0.1}}"
    said = run("study", "check", write_protocol(tmp_path, base=shared + conditions)).err
    assert [line.split(": it ")[0].split(" is taken")[0] for line in said.splitlines()] == [
        "warning: automation.gain has NO effect in any condition",
        "warning: In b: automation.rate has NO effect",
        "warning: rehearsal.remnant: 2",
    ]


def test_a_replay_and_a_certificate_judge_what_they_are_given(run):
    run("simulate", "case1", *set_flags(SHORT), "--bag", "bag")
    assert "filter.corridor has NO" in run("replay", "bag", "--set", "filter.corridor=1deg").err
    assert "write 1.5deg" in run("certify", "case1", "--pitch", "1.5").err
    said = run("certify", "case1", "--pitch", "1.5deg", "--set", "filter.eta=0.1").err
    assert (
        said == "warning: filter.eta has NO effect, since --max-output-deviation finds its value.\n"
    )
