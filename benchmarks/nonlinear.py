"""How far each automation moves the pitch of JSBSim's F-16 from its unassisted flight."""

import numpy as np
from numpy.typing import NDArray

from acbf_filter import load_scenario, simulate


def pitch(case: str, **keys: object) -> NDArray[np.float64]:
    flight = simulate(load_scenario(case, {"plant.model": "jsbsim", **keys}))
    return np.degrees(flight.columns["output"])


def main() -> None:
    alone = pitch("nominal", **{"automation.mode": "silent"})
    print("| scenario | unfiltered | filtered |\n|---|---:|---:|")
    for case in ("nominal", "case1", "case2", "case3", "case4"):
        off, on = (abs(pitch(case, **{"filter.enabled": on}) - alone).max() for on in (False, True))
        print(f"| `{case}` | {off:.2f}° | {on:.2f}° |")


if __name__ == "__main__":
    main()
