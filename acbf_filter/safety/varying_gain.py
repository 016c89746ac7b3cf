"""How far a flight can be moved if the pilot's gain varies, by the small-gain theorem.

The pilot commands K(t) Z e, where Z is the pilot at unit gain, with the limb and the true delay.
The flights with and without assistance have the same K(t) = K_0 + d(t), with |d| <= rho. So with
T = G / (1 + K_0 Z G), they differ by

    theta = theta_0 - T d Z theta,

where theta_0 = T y_a is the departure of the pilot whose gain stays at K_0. In peaks and 1-norms,

    |Z theta| <= |Z theta_0| / (1 - rho |Z T|),    |theta| <= |theta_0| + rho |T| |Z theta|.

A dead zone or a stop on the command only multiplies the difference of two commands by a slope
between 0 and 1, so it is a gain that varies between 0 and K.

The middle of the range is the best K_0. Moving K_0 there by m raises |T| and |Z T| by at most
1 / (1 - m |Z T|) and lowers rho by m, and those two together leave the bound as it was.
"""

from dataclasses import replace

import numpy as np

from acbf_filter.safety.datatypes.errors import DesignError
from acbf_filter.safety.methods.certificate import Bound, Certificate
from acbf_filter.safety.methods.norms import ImpulseResponse
from acbf_filter.safety.methods.paper.bounds import delay_errors
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.families.pilots import Pilot, Range, belongs, boxes
from acbf_filter.safety.model.pilot import PilotModel, realise

_NEARLY_ZERO = 1e-6  # of the model's gain


def covered_gain(
    certificate: Certificate, model: PilotModel, shape: PilotModel, gains: Range
) -> float | None:
    """K_0: of the gains at which the certificate holds for that shape, the nearest to the middle.

    The shape's own gain is not read. Zero will not do, since a pilot model cannot have it.
    """
    if not (family := certificate.family):
        return model.gain if replace(shape, gain=model.gain) == model else None
    if (shape.limb_frequency, shape.limb_damping) != (model.limb_frequency, model.limb_damping):
        return None
    middle, rest = sum(gains) / 2 or _NEARLY_ZERO * model.gain, (shape.lead, shape.lag, shape.delay)
    near = [min(max(middle, box.gain[0]), box.gain[1]) for box in boxes(family)]
    covered = [gain for gain in near if gain and belongs(Pilot(gain, *rest), family)]
    return min(covered, key=lambda gain: abs(gain - middle), default=None)


def varying_gain_bound(
    certificate: Certificate, system: CoupledSystem, base: PilotModel, gains: Range
) -> Bound:
    """On the output of one axis, for a `base` pilot for whom the certificate holds."""
    (axis,), radius = certificate.axes, max(abs(gain - base.gain) for gain in gains)
    steady, norms = axis.max_output_deviation, loop_norms(system, base)
    if steady is None or norms is None or radius * norms[1] >= 1:
        return None
    stick = pilot_norm(base) * steady
    if axis.max_pilot_command_deviation is not None and not certificate.family:
        stick = min(stick, axis.max_pilot_command_deviation / abs(base.gain))
    return steady + radius * norms[0] * stick / (1 - radius * norms[1])


def pilot_norm(pilot: PilotModel) -> float:
    """At least |Z|, which no delay changes."""
    a, b, c, d = realise(replace(pilot, gain=1.0))
    return abs(d) + ImpulseResponse(a, c).one_norm(b[:, None])


def loop_norms(system: CoupledSystem, pilot: PilotModel) -> tuple[float, float] | None:
    """At least |T| and |Z T| of this pilot on the system's plant, or None if they are not known.

    The true delay differs from its model by an input that the pilot's command drives.
    """
    try:
        loop = CoupledSystem(system.unsteadied.bare, pilot)
    except DesignError:
        return None
    rows = np.vstack((loop.outputs, loop.intentions))
    output, command = (ImpulseResponse(loop.a, row).one_norm(loop.inputs) for row in rows)
    to_output, to_command = delay_errors(loop, rows).ravel().tolist()
    if to_command >= 1:
        return None
    command /= 1 - to_command
    return output + to_output * command, command / abs(pilot.gain)
