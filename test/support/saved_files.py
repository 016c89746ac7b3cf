"""For the tests that read many MATLAB files. Importing the fixture turns it on."""

import pytest

from acbf_filter.aircraft import saved_model


@pytest.fixture(autouse=True)
def without_a_child(request, monkeypatch):
    """Each takes half a second, so only the slow tests read a MATLAB file in a child process."""
    if not request.node.get_closest_marker("slow"):
        monkeypatch.setattr(saved_model, "_read_in_child", lambda ask, _: saved_model._model(*ask))
