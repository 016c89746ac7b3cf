"""A family of several boxes is their union, and not the box around them."""

import pickle
from functools import reduce
from operator import or_

import pytest

from acbf_filter import DesignError, PilotFamily
from acbf_filter.safety.model.families.pilots import Pilot, belongs, boxes, ends, ranges

SLOW = PilotFamily((1, 2), (0.1, 0.2), (0.7, 0.8), (0.3, 0.4))
QUICK = PilotFamily((5, 6), (0.0, 0.15), (0.5, 0.9), (0.05, 0.1))
LET_GO = PilotFamily((0, 0), (0.1, 0.1), (0.7, 0.7), (0.3, 0.3))


def test_a_pilot_belongs_only_if_one_box_holds_all_four_values():
    both = SLOW | QUICK
    assert all(belongs(pilot, both) for box in (SLOW, QUICK) for pilot in ends(box))
    assert not belongs(Pilot(6, 0.1, 0.7, 0.4), both)
    assert not belongs(Pilot(3, 0.1, 0.7, 0.1), both)
    assert not belongs(Pilot(0, 9, 9, 9), both)
    assert belongs(Pilot(0, 9, 9, 9), both | LET_GO)


def test_its_ranges_and_its_ends_are_those_of_the_box_around_all():
    around = {"gain": (1, 6), "lead": (0, 0.2), "lag": (0.5, 0.9), "delay": (0.05, 0.4)}
    assert ranges(SLOW | QUICK) == ranges(QUICK | SLOW) == around
    assert ends(SLOW | QUICK) == (Pilot(1, 0, 0.5, 0.05), Pilot(6, 0.2, 0.9, 0.4))
    assert PilotFamily(**around) != SLOW | QUICK


def test_each_box_is_kept_once_and_in_order():
    assert boxes(SLOW) == (SLOW,)
    assert SLOW | SLOW == SLOW
    assert boxes((SLOW | QUICK) | (LET_GO | SLOW)) == (SLOW, QUICK, LET_GO)


def test_it_prints_as_it_is_written_and_survives_pickling():
    """A proof is kept under that text."""
    both = SLOW | QUICK
    assert repr(both) == f"{SLOW!r} | {QUICK!r}"
    assert pickle.loads(pickle.dumps(both)) == both


def test_only_families_are_joined_and_at_most_32_of_them():
    most = reduce(or_, (PilotFamily(gain=(gain, gain)) for gain in range(32)))
    assert len(boxes(most)) == 32
    with pytest.raises(DesignError, match=r"^family: can have at most 32 boxes$"):
        most | SLOW
    with pytest.raises(TypeError, match="unsupported operand"):
        SLOW | (1, 2)
