"""No bound is printed as less than it is."""

import math

import pytest

from acbf_filter.user_io.units import amount, number_text


@pytest.mark.parametrize(
    ("bound", "form", "shown"),
    [
        (0.022311, ".4f", "0.0224"),
        (2.7409, ".2f", "2.75"),
        (1000.2, ".0f", "1001"),
        (1e-9, ".4f", "0.0001"),
        (123401.0, ".3g", "1.24e+05"),
        (0.07, ".4f", "0.0700"),
        (1.5 + 4e-16, ".2f", "1.50"),
        (math.inf, ".3g", "inf"),
    ],
)
def test_a_bound_is_rounded_up_but_for_the_noise_in_its_last_digits(bound, form, shown):
    assert number_text(bound, form, is_bound=True) == shown


def test_only_a_bound_is_rounded_up():
    assert amount(0.04783, "rad") == "0.0478 rad (2.74 deg)"
    assert amount(0.04783, "rad", is_bound=True) == "0.0479 rad (2.75 deg)"


def test_the_default_corridor_is_shown_as_the_degrees_that_it_stands_for():
    assert amount(0.02618, "rad", 4, is_bound=True) == "0.02618 rad (1.5 deg)"
