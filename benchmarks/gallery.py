"""The gallery against each automation: the tables of docs/aircraft.md."""

import math
from pathlib import Path

from acbf_filter import load_scenario, simulate
from acbf_filter.certificate.certify import certify

EXAMPLES = Path(__file__).parents[1] / "examples"
CLASSICAL = ("gain_control", "rate_control", "roll_mode", "acceleration_control")
AIRCRAFT = ("airliner", "f16_actuator")
MODES = ("nominal", "drift", "frozen", "reversed", "aggressive")
Keys = dict[str, object]


def degrees(angle: float | None) -> str:
    return "none" if angle is None else f"{math.degrees(angle):.2f}°"


def one_axis(name: str) -> str:
    source = EXAMPLES / f"{name}.yaml"
    alone, *flights = (
        simulate(load_scenario(source, {"automation.mode": mode})) for mode in ("silent", *MODES)
    )
    moved = max(abs(each.columns["output"] - alone.columns["output"]).max() for each in flights)
    bound = certify(load_scenario(source)).max_output_deviation
    helped = flights[0].summary.rms_error_change_percent
    return f"| {name} | {degrees(bound)} | {degrees(moved)} | {helped:+.1f}% |"


def two_axes(source: str | Path, keys: Keys) -> None:
    def fly(pitch: str, roll: str) -> tuple[list[float], list[float]]:
        modes: Keys = {"automation.mode": pitch, "roll.automation.mode": roll}
        flight = simulate(load_scenario(source, keys | modes))
        changes = [axis.rms_error_change_percent or 0.0 for axis in flight.summary.axes]
        return [abs(flight.columns[name] - alone[name]).max() for name in outputs], changes

    silent: Keys = {"automation.mode": "silent", "roll.automation.mode": "silent"}
    alone, outputs = (
        simulate(load_scenario(source, keys | silent)).columns,
        ("output", "roll_output"),
    )
    bounds = certify(load_scenario(source, keys))
    print("bounds:", *(degrees(axis.max_output_deviation) for axis in bounds.axes))
    for name, pairs in {
        "both healthy": [("nominal", "nominal")],
        "a fault in pitch": [(mode, "nominal") for mode in MODES[1:]],
        "a fault in roll": [("nominal", mode) for mode in MODES[1:]],
    }.items():
        moved, changes = zip(*(fly(*pair) for pair in pairs), strict=True)
        cells = [degrees(max(axis)) for axis in zip(*moved, strict=True)]
        cells += [f"{max(axis):+.1f}%" for axis in zip(*changes, strict=True)]
        print("|", " | ".join([name, *cells]), "|")


if __name__ == "__main__":
    print(*map(one_axis, CLASSICAL + AIRCRAFT), sep="\n")
    two_axes(EXAMPLES / "f16_turn.yaml", {})
    two_axes("nominal", {"plant.model": "jsbsim", "plant.axes": 2})
