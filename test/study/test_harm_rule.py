"""A study under way never changes its harm rule unasked."""

import json
from pathlib import Path

import pytest

from acbf_filter.study.design.protocol_file import load_study
from acbf_filter.study.folder import as_begun, study_folder
from acbf_filter.user_io.errors import ScenarioError

PROTOCOL = """
scenario: joystick
set: {duration: 20}
conditions:
  earned: {filter.method: earned}
  paper: {filter.method: pilot_anchored}
"""


def loaded(text=PROTOCOL):
    Path("protocol.yaml").write_text(text)
    return as_begun(load_study("protocol.yaml"), "study")


def test_a_study_from_before_the_choice_resumes_with_the_old_rule(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    study_folder("study", loaded(), simulated=False)
    assert loaded().flights["earned"].scenario.filter.harm_accounts == "family"

    stored = Path("study/protocols/1.json")
    document = json.loads(stored.read_text())
    del document["flights"]["earned"]["filter.harm_accounts"]
    stored.write_text(json.dumps(document))
    assert len(study_folder("study", study := loaded(), simulated=False).protocols) == 1
    assert study.flights["earned"].scenario.filter.harm_accounts == "model"
    assert "begun with filter.harm_accounts at model" in capsys.readouterr().err

    asked = PROTOCOL.replace("earned}", "earned, filter.harm_accounts: family}")
    with pytest.raises(ScenarioError, match=r"harm_accounts was .* --amend"):
        study_folder("study", loaded(asked), simulated=False)
