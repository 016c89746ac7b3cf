"""The bound for a gain that varies, against flights that are integrated here with true delays."""

from dataclasses import replace

import control
import numpy as np
import pytest
from scipy import signal

from acbf_filter import PilotFamily, PilotModel
from acbf_filter.safety import varying_gain
from acbf_filter.safety.methods.certificate import AxisBounds, Certificate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant
from acbf_filter.safety.varying_gain import covered_gain, loop_norms, pilot_norm, varying_gain_bound

STEP, TIMES = 0.004, np.arange(5000) * 0.004
LOOPS = {  # the plant, its delay, and the pilot
    "plain": (control.tf(1, [1, 2, 1]), 0.0, PilotModel(2.0, 0.2, 0.6)),
    "late": (control.tf(2, [1, 3, 0]), 0.04, PilotModel(1.2, 0.5, 0.3, 0.2, 12.0, 0.4)),
    "unstable, reversed": (control.tf(-1, [1, -0.5]), 0.0, PilotModel(-2.5, 0.1, 0.2, 0.06)),
}
MODEL = PilotModel(3.0, 0.2, 0.6, 0.1, 10.0)


def system_of(name):
    plant, delay, pilot = LOOPS[name]
    return CoupledSystem(Plant.of(plant, delay), pilot)


def certificate(output=1.0, command=None, family=None):
    axis = AxisBounds(
        max_output_deviation=output, max_pilot_command_deviation=command, relative_degree=2
    )
    return Certificate(axes=[axis], assumptions=[], width=1.0, families=[family] * bool(family))


def unit_pilot(pilot):
    s, rate = control.tf("s"), pilot.limb_frequency
    limb = 1 / ((s / rate) ** 2 + 2 * pilot.limb_damping * s / rate + 1) if rate else 1
    return (pilot.lead * s + 1) / (pilot.lag * s + 1) * limb


def fly(name, assistance, stick, target=0.0):
    """The outputs and the unit pilot's commands, with a column for each flight.

    `stick` takes the tick and those commands.
    """
    plant, delay, pilot = LOOPS[name]
    g, z = control.ss(plant).sample(STEP), control.ss(unit_pilot(pilot)).sample(STEP, "foh")
    late, later = round(pilot.delay / STEP), round(delay / STEP)
    x, w = (np.zeros((len(each.A), assistance.shape[1])) for each in (g, z))
    outputs, commands, inputs = np.zeros((3, *assistance.shape))
    for k, wanted in enumerate(np.broadcast_to(target, len(assistance))):
        outputs[k] = (y := g.C @ x)[0]
        commands[k] = (z.C @ w + z.D @ (wanted - y))[0]
        inputs[k] = assistance[k] + stick(k, commands[k - late] * (k >= late))
        x, w = g.A @ x + g.B * inputs[k - later] * (k >= later), z.A @ w + z.B @ (wanted - y)
    return outputs, commands


@pytest.mark.parametrize("name", LOOPS)
def test_the_norms_are_at_least_the_true_ones_and_little_more(name):
    pilot, pulse = LOOPS[name][2], np.eye(len(TIMES), 1)
    true = np.abs(fly(name, pulse, lambda _, z: pilot.gain * z)).sum(axis=(1, 2))
    shares = loop_norms(system_of(name), pilot) / true
    assert (shares > 0.995).all()  # the flight's own step adds a little delay
    assert (shares < 1.1).all()
    z = unit_pilot(pilot)
    steps = signal.step((z.num[0][0], z.den[0][0]), T=TIMES)[1]
    assert 0.9999 < pilot_norm(pilot) / abs(np.diff(steps, prepend=0)).sum() < 1.01


@pytest.mark.parametrize("name", LOOPS)
def test_no_bang_bang_gain_takes_a_flight_past_the_bound(name):
    """Both flights follow a target. The constant gain's departure is what a filter would bound."""
    rng, pilot, count = np.random.default_rng(0), LOOPS[name][2], 60
    gains = sorted(pilot.gain * np.array([0.7, 1.3]))

    def switching():
        return np.sign(np.sin(np.outer(TIMES, rng.uniform(0.1, 4, count)) + 7 * rng.random(count)))

    assistance, gain = switching(), pilot.gain * (1 + 0.3 * switching())
    steady = abs(fly(name, assistance, lambda _, z: pilot.gain * z)[0]).max(axis=0)
    both, twice = np.hstack((assistance, 0 * assistance)), np.hstack((gain, gain))
    helped, alone = np.hsplit(fly(name, both, lambda k, z: twice[k] * z, np.sin(TIMES))[0], 2)
    factor = varying_gain_bound(certificate(), system_of(name), pilot, gains)
    assert 1 + 0.15 * (factor - 1) < (abs(helped - alone).max(axis=0) / steady).max() <= factor


