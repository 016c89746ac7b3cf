"""For `make setup`: build now what would otherwise be built on first use."""

from acbf_filter.compiling import is_ready
from acbf_filter.loop.design import make_filter
from acbf_filter.loop.fast_flight import fly_ticks
from acbf_filter.loop.loader import load_scenario
from acbf_filter.loop.simulator import simulate
from acbf_filter.nodes.launching.launcher import require_ros
from acbf_filter.safety.filter import filter_tick

if __name__ == "__main__":
    require_ros()
    if not is_ready(filter_tick):
        make_filter(load_scenario())
    if not is_ready(fly_ticks):
        simulate(load_scenario())
