"""`acbf-filter inline`."""

from argparse import REMAINDER, ArgumentParser
from argparse import Namespace as Options
from contextlib import closing

from acbf_filter._build.libraries import require
from acbf_filter.cli.base.arguments import add_many
from acbf_filter.cli.base.options import chosen_scenario, print_json, split
from acbf_filter.from_scenario.inline import as_inline
from acbf_filter.launching.discovery import stay_on_this_machine
from acbf_filter.launching.namespace import Namespace
from acbf_filter.loading.notices import design_warnings
from acbf_filter.protocol.graph import INLINE
from acbf_filter.scenario.keys import as_parameters
from acbf_filter.scenario.settings import Setting
from acbf_filter.user_io.outputs import new_folder
from acbf_filter.user_io.warning import WARNED, warn


def add_inline(parser: ArgumentParser) -> None:
    text = (
        "use another topic in place of one of ours, as in stick=/cockpit/elevator; may be repeated"
    )
    add_many(parser, "--remap", "OURS=YOURS", text)
    text = "go by /clock, and not by the wall clock"
    parser.add_argument("--use-sim-time", action="store_true", help=text)
    text = "all that follows is for ROS, as with ros2 run"
    parser.add_argument("--ros-args", nargs=REMAINDER, default=[], help=text)


def inline(options: Options) -> int:
    """Start the filter alone, as one node for your own simulator. Ctrl-C ends it."""
    scenario = as_inline(chosen_scenario(options, quiet=True))
    # Parameters among the arguments for ROS may change the scenario, which only the node then sees.
    settled = not {"-p", "--param", "--params-file"} & {*options.ros_args}
    if settled:
        warn(*design_warnings(scenario))
    settings = [Setting(key, raw, "") for key, raw in as_parameters(scenario).items()]
    if options.bag is not None:
        new_folder("--bag", options.bag)
    if not options.network:
        stay_on_this_machine()
    require("rclpy")
    from acbf_filter.nodes.base.process import spin_node  # the other commands need no ROS
    from acbf_filter.nodes.inline.node import InlineNode

    nodes: list[InlineNode] = []

    def make_node(name: str) -> InlineNode:
        nodes.append(InlineNode(name, settings, options.bag))
        return nodes[0]

    with closing(Namespace(options.namespace or "/", clock=False)) as namespace:
        rules = [("__ns", namespace.name)]
        rules += [split(text, "--remap", "OURS=YOURS") for text in options.remap]
        arguments = ["--ros-args", *options.ros_args, "--ros-args"]
        arguments += [word for ours, yours in rules for word in ("-r", f"{ours}:={yours}")]
        arguments += ["-p", "use_sim_time:=true"] * options.use_sim_time
        arguments += ["-p", f"{WARNED}:=true"] * settled
        status = spin_node(INLINE, make_node, arguments)
    if options.json and nodes:
        print_json({"answers": nodes[0].loop.health.report().ticks})
    return status
