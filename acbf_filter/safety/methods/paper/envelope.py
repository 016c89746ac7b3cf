"""The workload envelope."""

from typing import NamedTuple

from acbf_filter._build.compiling import compilable


class Envelope(NamedTuple):
    """w_L, w_U = baseline workload -+ m, with dm/dt = -gamma m + M and m(t0) = M / gamma.

    These are the paper's two equations less the baseline's own workload. Only the
    baseline's M enters, so no automation can move the envelope.
    """

    half_width: float  # m
    heading: float  # M / gamma, which m tends to


@compilable
def later_envelope(envelope: Envelope, heading: float, kept: float) -> Envelope:
    """After a time t, over which M is taken at its mean. `kept` is exp(-gamma t).

    With `heading` zero it is the narrowest that it can be, whatever the reference does.
    """
    settled = (envelope.heading + heading) / 2
    return Envelope(settled + (envelope.half_width - settled) * kept, heading)
