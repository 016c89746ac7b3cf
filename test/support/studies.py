"""Small protocols, and sessions flown by a script."""

import csv
from pathlib import Path

from acbf_filter.study.design.protocol_file import load_study
from acbf_filter.study.events import software
from acbf_filter.study.folder import StudyFolder, study_folder
from acbf_filter.study.running import rehearsal
from acbf_filter.study.table import study_table

SHORT = """
set:
  duration: 2
  step: 0.05
  automation.engage_time: 0.5
  reference: {countdown: 0, fade_in: 0.3}
"""
TWO = """
conditions:
  alone: {automation.mode: silent}
  drift: {automation.mode: drift}
"""
FACTORS = """
draw: {automation.fault_time: [0.8, 1.5]}
factors:
  filter: {off: {filter.enabled: false}, on: {}}
  fault: {healthy: {automation.mode: nominal}, drift: {automation.mode: drift}}
"""


def write_protocol(folder, more="", *, base=SHORT + TWO):
    path = Path(folder) / "protocol.yaml"
    path.write_text(base + more, encoding="utf-8")
    return path


def study_of(folder, more="", **base):
    return load_study(str(write_protocol(folder, more, **base)))


def read_rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def fly_session(folder, study, code, answers=(), amendment=""):
    """A simulated pilot's runs in a folder that can be amended, each followed by the `answers`."""
    data = study_folder(str(folder), study, simulated=False, amendment=amendment)
    with data.enrol(code) as journal:
        facts = {"input": "simulated", "software": software()}
        journal.add("sitting", protocol=len(data.protocols), **facts)
        journal.add("instructed")
        while (step := journal.history.next_step(study.protocol)).kind != "finish":
            if step.slot:
                rehearsal._fly(study, journal, step.slot)
            elif step.kind == "consent":
                journal.add("consented", version=study.protocol.consent_version)
            elif (name := step.question.name) in answers:
                run = step.attempt and step.attempt.bag.name
                journal.add("answered", run=run, question=name, value=answers[name])
            else:
                break
    return data


def page_of(folder, monkeypatch):
    """Its report without the figures, which take long to draw."""
    from acbf_filter.study.results.findings import analyse  # both are slow to import
    from acbf_filter.study.results.page import write_study_report

    monkeypatch.setattr("acbf_filter.study.results.page._plates", lambda *_: [])
    monkeypatch.setattr("acbf_filter.study.results.page._section", lambda *_: [])
    table = study_table(StudyFolder(folder))
    page = write_study_report(table, analyse(table), Path(folder) / "report", ())
    return page.read_text(encoding="utf-8")
