"""A scenario with round-off flies as the clean one, and its certificate says what was left out."""

import numpy as np
import pytest
from processes import ROOT

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.aircraft.nonlinear.definition import data_folder
from acbf_filter.certificate.assumptions import in_words
from acbf_filter.certificate.certify import certify
from acbf_filter.from_scenario.aircraft import make_plant, plant_assumptions
from acbf_filter.scenario.manifest import read_manifest, write_manifest

PILOT = {"pilot.gain": 1, "pilot.lead": 0.3, "pilot.lag": 0.3}
SERVO = PILOT | {"plant.num": [2], "plant.den": [1, 1, 0]}


def climbing(coupling=0.0):
    a = [[-1, 1, 0, coupling], [-4, -2, 0, 0], [0, 1, 0, 0], [-100, 0, 100, 0]]
    keys = {"model": "linear", "a": a, "b": [0, 3, 0, 0], "c": [0, 0, 1, 0], "inner_loop": False}
    keys["state_names"] = "alpha, q, theta, height"
    return PILOT | {f"plant.{key}": value for key, value in keys.items()}


def bound(scenario):
    return certify(scenario).max_output_deviation


@pytest.mark.parametrize(
    ("clean", "change", "said"),
    [
        (climbing(), climbing(1e-14), "the slight effect of height on the rest"),
        (climbing(), {"plant.c": [0, 0, 1, -1e-15]}, "the slight effect of height"),
        (climbing(), {"plant.b": [0, 3, 1e-12, 0]}, "1 of its entries"),
        (climbing(), {"plant.d": 3e-17}, "a feedthrough of 3e-17"),
        (SERVO, {"plant.num": [8e-16, -1.3e-15, 2]}, "the highest powers of plant.num"),
        (SERVO, {"plant.den": [1e-10, 1, 1, 0]}, "the highest powers of plant.den"),
        (SERVO, {"plant.num": [2, 1e-16], "plant.den": [1, 1, 1e-17, -2e-17]}, "of state_3"),
    ],
)
def test_the_bound_is_the_clean_plants_and_what_is_neglected_is_said(clean, change, said):
    theirs, ours = (load_scenario("nominal", keys) for keys in (clean | change, clean))
    assert bound(theirs) == pytest.approx(bound(ours), rel=1e-9)
    assert said in " ".join(in_words(certify(theirs), theirs))
    assert not plant_assumptions(ours)
    assert read_manifest(write_manifest(theirs), "") == theirs


def test_a_bag_whose_round_off_was_flown_as_a_feedthrough_still_replays(run):
    assert "All 50 decisions are confirmed" in run("replay", ROOT / "test/data/with_round_off").out


def test_round_off_may_be_kept():
    keys = SERVO | {"plant.num": [8e-16, -1.3e-15, 2], "plant.round_off": "keep"}
    with pytest.warns(UserWarning, match="has a feedthrough"):
        scenario = load_scenario("nominal", keys)
    assert (len(make_plant(scenario.plant).a), plant_assumptions(scenario)) == (3, [])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (climbing(-1e-6), r"plant.a.*no hold on that mode.* mostly in height\."),
        (SERVO | {"plant.num": [2, -1], "plant.den": [1, 0.5, -0.5, 0]}, "Cancel the factor"),
        (SERVO | {"plant.den": [1e-5, 1, 1, 0]}, r"plant.den: the plant has a pole at 1e\+05"),
        (
            climbing() | {"plant.a": [[-1e9, 1e9, 0, 0], *climbing()["plant.a"][1:]]},
            r"plant.c: the plant has a pole at 1e\+09",
        ),
    ],
)
def test_a_refusal_names_the_mode_and_not_the_pilot_or_the_step(keys, cause):
    with pytest.raises(ScenarioError, match=cause):
        load_scenario("nominal", keys)


@pytest.mark.parametrize(("name", "knots"), [("737", 280), ("A320", 250), ("f15", 350)])
def test_jsbsims_whole_linearisation_has_the_bound_of_its_longitudinal_part(name, knots, tmp_path):
    jsbsim = pytest.importorskip("jsbsim")
    flight = jsbsim.FGFDMExec(data_folder())
    flight.set_debug_level(0)
    flight.set_output_path(str(tmp_path))
    flight.load_model(name)
    flight["ic/h-sl-ft"], flight["ic/vc-kts"] = 10_000, knots
    flight.run_ic()
    flight["propulsion/set-running"], flight["gear/gear-cmd-norm"] = -1, 0
    flight.run()
    flight["simulation/do_simple_trim"] = 1
    linear = jsbsim.FGLinearization(flight)
    a, b, c, _ = linear.state_space
    b, c = -b[:, linear.u_names.index("DeCmd")], c[linear.y_names.index("Theta")]

    def flown(states):
        keys = {"plant.a": a[np.ix_(states, states)], "plant.b": b[states], "plant.c": c[states]}
        return load_scenario("nominal", PILOT | keys | {"plant.model": "linear"})

    part = [linear.x_names.index(each) for each in ("Vt", "Alpha", "Theta", "Q", "Alt")]
    assert bound(flown(list(range(len(a))))) == pytest.approx(bound(flown(part)), rel=1e-6)
