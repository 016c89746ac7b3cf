"""`identify` covers each run that flies with a margin, and names the rest."""

from types import SimpleNamespace

import pytest

from acbf_filter import ScenarioError
from acbf_filter.identify.family import Family
from acbf_filter.identify.proposing import covering
from acbf_filter.safety.model.families.pilots import Pilot, belongs, boxes
from acbf_filter.scenario.derived import pilot_family
from acbf_filter.scenario.settings import scenario_of

KEYS = {"plant.num": [1], "plant.den": [1, 1.5, 0.5], "filter.method": "earned", "pilot.gain": 1}
# The quick pilot's gain with the slow ones' delay cannot fly.
PILOTS = {
    "slow": Pilot(1.0, 0.3, 0.2, 0.5),
    "slow again": Pilot(1.1, 0.3, 0.2, 0.45),
    "quick": Pilot(5.0, 0.5, 0.2, 0.05),
    "ringing": Pilot(5.2, 0.3, 0.2, 0.35),
    "unstable": Pilot(6.0, 0.3, 0.2, 0.5),
}


def cover(keys=KEYS, error=0.01):
    def fit(pilot):
        values, errors = pilot._asdict(), {"gain": error * pilot.gain}
        chosen = SimpleNamespace(flyable=values, standard_errors=errors)
        return SimpleNamespace(chosen=chosen, run=SimpleNamespace(axis=0))

    found = covering.covering(keys, Family(None, {}, [*map(fit, PILOTS.values())], 0, [*PILOTS]))
    family = pilot_family(scenario_of(keys | found.keys))
    return found, family, [name for name, pilot in PILOTS.items() if belongs(pilot, family)]


def refusing(monkeypatch, refused):
    """In place of the proof, which takes seconds."""

    def check(scenario):
        if refused(pilot_family(scenario)):
            raise ScenarioError("pilot.family", "it rings. Narrow the family")

    monkeypatch.setattr(covering, "check_design", check)


def test_like_runs_share_a_box_and_those_without_a_margin_are_named(monkeypatch):
    refusing(monkeypatch, lambda _: False)
    found, family, held = cover()
    assert held == ["slow", "slow again", "quick"]
    assert [box.gain for box in boxes(family)] == [(0.98, 1.13), (0, 0), (4.9, 5.1)]
    assert "it has slow, slow again; hands off; quick." in found.notes[0]
    assert "LEAVES OUT ringing, because its fit flies with too little margin" in found.warnings[0]
    assert found.left_out[1] == ("unstable", covering._too_little(0))


def test_an_aircraft_that_does_not_settle_gets_no_box_for_hands_off(monkeypatch):
    refusing(monkeypatch, lambda _: False)
    found, family, _ = cover(KEYS | {"plant.den": [1, 1.5, 0]})
    assert family.gain[0] > 0
    assert "So there is no bound for a person" in found.notes[-1]


@pytest.mark.parametrize(
    ("refused", "held", "said"),
    [
        (lambda x: x.gain[1] > 2, ["slow", "slow again"], "OUT quick, because the proof fails"),
        (lambda x: x.gain[0] == 0, [*PILOTS][:3], "OUT hands off, because the proof fails"),
        (lambda x: boxes(x)[0].gain[1] > 1.01, ["slow", "quick"], "OUT slow again, because"),
    ],
)
def test_a_box_that_cannot_be_proved_costs_only_its_own_runs(monkeypatch, refused, held, said):
    refusing(monkeypatch, refused)
    found, family, inside = cover()
    assert inside == held
    assert not refused(family)
    assert said in " ".join(found.warnings)


def test_if_not_even_the_typical_pilot_can_be_proved_it_is_refused(monkeypatch):
    refusing(monkeypatch, lambda _: True)
    with pytest.raises(ScenarioError, match="it rings"):
        cover()


def test_runs_beyond_the_most_boxes_are_named(monkeypatch):
    refusing(monkeypatch, lambda _: False)
    monkeypatch.setattr(covering, "MOST_BOXES", 2)
    assert cover()[0].left_out[0] == ("quick", "it can share no box, and a family has at most 2")
