"""rosbag2's description of a bag, `metadata.yaml`."""

import textwrap
from collections import Counter
from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml

from acbf_filter.flight_data.bags.stored import Channel
from acbf_filter.user_io.outputs import replacing

_ROOT = "rosbag2_bagfile_information"
FILE = "flight_0.mcap"  # the one file of a bag that we write
_MOST_BYTES = 16 * 1024 * 1024
_FOR_EVER = {"sec": 9223372036, "nsec": 854775807}


def offered_qos(depth: int, *, latched: bool) -> str:
    """Of one reliable publisher. `ros2 bag play` offers the same."""
    profile = {
        "history": "keep_last",
        "depth": depth,
        "reliability": "reliable",
        "durability": "transient_local" if latched else "volatile",
        "deadline": dict(_FOR_EVER),
        "lifespan": dict(_FOR_EVER),
        "liveliness": "automatic",
        "liveliness_lease_duration": dict(_FOR_EVER),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)


def describe(counts: Counter[Channel], first: int, last: int, custom: dict[str, str]) -> str:
    """Version 9, as Jazzy writes it, or 8 if the QoS profiles are in the form of that time."""
    profiles = {channel: _profiles(channel.qos) for channel in counts}
    old = any(isinstance(one.get("history"), int) for each in profiles.values() for one in each)
    span = {
        "starting_time": {"nanoseconds_since_epoch": first},
        "duration": {"nanoseconds": last - first},
        "message_count": counts.total(),
    }
    topics: dict[tuple[str, str], dict[str, Any]] = {}  # a split bag may describe a topic twice
    for channel, count in counts.items():
        described = {
            "name": channel.topic,
            "type": channel.type,
            "serialization_format": channel.encoding,
            "offered_qos_profiles": channel.qos if old else profiles[channel],
            "type_description_hash": channel.type_hash,
        }
        entry = topics.setdefault(channel[:2], {"topic_metadata": described, "message_count": 0})
        entry["message_count"] += count
    information = {
        "version": 8 if old else 9,
        "storage_identifier": "mcap",
        **span,
        "topics_with_message_count": list(topics.values()),
        "compression_format": "",  # of whole files or messages; a chunk's own is not named here
        "compression_mode": "",
        "relative_file_paths": [FILE],
        "files": [{"path": FILE, **deepcopy(span)}],  # or YAML uses aliases
        "custom_data": custom,
        "ros_distro": "jazzy",
    }
    return yaml.safe_dump(information, sort_keys=False)


def _profiles(text: str) -> list[dict[str, Any]]:
    found = _load(text)
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def custom_data(folder: Path) -> dict[str, str]:
    """What the bag's own metadata holds of it, if that can still be read."""
    try:
        with (folder / "metadata.yaml").open("rb") as file:
            custom = _load(file.read(_MOST_BYTES))[_ROOT]["custom_data"]
        return {str(key): text for key, text in custom.items() if isinstance(text, str)}
    except (OSError, LookupError, TypeError, AttributeError):
        return {}


def _load(text: str | bytes) -> Any:
    try:
        return yaml.safe_load(text)
    except (yaml.YAMLError, ValueError, RecursionError):
        return None


def save(folder: Path, description: str) -> None:
    text = f"{_ROOT}:\n{textwrap.indent(description, '  ')}"
    with replacing(folder / "metadata.yaml") as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
