"""Telling a pilot who pushes the wrong way, as happens with a textbook's sign of the elevator."""

import numpy as np

from acbf_filter.safety.model.blocks import growth_rate
from acbf_filter.safety.model.plant import Plant

# 1/s. The transfer function at a real s weighs the response over about the first 1/s seconds. So
# neither a brief dip at the start nor a reversal after minutes counts as the wrong way.
_RATES = np.array([0.1, 0.3, 1.0])


def wrong_way(plant: Plant, gain: float, axis: int) -> bool:
    """Whether the pilot's push moves the output away from the target.

    A plant that diverges faster than the pilot acts cannot be judged by its response.
    """
    rates = _RATES[2 * growth_rate(plant.a) < _RATES]
    with np.errstate(all="ignore"):
        return len(rates) > 0 and bool((gain * plant.axis(axis).response(rates) < 0).all())


def wrong_way_cause(gain: float) -> str:
    if gain < 0:
        return (
            f"the pilot pushes the wrong way, because the sign of the gain of {gain:g} is "
            "reversed: a positive command raises this plant's output"
        )
    return (
        "the pilot pushes the wrong way, because the sign of the plant's input is reversed: a "
        "positive command lowers the output. In most books positive elevator lowers the nose, but "
        "here it must raise it"
    )
