"""How far the five automations move pitch from an off-model pilot's own flight."""

import math
import multiprocessing
from itertools import product

import numpy as np

from acbf_filter import load_scenario
from acbf_filter.campaigns.trial import trial

TASKS: dict[str, tuple[str, dict[str, object]]] = {
    "two sines, η = 0.08": ("nominal", {}),
    "ten sines, η = 0.07": ("joystick", {"pilot.source": "model"}),
    "ten sines, η = 0.08": ("joystick", {"pilot.source": "model", "filter.eta": 0.08}),
}
GAINS, DELAYS, SEEDS = (0, 1, 2, 3, 4), (0, 0.2, 0.35), range(3)
MODES = ("nominal", "drift", "frozen", "reversed", "aggressive")


def furthest(task: str, gain: float, delay: float, seed: int) -> float:
    """In degrees."""
    source, own = TASKS[task]
    keys = own | {"pilot.actual.gain": gain, "pilot.actual.delay": delay, "seed": seed}
    keys |= {"pilot.actual.remnant": 0.02}
    flights = (load_scenario(source, keys | {"automation.mode": mode}) for mode in MODES)
    return math.degrees(max(trial(each)[1][0].max_output_deviation for each in flights))


def main() -> None:
    print("| pilot's gain |", " | ".join(map(str, GAINS)), "|\n|---|" + "---:|" * len(GAINS))
    with multiprocessing.Pool() as pool:
        for task in TASKS:
            found = pool.starmap(furthest, product([task], GAINS, DELAYS, SEEDS))
            worst = np.reshape(found, (len(GAINS), -1)).max(axis=1)
            print(f"| {task} |", " | ".join(f"{each:.2f}°" for each in worst), "|")


if __name__ == "__main__":
    main()
