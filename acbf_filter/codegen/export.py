"""From a scenario to the files in a user's folder."""

from pathlib import Path
from typing import NamedTuple

from acbf_filter.codegen.building import compiler
from acbf_filter.codegen.fmu import build_fmu, guid_of, our_guid
from acbf_filter.codegen.preface import measured_states, preface
from acbf_filter.codegen.source import MARK, generate, require_prefix
from acbf_filter.codegen.tables import covered_method
from acbf_filter.from_scenario.design import make_method, require_right_way
from acbf_filter.scenario.derived import chosen_baseline
from acbf_filter.scenario.keys import Scenario
from acbf_filter.user_io.errors import ScenarioError, writing
from acbf_filter.user_io.outputs import beginning, output_folder, replacing
from acbf_filter.user_io.warning import warn

_MODEL_BASELINE = (
    "Its baseline is the model's, which holds only for the model pilot on the model aircraft.\n"
    "For a person or a real aircraft, add --set filter.baseline=counterfactual."
)


class Exported(NamedTuple):
    files: list[str]
    method: str
    baseline: str
    step: float
    table_bytes: int

    def report(self, scenario: Scenario) -> str:
        *first, last = self.files
        text = (
            f"Wrote {', '.join(first)} and {last}.\nThat is {make_method(scenario).title} at a "
            f"step of {self.step:g} s, with {self.table_bytes:,} bytes of tables.\nThe header has "
            "the certificate, and what the caller must keep to."
        )
        has_tube = "eta" in make_method(scenario).settings
        return f"{text}\n{_MODEL_BASELINE}" if has_tube and self.baseline == "model" else text


def export(scenario: Scenario, source: str, output: str, prefix: str, *, fmu: bool) -> Exported:
    """Nothing is written until every file has been made. `source` names the scenario."""
    require_prefix(prefix)
    folder = output_folder("-o", output)
    header, code, archive = (folder / f"{prefix}.{suffix}" for suffix in ("h", "c", "fmu"))
    for path in (header, code, archive)[: 2 + fmu]:
        _require_generated(path)
    if fmu:
        compiler("--fmu")
    require_right_way(scenario)
    method = covered_method(scenario)
    sources = generate(method, prefix, preface(scenario, Path(source).name, prefix))
    files = {header: sources.header.encode(), code: sources.source.encode()}
    if fmu:
        files[archive] = build_fmu(method, sources, measured_states(scenario))
    elif our_guid(archive) not in ("", guid_of(sources)):
        warn(f"{archive} holds ANOTHER design, since it is made again only with --fmu.")
    for path, data in files.items():
        with writing(path):
            folder.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft:
                draft.write_bytes(data)
    facts = scenario.filter.method, chosen_baseline(scenario), scenario.step
    return Exported([*map(str, files)], *facts, sources.table_bytes)


def _require_generated(path: Path) -> None:
    if path.exists() and not (beginning(path).startswith(MARK.encode()) or our_guid(path)):
        cause = "exists already, and codegen did not write it: choose another folder or --prefix"
        raise ScenarioError("-o", f"{path} {cause}")
