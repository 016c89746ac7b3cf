"""What a recording says of itself: its format, the package's version, and the scenario."""

import json
from importlib.metadata import version

from acbf_filter.scenario.keys import Scenario, as_parameters
from acbf_filter.scenario.settings import Setting, read_settings
from acbf_filter.user_io.errors import ScenarioError

FORMAT_VERSION = 1


def write_manifest(scenario: Scenario, **more: str) -> str:
    return json.dumps(
        {
            "format_version": FORMAT_VERSION,
            "package_version": version("acbf_filter"),
            "scenario": as_parameters(scenario),
            **more,
        }
    )


def read_manifest(text: str, place: str) -> Scenario:
    try:
        manifest = json.loads(text)
        newer = manifest["format_version"] > FORMAT_VERSION
        settings = [] if newer else manifest["scenario"].items()
    except (ValueError, LookupError, TypeError, AttributeError):
        raise ScenarioError("", "its scenario is damaged", place) from None
    if newer:
        cause = f"has format {manifest['format_version']}, which needs a newer acbf_filter"
        raise ScenarioError("", cause, place)
    return read_settings(Setting(key, raw, place) for key, raw in settings)
