"""How far each automation moves JSBSim's aircraft from the same pilot's flight alone.

With the argument `tube` it gives the F-16's table for the paper's method instead.
"""

import math
import sys
from itertools import product
from pathlib import Path

from acbf_filter import ScenarioError, load_scenario, simulate
from acbf_filter.campaigns.trial import unassisted
from acbf_filter.scenario.keys import Scenario
from acbf_filter.sim.simulator import fly

Keys = dict[str, object]
EXAMPLES = Path(__file__).parents[1] / "examples"
MODES = ("nominal", "drift", "frozen", "reversed", "aggressive")
F16: Keys = {"plant.model": "jsbsim", "filter.method": "earned", "filter.corridor": "1.5deg"}
F16 |= {"pilot.family.gain": [0, 3], "pilot.family.delay": [0, 0.2]}
# Each one's scenario, and a range of speeds (ft/s) and of altitudes (ft) around its trim.
AIRCRAFT: dict[str, tuple[str | Path, Keys, list[int], list[int]]] = {
    "F-16": ("nominal", F16, [550, 650], [8000, 12_000]),
    "737": (EXAMPLES / "jsbsim_737.yaml", {}, [560, 640], [18_000, 22_000]),
    "Cessna 172": (EXAMPLES / "jsbsim_c172.yaml", {}, [155, 175], [3000, 5000]),
}


def pitch(scenario: Scenario) -> list[float]:
    """Without the second flight that a summary takes."""
    return [record.state.output for record in fly(scenario)]


def departures(source: str | Path, keys: Keys) -> list[float]:
    scenarios = [load_scenario(source, keys | {"automation.mode": mode}) for mode in MODES]
    alone = pitch(unassisted(scenarios[0]))
    return [max(abs(x - y) for x, y in zip(pitch(each), alone, strict=True)) for each in scenarios]


def corridors() -> None:
    print(f"| aircraft | family | flown at | corridor | {' | '.join(MODES)} |")
    print("|---|---|---|" + "---:|" * (1 + len(MODES)))
    for name, (source, own, speeds, altitudes) in AIRCRAFT.items():
        keys: Keys = own | {"step": 0.02, "duration": 40}
        corridor = load_scenario(source, keys).filter.corridor
        family: Keys = {"plant.family.speed": speeds, "plant.family.altitude": altitudes}
        rows: list[tuple[str, Keys]] = [("none | its trim", {}), ("the range | its trim", family)]
        for speed, altitude in product(speeds, altitudes):
            trim: Keys = {"plant.actual.speed": speed, "plant.actual.altitude": altitude}
            rows.append((f"the range | {speed} ft/s, {altitude:,} ft", family | trim))
        for label, more in rows:
            try:
                cells = [*map(degrees, (corridor, *departures(source, keys | more)))]
            except ScenarioError as error:
                cells = [f"refused: {error}"]
            print(f"| {name} | {label} | {' | '.join(cells)} |", flush=True)


def tube() -> None:
    print("| scenario | unfiltered | filtered |\n|---|---:|---:|")
    for case in ("nominal", "case1", "case2", "case3", "case4"):
        both = ({"plant.model": "jsbsim", "filter.enabled": on} for on in (False, True))
        off, on = (simulate(load_scenario(case, keys)).summary.max_departure for keys in both)
        print(f"| `{case}` | {degrees(off)} | {degrees(on)} |")


def degrees(angle: float | None) -> str:
    return "none" if angle is None else f"{math.degrees(angle):.2f}°"


if __name__ == "__main__":
    (tube if sys.argv[1:] == ["tube"] else corridors)()
