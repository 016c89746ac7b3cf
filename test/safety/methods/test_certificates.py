"""Each certificate is still the one that was recorded, in its figures and in its words."""

import json
import re

import pytest
from observations import f16_filter
from processes import ROOT

from acbf_filter.safety.methods.certificate import HarmBound
from acbf_filter.safety.model.families.pilots import Pilot, PilotFamily

RECORDED = json.loads((ROOT / "test/data/certificates.json").read_text())
# The rounding in W, and a bound that an optimiser finds, differ between machines.
TOLERANCES = {"residual": {"abs": 1e-6}, "max_hands_off_deviation": {"rel": 1e-2}}
TOLERANCES["overdraft"] = {"rel": 3e-3}  # the recorded one left out the plant's delay


def assert_holds(found, recorded, name=""):
    """A later release may add a key."""
    if isinstance(recorded, dict):
        for key, value in recorded.items():
            assert_holds(found[key], value, key)
    elif isinstance(recorded, float):
        assert found == pytest.approx(recorded, **TOLERANCES.get(name, {"rel": 1e-5})), name
    elif name == "assumptions":  # the recorded ones have no bound for a person
        assert found == [each.replace(" Nothing is proved for a person.", "") for each in recorded]
    else:
        assert found == recorded, name


@pytest.mark.parametrize("name", RECORDED)
def test_its_figures_and_its_assumptions(run, name):
    found = json.loads(run("certify", *RECORDED[name]["arguments"], "--json").out)
    assert_holds(found, RECORDED[name]["json"])


@pytest.mark.parametrize("name", ["paper", "earned", "earned, inline"])
def test_its_text(run, name):
    found, _, _ = run("certify", *RECORDED[name]["arguments"]).out.partition("These bounds include")
    found, _, _ = found.partition("For a person")
    recorded = "\n".join(RECORDED[name]["text"])
    found, recorded = (re.sub(r"(?s)The harm is.*?\n\n", "", x) for x in (found, recorded))
    recorded, found = (" ".join(each.split()) for each in (recorded, found))
    assert recorded.replace(" Nothing is proved for a person.", "").startswith(found)
    assert "That assumes:" in found


def test_the_bound_on_the_harm_is_its_formula():
    figures = {"held_per_sigma": 2, "held_per_square": 3, "lent_per_square": 4, "overdraft": 18}
    harm = HarmBound(forgiven=0.5, long_run_percent=0, kept=0, **figures)
    assert harm.most_rms_error(4, 3, 2) == pytest.approx((24 + (6 + 36) / 2) ** 0.5 + 3)
    assert harm.most_rms_error(4, 0.5, 2) == pytest.approx((24 + (0.75 + 1) / 2) ** 0.5 + 3)


def test_no_tube_holds_an_output_that_owes_more_to_the_limit(run):
    keys = ["--set=plant.num=5", "--set=plant.den=[1, 6, 5]", "--pitch=1deg"]
    assert run("certify", "nominal", *keys, status=2).err.splitlines()[-1] == (
        "acbf-filter: pilot.lead: cancels a mode of the plant, or pilot.lag is very short, so the "
        "tube cannot see the output, whatever eta is"
    )


def test_the_extreme_pilots_are_the_corners_unless_the_method_knows_better():
    family = PilotFamily(gain=(2, 3), lead=(0.2, 0.2), lag=(0.6, 0.6), delay=(0, 0))
    paper, earned = (
        f16_filter(method=name, family=family)._kernel.method
        for name in ("pilot_anchored", "earned")
    )
    assert paper.extreme_pilots == [Pilot(2, 0.2, 0.6, 0), Pilot(3, 0.2, 0.6, 0)]
    assert earned.extreme_pilots == [gauge.pilot for gauge in earned.proof.gauges]
    found = paper.certificate(in_ticks=True)
    assert found.max_output_deviation == paper.output_bounds[0]
