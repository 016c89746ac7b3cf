"""How far `identify` is from a simulated pilot, and whether it says so."""

import multiprocessing

import numpy as np

from acbf_filter import load_scenario, simulate
from acbf_filter.analysis.identify.fit import NAMES, RELIABLE, Run, identify

TRUE = np.array([3, 0.2, 0.6, 0.25])  # in the order of NAMES
RUNS = [(80, 0.005), (80, 0.01), (80, 0.02), (80, 0.05), (240, 0.01), (240, 0.02)]  # s and rad
SEEDS = range(100)


def one_fit(length: float, remnant: float, seed: int) -> tuple[list[float], list[bool]]:
    """Each value's relative error, and whether a warning names that value."""
    pilot = dict(zip(NAMES, TRUE.tolist(), strict=True)) | {"remnant": remnant}
    keys: dict[str, object] = {f"pilot.actual.{name}": value for name, value in pilot.items()}
    keys |= {"pilot.source": "model", "automation.mode": "silent", "seed": seed}
    scenario = load_scenario("joystick", keys | {"duration": 10 + length})
    flight = simulate(scenario).columns
    reference, output, command = (
        flight[name][flight["time"] >= 10] for name in ("reference", "output", "pilot_command")
    )
    fit = identify(Run(scenario.step, reference - output, command, reference))
    errors = [getattr(fit, name) for name in NAMES] / TRUE - 1
    return errors.tolist(), [name in " ".join(fit.warnings) for name in NAMES]


def main() -> None:
    print("| run, s | remnant, rad |", " | ".join(NAMES), "| flagged | off, not flagged |")
    print("|---:" * (4 + len(NAMES)) + "|")
    with multiprocessing.Pool() as pool:
        for run in RUNS:
            fits = pool.starmap(one_fit, [(*run, seed) for seed in SEEDS])
            errors, flagged = (np.array(each) for each in zip(*fits, strict=True))
            typical = [f"{each:.0%}" for each in np.percentile(abs(errors), 90, axis=0)]
            missed = (abs(errors) > RELIABLE) & ~flagged
            cells = *run, *typical, flagged.any(axis=1).sum(), missed.any(axis=1).sum()
            print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
