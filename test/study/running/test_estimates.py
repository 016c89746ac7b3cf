"""How many participants a rehearsal says that a study needs, and how surely."""

import json
import re

import numpy as np
import pytest
from studies import page_of, study_of, write_protocol
from study_tables import comparisons, runs_of, table_of

from acbf_filter.study.results.power import participants_between, participants_needed
from acbf_filter.study.running import estimates

MORE = """  twin: {automation.mode: drift, automation.value: 0.1}
  unfiltered: {automation: {mode: frozen, value: 3}, filter.enabled: false}
compare: [[unfiltered, alone], [twin, drift], [drift, alone]]
"""


@pytest.fixture
def rehearse(run, tmp_path, monkeypatch):
    monkeypatch.setattr("acbf_filter.campaigns.workers.usable_cores", lambda: 1)
    flags = "protocol.yaml", "--participants=1", "-o", "data"
    return lambda *more, **how: run("study", "rehearse", *flags, *more, **how)


@pytest.mark.parametrize(("effect", "pilots"), [(0.3, 4), (-0.6, 40)])
def test_the_interval_holds_the_number_that_the_true_effect_needs(effect, pilots):
    draw, truth, held = np.random.default_rng(1), participants_needed(effect, 1), 0
    for _ in range(60):
        scores = {"a": draw.normal(effect, 1, pilots), "b": np.zeros(pilots)}
        (found,) = comparisons(table_of(runs_of(scores)))
        low, high = participants_between(found.dz_low, found.dz_high, 1)
        held += low <= truth <= (high or np.inf)
    assert held >= 54


def test_the_interval_has_no_upper_end_while_the_effect_may_be_none():
    assert participants_between(-0.1, 0.5, 1) == [34, None]
    assert participants_between(-1, -0.5, 1) == participants_between(0.5, 1, 1) == [10, 34]


def test_the_estimate_rests_on_many_pilots_however_few_are_recorded(
    rehearse, tmp_path, monkeypatch
):
    slow = study_of(tmp_path, "  solved: {filter.solver: osqp}")
    assert (estimates.usual_pilots(slow), estimates.usual_pilots(study_of(tmp_path))) == (42, 200)
    monkeypatch.setattr(estimates, "_PILOTS", 5)
    found = json.loads(rehearse("--json").out)
    assert (found["participants"], found["comparisons"][0]["pilots"]) == (1, 6)
    assert "--estimate-from: must be from 1" in rehearse("--estimate-from=0", status=2).err


def test_no_number_is_given_for_twins_or_for_an_effect_that_may_be_none(
    rehearse, tmp_path, monkeypatch
):
    write_protocol(tmp_path, MORE)
    said = rehearse("--estimate-from=8").out
    needed, low, high = re.search(r"unfiltered - alone .* (\d+)  (\d+) to (\d+)\n", said).groups()
    assert int(low) <= int(needed) <= int(high)
    assert re.search(r"twin - drift +none +none +the same flight\n", said)
    assert re.search(r"drift - alone .* unknown  \d+ or more\n", said)
    assert "drift and twin are the same flight" in page_of(tmp_path / "data", monkeypatch)
