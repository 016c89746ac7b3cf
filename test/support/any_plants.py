"""Plants unlike the paper's, and their true loops, worked out without our code."""

import control
import numpy as np
from scipy.stats import ortho_group

from acbf_filter import Observation, PilotModel

PITCH = control.ss([[0, 1], [-4, -2.8]], [[0], [4]], [[1, 0]], 0)
# Pitch and roll, each of which moves the other.
COUPLED = control.ss(
    [[0, 1, 0, 0.1], [-4, -2.8, 1, 0], [0, 0, 0, 1], [1.5, 0.4, -6, -4]],
    [[0, 0], [4, 0.8], [0, 0], [-1, 6]],
    [[1, 0, 0, 0], [0, 0, 1, 0]],
    0,
)


def true_delay(delay, pieces=10):
    """Far more exact than the filter's model of it."""
    piece, whole = control.ss(control.tf(*control.pade(1, 2))), control.ss([], [], [], 1)
    for _ in range(pieces if delay else 0):
        rate = pieces / delay
        whole = control.ss(piece.A * rate, piece.B * rate, piece.C, piece.D) * whole
    return whole


def true_pilot(pilot: PilotModel):
    transfer = control.tf([pilot.gain * pilot.lead, pilot.gain], [pilot.lag, 1])
    if w := pilot.limb_frequency:
        transfer *= control.tf(w * w, [1, 2 * pilot.limb_damping * w, w * w])
    return true_delay(pilot.delay) * control.ss(transfer)


def true_loop(plant, *pilots, plant_delay=0.0):
    """From the assistance to the departure."""
    late = control.append(*[true_delay(plant_delay)] * len(pilots))
    return control.feedback(control.ss(plant) * late, control.append(*map(true_pilot, pilots)))


def other_coordinates(a, b, c, condition, seed=0):
    n = len(a)
    left, right = (ortho_group.rvs(n, random_state=seed + each) for each in (0, 50))
    change = left * np.geomspace(1, condition, n) @ right
    back = np.linalg.inv(change)
    return change @ a @ back, change @ b, c @ back, change


def at_trim(tick, states, step=0.01, **changes):
    own = {"plant_state": [0.0] * states, "reference": [0, 0, 0], "pilot_command": 0}
    return Observation(time=tick * step, **own | changes)


def departures(loop, assistance, step, parts=2):
    """A row for each output, between the ticks too."""
    held = np.repeat(np.atleast_2d(assistance), parts, axis=1)
    return np.array(
        control.forced_response(loop.sample(step / parts), U=held, squeeze=False).outputs
    )
