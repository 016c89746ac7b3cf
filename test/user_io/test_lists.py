"""A comma is never taken for a decimal one where it could part two numbers."""

import pytest

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.scenario.keys import KEYS
from acbf_filter.scenario.scenario_file import read_text
from acbf_filter.scenario.settings import read_settings
from acbf_filter.user_io.values import Numbers, Span

LISTS = [name for name, key in KEYS.items() if isinstance(key.kind, Numbers | Span)]
BOTH = "1,0 is ambiguous: write [1, 0] for two numbers, or 1.0 for one"


def test_no_list_takes_a_comma_without_brackets():
    assert {"plant.den", "pilot.family.gain", "inline.state.scale"} <= {*LISTS}
    for key in LISTS:
        with pytest.raises(ScenarioError) as refusal:
            read_settings([read_text(key, "1,0", "launch argument")])
        assert (refusal.value.key, refusal.value.cause) == (key, BOTH)


@pytest.mark.parametrize(
    ("command", "text"),
    [
        (["simulate"], "plant:\n  num: 1\n  den: 1,0\n"),
        (["simulate"], "plant: {den: 1,0, num: 1}"),
        (["simulate"], "plant: {num: 1, den: '1,0'}"),
        (["simulate", "--set", "plant.den=1,0"], "plant.num: 1"),
        (["study", "check"], "conditions:\n  a: {plant.num: 1, plant.den: 1,0}"),
        (["study", "check"], "set:\n  plant.den: 1,0\nconditions: {a: {plant.num: 1}}"),
    ],
)
def test_both_spellings_are_the_cure_however_the_list_is_given(run, tmp_path, command, text):
    (tmp_path / "mine.yaml").write_text(text)
    assert f"plant.den: {BOTH}" in run(*command, "mine.yaml", status=2).err


@pytest.mark.parametrize("text", ["1,0,0", "1, 0, 0", "1 0 0", "1; 0; 0"])
def test_a_longer_list_without_brackets_is_shown_with_them(text):
    with pytest.raises(ScenarioError, match=r"needs brackets.* \[1, 0, 0\]"):
        load_scenario("nominal", {"plant.num": 1, "plant.den": text})


def test_a_decimal_comma_in_brackets_is_refused_where_it_shows():
    with pytest.raises(ScenarioError, match=r"write 0,05 as 0\.05"):
        read_settings([read_text("plant.den", "[1, 0,05]", "")])


def test_a_decimal_comma_is_read_where_it_can_be_nothing_else(tmp_path):
    text = "filter: {eta: 0,05, gamma: 4}\nreference:\n  amplitudes:\n  - 0,1\n  - -0,2\n"
    (tmp_path / "mine.yaml").write_text(text)
    scenario = load_scenario(tmp_path / "mine.yaml")
    assert (scenario.filter.eta, scenario.filter.gamma) == (0.05, 4)
    assert scenario.reference.amplitudes == (0.1, -0.2)
