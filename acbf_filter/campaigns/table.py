"""The paper's Table 1: computed here, beside the published values."""

from collections.abc import Mapping
from typing import NamedTuple

from acbf_filter.flight_data.summary import Summary
from acbf_filter.loading.loader import load_scenario
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.simulator import simulate

STEP = 0.001  # s

METRICS = {
    "rms_error_change_percent": "RMS error, %",
    "rms_workload_deviation": "RMS workload dev.",
    "peak_workload_deviation": "peak workload dev.",
    "filter_active_percent": "filter active, %",
}

# As printed, because the last digit sets the tolerance. S marks the filtered flights.
PUBLISHED_BASELINE = "0.0613"
PUBLISHED = {
    "P+A": ("nominal", "-30.2", "0.0294", "0.0501"),
    "P+A+S": ("nominal", "-12.9", "0.0131", "0.0230", "57.7"),
    "P+C1": ("case1", "+13.8", "0.0377", "0.1394"),
    "P+C1+S": ("case1", "+0.9", "0.0040", "0.0187", "100.0"),
    "P+C2": ("case2", "+7.5", "0.0244", "0.0849"),
    "P+C2+S": ("case2", "-0.5", "0.0035", "0.0162", "100.0"),
    "P+C3": ("case3", "+61.9", "0.0919", "0.1756"),
    "P+C3+S": ("case3", "+11.1", "0.0137", "0.0250", "67.1"),
    "P+C4": ("case4", "+76.7", "0.9019", "2.4339"),
    "P+C4+S": ("case4", "-13.3", "0.0136", "0.0232", "97.2"),
}


class Cell(NamedTuple):
    computed: float
    published: str

    @property
    def decimals(self) -> int:
        return len(self.published.partition(".")[2])

    @property
    def agrees(self) -> bool:
        """Within one unit of the last printed digit, or 0.1%."""
        published = float(self.published)
        return abs(self.computed - published) <= max(0.1**self.decimals, 1e-3 * abs(published))

    def __str__(self) -> str:
        sign = "+" if self.published[0] in "+-" else ""
        mark = "" if self.agrees else " !"
        return f"{self.computed:{sign}.{self.decimals}f} ({self.published}){mark}"


def fly_rows() -> dict[str, Summary]:
    return {name: simulate(row_scenario(name)).summary for name in PUBLISHED}


def format_table(summaries: Mapping[str, Summary]) -> str:
    rows = {
        name: [
            Cell(getattr(summaries[name], metric), printed)
            for metric, printed in zip(METRICS, published, strict=False)
        ]
        for name, (_, *published) in PUBLISHED.items()
    }
    baseline = Cell(summaries["P+A"].baseline_rms_error or 0.0, PUBLISHED_BASELINE)
    cells = [baseline, *(cell for row in rows.values() for cell in row)]
    lines = [("", *METRICS.values()), ("P", f"{baseline} rad")]
    lines += [(name, *map(str, row)) for name, row in rows.items()]
    return "\n".join(
        [
            f"Table 1 at a {STEP * 1000:g} ms step: computed (published)",
            "",
            *(f"{name:<7}" + "".join(f"{text:>21}" for text in texts) for name, *texts in lines),
            "",
            "P pilot, A healthy automation, C1 to C4 the faults, S the safety filter.",
            f"{sum(cell.agrees for cell in cells)} of {len(cells)} cells agree to one unit of "
            "the last printed digit or 0.1%.",
        ]
    )


def row_scenario(name: str) -> Scenario:
    return load_scenario(PUBLISHED[name][0], {"step": STEP, "filter.enabled": name.endswith("+S")})
