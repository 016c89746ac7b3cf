"""What the files in launch/ call."""

from launch import LaunchDescription

from acbf_filter._build.libraries import advice
from acbf_filter.user_io.errors import FlightError, ScenarioError
from acbf_filter.user_io.middleware import middleware


def describe_inline() -> LaunchDescription:
    return describe_flight("nominal", inline=True)


def describe_flight(scenario: str, *, inline: bool = False) -> LaunchDescription:
    try:
        middleware()
        from acbf_filter.launching.ros_plan import declare_and_plan
    except (ImportError, ScenarioError) as error:
        raise FlightError(advice(error) or str(error)) from None
    return LaunchDescription(declare_and_plan(scenario, inline=inline))
