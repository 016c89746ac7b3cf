"""For the tests that rehearse a study. Importing the fixture turns it on."""

import pytest


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """A pool would fork the tests' own process."""
    monkeypatch.setattr("acbf_filter.campaigns.workers.usable_cores", lambda: 1)
