"""How far `identify` is from a simulated pilot, whether it says so, and which model it chooses."""

import multiprocessing

import numpy as np

from acbf_filter import load_scenario, simulate
from acbf_filter.identify.fit import NAMES, RELIABLE, Fit, identify
from acbf_filter.identify.run import Run

TRUE = {"gain": 3.0, "lead": 0.2, "lag": 0.6, "delay": 0.25}
RUNS = [(80, 0.005), (80, 0.01), (80, 0.02), (80, 0.05), (240, 0.01), (240, 0.02)]  # s and rad
LIMB = {"limb.frequency": 11.0, "limb.damping": 0.3}
PILOTS = {
    "gain and delay": TRUE | {"lead": 0.6},  # which cancels the lag
    "gain, lead and delay": TRUE | {"lead": 0.44, "lag": 0.001},
    "gain, lag and delay": TRUE | {"lead": 0.0},
    "gain, lead, lag and delay": TRUE,
    "gain, lead, delay and limb": TRUE | {"lead": 0.44, "lag": 0.001} | LIMB,
    "gain, lead, lag, delay and limb": TRUE | LIMB,
}
REMNANTS = (0.005, 0.02)  # rad, for the choice of a model
SEEDS, FEWER_SEEDS = range(50), range(20)


def fitted(pilot: dict[str, float], length: float, remnant: float, seed: int) -> Fit:
    keys: dict[str, object] = {f"pilot.actual.{name}": value for name, value in pilot.items()}
    keys |= {"pilot.source": "model", "automation.mode": "silent", "seed": seed}
    keys |= {"pilot.actual.remnant": remnant, "duration": 10 + length}
    scenario = load_scenario("joystick", keys)
    flight = simulate(scenario).columns
    reference, output, command = (
        flight[name][flight["time"] >= 10] for name in ("reference", "output", "pilot_command")
    )
    return identify(Run(scenario.step, reference - output, command, reference))


def one_fit(length: float, remnant: float, seed: int) -> list[list[float]]:
    """Each value's relative error, whether a warning names it, and whether it is left out."""
    fit = fitted(TRUE, length, remnant, seed)
    return [
        [fit.chosen.values[name] / TRUE[name] - 1 for name in NAMES],
        [name in " ".join(fit.warnings) for name in NAMES],
        [name not in fit.chosen.free for name in NAMES],
    ]


def one_choice(name: str, remnant: float, seed: int) -> int:
    """0 for the true model, 1 for one with fewer values, and 2 for any other."""
    fit = fitted(PILOTS[name], 80, remnant, seed)
    true = next(rung for rung in fit.rungs if rung.name == name)
    return 0 if fit.chosen is true else 1 if len(fit.chosen.free) < len(true.free) else 2


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    with multiprocessing.Pool() as pool:
        print_row("run, s", "remnant, rad", *NAMES, "simpler", "flagged", "off, not flagged")
        print("|---:" * (5 + len(NAMES)) + "|")
        for run in RUNS:
            fits = np.array(pool.starmap(one_fit, [(*run, seed) for seed in SEEDS]))
            errors, flagged, left_out = abs(fits[:, 0]), fits[:, 1] > 0, fits[:, 2] > 0
            typical = [f"{each:.0%}" for each in np.percentile(errors, 90, axis=0)]
            missed = (errors > RELIABLE) & ~flagged & ~left_out.any(axis=1, keepdims=True)
            print_row(*run, *typical, *(x.any(axis=1).sum() for x in (left_out, flagged, missed)))

        print()
        print_row("the pilot has", *(f"remnant {each} rad" for each in REMNANTS))
        print("|---" + "|---:" * len(REMNANTS) + "|")
        for name in PILOTS:
            choices = (
                pool.starmap(one_choice, [(name, remnant, seed) for seed in FEWER_SEEDS])
                for remnant in REMNANTS
            )
            print_row(name, *(" / ".join(str(x.count(kind)) for kind in range(3)) for x in choices))


if __name__ == "__main__":
    main()
