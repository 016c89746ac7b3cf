"""For `make setup`: build now what would otherwise be built on first use."""

import sys

from acbf_filter._build.collector import collect_seldom
from acbf_filter._build.compiling import is_ready
from acbf_filter._build.ros_wheels import why_no_wheels
from acbf_filter.from_scenario.design import make_filter
from acbf_filter.launching.launcher import require_ros
from acbf_filter.loading.loader import load_scenario
from acbf_filter.safety.compiled_core import filter_tick
from acbf_filter.sim.fast_flight import fly_ticks
from acbf_filter.sim.simulator import simulate
from acbf_filter.user_io.errors import FlightError, ScenarioError

if __name__ == "__main__":
    collect_seldom()
    if not why_no_wheels():
        try:
            require_ros()
        except (FlightError, ScenarioError) as error:
            sys.exit(f"acbf-filter: {error}")
    if not is_ready(filter_tick):
        make_filter(load_scenario())
    if not is_ready(fly_ticks):
        simulate(load_scenario())
    load_scenario("nominal", {"filter.method": "earned"})  # proves the corridor for the defaults
