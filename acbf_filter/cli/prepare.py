"""For `make setup`: build now what the first flight on the node graph would otherwise build."""

import sys

from acbf_filter._build.collector import collect_seldom
from acbf_filter._build.ros_wheels import why_no_wheels
from acbf_filter.launching.launcher import require_ros
from acbf_filter.user_io.errors import FlightError, ScenarioError

if __name__ == "__main__":
    collect_seldom()
    if not why_no_wheels():
        try:
            require_ros()
        except (FlightError, ScenarioError) as error:
            sys.exit(f"acbf-filter: {error}")
