"""`acbf-filter certify`."""

import json
import math

import numpy as np
import pytest
from hostile import held_response
from hypothesis import given
from processes import set_flags
from systems import designs, paper_design

from acbf_filter import load_scenario, simulate
from acbf_filter.cli.main import main


@pytest.fixture
def certify(capsys):
    def run(*arguments):
        assert main(["certify", "case1", *arguments]) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in arguments else printed

    return run


def test_the_papers_design_moves_pitch_by_at_most_1_28_degrees(certify):
    found = certify("--json")
    assert found["max_output_deviation"] == pytest.approx(0.022316, abs=1e-6)
    assert found["max_state_deviations"]["pitch"] == found["max_output_deviation"]
    text = certify()
    assert "0.02232 rad     1.28 deg" in text
    assert "For a person, none of the above is proved" in " ".join(text.split())


def test_a_flight_on_the_tubes_wall_keeps_every_bound(certify):
    found, system = certify("--json"), paper_design().system
    bounds = [*found["max_state_deviations"].values()]
    bounds += [found["max_pilot_command_deviation"], found["max_pilot_rate_deviation"]]
    response, e, furthest = held_response(system, 0.01), np.zeros(5), np.zeros(6)
    for assistance in simulate(load_scenario("case4")).columns["assistance"]:
        e = response @ np.append(e, assistance)
        furthest = np.maximum(furthest, abs(np.append(e[:4], system.s[:2] @ e)))
    assert (furthest <= bounds).all()
    assert (furthest >= 0.1 * np.array(bounds)).all()


@given(designs())
def test_a_bound_holds_in_the_tube_and_is_met_on_its_wall(design):
    tube, c = design.tube, design.rho() @ design.system.s
    assert all(abs(c @ design.deviation()) <= tube.reach(c) * (1 + 1e-6) for _ in range(20))
    e = tube.inverse_root @ tube.inverse_root.T @ c
    assert c @ e * design.eta / np.sqrt(e @ design.w @ e) == pytest.approx(tube.reach(c), rel=1e-3)


@pytest.mark.parametrize("angle", ["1deg", "1°", "1,0 Deg", f"{math.radians(1)}", "0.0174533 rad"])
def test_it_works_backwards_from_a_wanted_bound(certify, angle):
    eta = certify("--json", "--pitch", angle)["eta"]
    again = certify("--json", "--set", f"filter.eta={eta}")
    assert again["max_output_deviation"] == pytest.approx(math.radians(1), rel=1e-6)


def test_the_printed_eta_is_rounded_to_the_safe_side(certify):
    assert "filter.eta = 0.062567," in certify("--max-output-deviation", "1deg")  # 0.0625675...


def linear(a, b, c):
    keys = {"plant.a": a, "plant.b": b, "plant.c": c, "plant.lqr_q": [0] * len(b)}
    return set_flags({"plant.model": "linear"} | keys)


def test_a_state_that_the_pilot_cannot_feel_is_not_bounded(certify):
    flags = linear([[0, 1, 0], [-2, -3, 0], [1, 0, -1]], [0, 2, 1], [1, 0, 0])
    states = certify("--json", *flags)["max_state_deviations"]
    assert [bound is None for bound in states.values()] == [False, False, True]
    assert "not bounded" in certify(*flags)


def test_without_the_guard_it_says_that_the_figures_do_not_hold(certify):
    assumptions = certify("--json", "--set", "filter.sample_guard=off")["assumptions"]
    assert "a hostile automation can pass these figures" in assumptions[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "filter.enabled=no"], "filter.enabled: is false, so nothing is guaranteed"),
        (["--pitch", "0"], "must be above 0"),
        (["--pitch", "a bit"], "expected a number"),
        (["--pitch", "1deg", *linear([[0, 1], [-5, -6]], [0, 5], [1, 0])], "cancels a mode"),
    ],
)
def test_what_cannot_be_certified_is_refused(arguments, message, capsys):
    assert main(["certify", "case1", *arguments]) == 2
    assert message in capsys.readouterr().err
