"""The filter alone, as one node for your own simulator. `--show-args` lists the arguments."""

from launch import LaunchDescription

from acbf_filter.launching.ros_launch import describe_inline


def generate_launch_description() -> LaunchDescription:
    return describe_inline()
