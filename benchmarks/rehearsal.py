"""How often a rehearsal's interval holds the number of participants that a comparison needs.

For each seed, many simulated pilots fly a short study. Each group of them gives an interval, and
all the others give the number that it should hold.
"""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, median, stdev

from acbf_filter.scenario.settings import Setting
from acbf_filter.study.design.protocol_file import Study, load_study
from acbf_filter.study.results.means import averaged
from acbf_filter.study.results.paired import family_of
from acbf_filter.study.results.power import participants_between, participants_needed
from acbf_filter.study.running.rehearsal import errors_of

SEEDS, PILOTS, GROUPS = 10, 1600, (4, 40, 200)
PROTOCOL = """
set: {duration: 30, step: 0.02}
conditions:
  alone: {automation.mode: silent}
  healthy: {}
  drift: {automation.mode: drift}
  narrow: {automation.mode: drift, filter.eta: 0.05}
compare: [[healthy, alone], [drift, alone], [narrow, drift]]
"""


def intervals(study: Study) -> Iterator[tuple[int, bool, float]]:
    """The size of a group, whether its interval holds, and the ratio of that interval's ends."""
    rows, pairs = errors_of(study, PILOTS), [*study.protocol.compare]
    errors, runs = averaged(rows, "rms_error", "condition"), study.protocol.runs
    for size in GROUPS:
        for start in range(0, PILOTS, size)[:40]:
            own = rows[start * runs : (start + size) * runs]
            others = sorted({*errors["alone"]} - {row["participant"] for row in own})
            for each in family_of(own, "rms_error", pairs):
                assert each.dz_low is not None
                assert each.dz_high is not None
                gaps = [errors[each.first][x] - errors[each.second][x] for x in others]
                truth = participants_needed(fmean(gaps) / stdev(gaps), len(pairs)) or math.inf
                ends = participants_between(each.dz_low, each.dz_high, len(pairs))
                low, high = (end or math.inf for end in ends)
                yield size, low <= truth <= high, high / low


def main() -> None:
    found = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "protocol.yaml").write_text(PROTOCOL, encoding="utf-8")
        for seed in range(SEEDS):
            for size, *result in intervals(load_study(str(path), [Setting("seed", seed, "")])):
                found[size].append(result)
    for size, results in found.items():
        held, ratios = zip(*results, strict=True)
        print(
            f"{size} pilots: {fmean(held):.1%} of {len(held)} intervals held, "
            f"{fmean(map(math.isfinite, ratios)):.0%} had an upper end, "
            f"and the median ratio of their ends was {median(ratios):.1f}"
        )


if __name__ == "__main__":
    main()
