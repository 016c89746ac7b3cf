"""Fly config/runaway_linear.yaml. `--show-args` lists the arguments."""

from launch import LaunchDescription

from acbf_filter.launching.ros_launch import describe_flight


def generate_launch_description() -> LaunchDescription:
    return describe_flight("runaway_linear")
