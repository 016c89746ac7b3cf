"""How far an automation that flips at random gets, with the sample guard off and on."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

from acbf_filter import load_scenario, simulate


def furthest(attack: Path, step: float, limit: float, guard: bool) -> float:
    """The largest e' W e / eta^2 at any tick."""
    keys = {"automation.mode": "recorded", "automation.file": attack, "step": step}
    keys |= {"filter.limit": limit, "filter.sample_guard": guard}
    scenario = load_scenario("nominal", keys)
    return 1 - float(simulate(scenario).columns["b3"].min()) / scenario.filter.eta**2


def main() -> None:
    # The huge commands and the missing guard are meant.
    warnings.filterwarnings("ignore", ".*(degrees|the sample guard is off)")
    print("| step | limit | guard off | guard on |\n|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        attack = Path(folder) / "attack.csv"
        for step in (0.001, 0.01, 0.02, 0.05):
            times = np.arange(0, 50, step)
            commands = np.random.default_rng(0).choice([-100, 100], len(times))
            np.savetxt(attack, np.c_[times, commands], header="time command")
            for limit in (0.436, 10):
                off, on = (furthest(attack, step, limit, guard) for guard in (False, True))
                print(f"| {step * 1000:g} ms | {limit:g} | {off:.4f} | {on:.4f} |")


if __name__ == "__main__":
    main()
