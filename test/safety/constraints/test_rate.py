"""`plant.actuator.rate`, which every method keeps."""

import pytest
from observations import f16_filter, unassisted

from acbf_filter import Reason
from acbf_filter.safety.constraints.rate import rate_bounds
from acbf_filter.safety.datatypes.reasons import ACTUATOR_RATE
from acbf_filter.safety.registry import METHODS


@pytest.mark.parametrize("method", METHODS)
def test_the_assistance_grows_at_the_rate_and_may_drop_at_once(method):
    safety_filter, seen = f16_filter(method=method, actuator_rate=0.1), unassisted()
    asked = [0.5, 0.5, 0.5, 0.0005, 0.5, -0.5, -0.5, 0.0]
    decisions = [safety_filter.step(*each) for each in zip(seen, asked, strict=False)]
    given = [1000 * each.assistance for each in decisions]
    assert given == pytest.approx([1, 2, 3, 0.5, 1.5, -1, -2, 0])
    assert decisions[0].reason is Reason.ACTUATOR_RATE


@pytest.mark.parametrize("method", METHODS)
def test_after_lost_ticks_it_grows_from_zero(method):
    safety_filter, seen = f16_filter(method=method, actuator_rate=0.1), unassisted()
    given = [safety_filter.step(seen[tick], 0.5).assistance for tick in (0, 1, 2, 9, 10, 11, 12)]
    assert min(each for each in given[3:] if each) == pytest.approx(1e-3)


@pytest.mark.parametrize(("applied", "ends"), [(3.0, (-0.5, 3.5)), (-3.0, (-3.5, 0.5))])
def test_the_interval_holds_zero_and_names_the_rate_at_both_ends(applied, ends):
    assert rate_bounds(0.5, applied, 1.0) == (*ends, ACTUATOR_RATE, ACTUATOR_RATE)
