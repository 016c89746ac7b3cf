"""The loops that are compiled give what NumPy does."""

import numpy as np
from families import rngs
from hypothesis import given

from acbf_filter.safety.datatypes import stacks


@given(rngs)
def test_the_loops_give_numpys_numbers_to_the_last_digit(rng):
    vectors, matrices = rng.normal(size=(3, 5)).clip(0, 1), rng.normal(size=(3, 4, 6)) / 9
    ours, looped = np.empty((2, 3, 6))
    stacks.each_times(vectors, matrices, ours)
    stacks._each_times(vectors, matrices, looped)
    assert (ours == looped).all()
    np.testing.assert_allclose(ours[1], vectors[1, :4] @ matrices[1])
    given = 0.5, rng.random(3), ours, rng.random((3, 6))
    assert stacks.extremes(*given) == stacks._extremes(*given)
