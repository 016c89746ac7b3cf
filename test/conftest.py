import os
import uuid

import pytest
from hypothesis import HealthCheck, settings
from processes import Started

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts a command in the test's folder, and ends whatever the test leaves running."""
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "ros_logs"))
    started = []

    def run(*command):
        started.append(Started(command, tmp_path))
        return started[-1]

    yield run
    for process in started:
        process.end()


@pytest.fixture
def namespace():
    return f"test_{uuid.uuid4().hex}"
