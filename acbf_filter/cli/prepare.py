"""For `make setup`: build now what the first flight on the node graph would otherwise build."""

import sys
from concurrent.futures import ThreadPoolExecutor

from acbf_filter._build.collector import collect_seldom
from acbf_filter._build.ros_wheels import why_no_wheels
from acbf_filter.from_scenario.design import compile_filter
from acbf_filter.launching.launcher import require_ros
from acbf_filter.loading.loader import load_scenario
from acbf_filter.user_io.errors import FlightError, ScenarioError

if __name__ == "__main__":
    collect_seldom()
    with ThreadPoolExecutor() as meanwhile:  # the messages are built by other processes
        messages = meanwhile.submit((lambda: None) if why_no_wheels() else require_ros)
        compile_filter(load_scenario())
    try:
        messages.result()
    except (FlightError, ScenarioError) as error:
        sys.exit(f"acbf-filter: {error}")
