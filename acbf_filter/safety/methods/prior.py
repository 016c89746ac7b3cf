"""A reconstruction of the prior, state-anchored method, for comparison. It guarantees nothing.

The paper says only that its envelope is evaluated on the actual state. So it is the envelope's own
equations with x in place of the baseline, and there is no tube. That makes the mismatch zero, and
centres the envelope on w_p - z, with dz/dt = -gamma z + L_ga w_p y_a. So it follows the flight.
"""

from acbf_filter._build.compiling import compilable


@compilable
def later_offset(z: float, push: float, gamma: float, kept: float) -> float:
    """z after a time t, with L_ga w_p y_a at `push`. `kept` is exp(-gamma t)."""
    return kept * z + (1 - kept) * push / gamma