def test_a_dead_zone_and_a_stop_are_covered_by_the_gains_from_zero():
    rng, half = np.random.default_rng(1), replace(LOOPS["plain"][2], gain=1.0)
    assistance = np.sign(np.sin(np.outer(TIMES, rng.uniform(0.1, 3, 30))))
    zone, stop = np.tile(rng.uniform(0, 1, (2, 30)) * [[1], [4]], 2)

    def stick(_, z):
        return np.clip(2 * z - np.clip(2 * z, -zone, zone), -stop, stop)

    both = np.hstack((assistance, 0 * assistance))
    helped, alone = np.hsplit(fly("plain", both, stick, np.sin(TIMES))[0], 2)
    steady = abs(fly("plain", assistance, lambda _, z: z)[0]).max(axis=0)
    factor = varying_gain_bound(certificate(), system_of("plain"), half, (0, 2))
    assert 1.1 < (abs(helped - alone).max(axis=0) / steady).max() <= factor


def test_the_middle_of_the_range_gives_the_least_bound():
    system = system_of("plain")
    found = [
        varying_gain_bound(certificate(), system, replace(system.pilot, gain=gain), (1.5, 2.5))
        for gain in (1.5, 1.9, 2.0, 2.1, 2.5)
    ]
    assert np.argmin(found) == 2


def test_the_bound_is_its_formula(monkeypatch):
    monkeypatch.setattr(varying_gain, "loop_norms", lambda *_: (3.0, 0.25))
    monkeypatch.setattr(varying_gain, "pilot_norm", lambda _: 5.0)

    def bound(gains, *more):
        return varying_gain_bound(certificate(*more), None, PilotModel(-4.0), gains)

    assert bound((-5, -2), 7.0) == bound((-6, -3), 7.0) == 7 + 2 * 3 * 35 / 0.5
    assert bound((-5, -2), 7.0, 44.0) == 7 + 2 * 3 * 11 / 0.5  # the tube bounds the stick too
    assert bound((-5, -2), 7.0, 400.0) == bound((-5, -2), 7.0, 44.0, PilotFamily()) == 427
    assert bound((-4, -4), 7.0) == 7
    assert bound((-4, 0), 7.0) is bound((-5, -2), None) is None


def test_the_error_of_the_delays_model_goes_around_the_loop(monkeypatch):
    system = system_of("plain")
    output, command = loop_norms(system, system.pilot)
    monkeypatch.setattr(varying_gain, "delay_errors", lambda *_: np.array([[3.0], [0.75]]))
    expected = output + 3 * 2 * 4 * command, 4 * command
    assert loop_norms(system, system.pilot) == pytest.approx(expected)
    monkeypatch.setattr(varying_gain, "delay_errors", lambda *_: np.array([[3.0], [1.0]]))
    assert loop_norms(system, system.pilot) is None


def test_a_pilot_who_cannot_fly_has_no_bound():
    system = system_of("late")
    assert (
        varying_gain_bound(certificate(), system, replace(system.pilot, gain=50), (50, 50)) is None
    )


def test_without_a_family_only_the_model_pilot_is_covered():
    assert covered_gain(certificate(), MODEL, replace(MODEL, gain=1.0), (0, 1)) == 3
    assert covered_gain(certificate(), MODEL, replace(MODEL, delay=0.2), (2, 4)) is None


@pytest.mark.parametrize(
    ("gains", "changes", "expected"),
    [
        ((0, 3), {}, 1.5),
        ((2, 4), {}, 2),
        ((4, 5), {}, 6),  # the box between them has another lag
        ((4, 5), {"lag": 2.0}, 4.5),
        ((0, 0.2), {}, 1),
        ((1, 2), {"lead": 0.6}, None),
        ((1, 2), {"delay": 0.4}, None),
        ((1, 2), {"limb_frequency": 9.0}, None),
        ((1, 2), {"limb_damping": 0.5}, None),
    ],
)
def test_in_a_family_it_is_the_gain_nearest_to_the_middle_of_those_with_that_shape(
    gains, changes, expected
):
    family = PilotFamily((0, 0)) | PilotFamily((1, 2)) | PilotFamily((6, 7))
    found = certificate(family=family | PilotFamily((3, 5), lag=(2, 2)))
    assert covered_gain(found, MODEL, replace(MODEL, **changes), gains) == expected


def test_a_range_around_zero_starts_from_a_very_weak_pilot():
    found = certificate(family=PilotFamily((-1, 1)))
    assert covered_gain(found, MODEL, MODEL, (-1, 1)) == pytest.approx(3e-6)
