"""A lab's own launch file, which includes two flights."""

from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.substitutions import PathJoinSubstitution
from launch_ros.actions import PushRosNamespace
from launch_ros.substitutions import FindPackageShare


def flight(name: str, case: str, duration: str) -> GroupAction:
    path = PathJoinSubstitution([FindPackageShare("acbf_filter"), "launch", f"{case}.launch.py"])
    include = IncludeLaunchDescription(path, launch_arguments={"duration": duration}.items())
    return GroupAction([PushRosNamespace(name), include])


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([flight("left", "case1", "15"), flight("right", "case3", "20")])
