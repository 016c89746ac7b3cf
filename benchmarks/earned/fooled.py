"""An automation that helps the model pilot, and harms the one who flies."""

import math

import numpy as np

from acbf_filter import load_scenario
from acbf_filter.campaigns.trial import trial
from acbf_filter.scenario.recording import Recording
from acbf_filter.sim.automation import recorded_automation
from benchmarks.earned.flights import EARNED, Table, percent

FREQUENCY, PHASE, SECONDS = 2.0, -3.02, 180
TASK = {"reference.amplitudes": [0.04], "reference.frequencies": [FREQUENCY], "duration": SECONDS}
TASK |= {"reference.phases": [0], "automation.engage_time": 0}
CORNER = {"gain": 4, "lead": 0.5, "lag": 0.3, "delay": 0.35}  # of the default family


def sine() -> Table:
    yield ["corridor", "the automation's sine", "harm", "furthest moved"]
    keys = EARNED | TASK | {f"pilot.actual.{name}": value for name, value in CORNER.items()}
    for corridor, size in ((1.5, 0.1), (4, 0.209)):
        scenario = load_scenario("nominal", keys | {"filter.corridor": math.radians(corridor)})
        times = np.arange(0, SECONDS, scenario.step)
        recording = Recording(times, size * np.sin(FREQUENCY * times + PHASE))
        summary, (harm,) = trial(scenario, recorded_automation(scenario, recording))
        yield [
            f"{corridor:g}°",
            f"{size:g} rad",
            percent(summary.rms_error_change_percent),
            f"{math.degrees(harm.max_output_deviation):.2f}°",
        ]
