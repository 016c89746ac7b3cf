"""Tracking runs that owe nothing to the package: the loop is solved at each harmonic of the run."""

import numpy as np

from acbf_filter.identify.run import Run

STEP, COUNT = 0.04, 2048
S = 2j * np.pi * np.fft.rfftfreq(COUNT, STEP)[1:]
TARGET = [6, 13, 27, 41, 53, 73, 103, 139, 194, 229]
PUSHES = [5, 11, 23, 37, 51, 71, 101, 137, 171, 226]


def pilot_at(s, gain, lead=0.0, lag=0.0, delay=0.2, limb_frequency=np.inf, limb_damping=0.7):
    limb = (s / limb_frequency) ** 2 + 2 * limb_damping * s / limb_frequency + 1
    return gain * (lead * s + 1) / (lag * s + 1) / limb * np.exp(-delay * s)


def integrator(s):
    return 1 / s


def sluggish(s):
    return 1 / (s * (0.5 * s + 1))


def tracked(pilot, aircraft=integrator, *, noise=0.1, target=True, push=None, seed=0, at=TARGET):
    """`noise` is a share of the command. `push` is the disturbance's way to the output."""
    rng = np.random.default_rng(seed)

    def sines(harmonics):
        lines = np.isin(np.arange(1, len(S) + 1), harmonics) * np.exp(7j * rng.random(len(S)))
        return 30 * lines * abs((0.1 * S + 1) / (0.8 * S + 1)) ** 2

    def signal(spectrum):
        return np.fft.irfft(np.append(0, spectrum), COUNT)

    reference, disturbance = sines(at) * target, sines(PUSHES)
    flier, plant = pilot_at(S, **pilot), aircraft(S)
    outside = reference - (push(S) * disturbance if push else 0)
    remnant = ([1, 1j] @ rng.normal(size=(2, len(S)))) / (S / 4 + 1) ** 2
    size = signal(flier * outside / (1 + flier * plant)).std()
    remnant *= noise * size / signal(remnant).std()
    error = (outside - plant * remnant) / (1 + flier * plant)
    signals = map(signal, (error, flier * error + remnant, reference))
    return Run(STEP, *signals, signal(disturbance) if push else None)


def save(run, path="run.csv", names=("error", "command", "reference"), header=None):
    signals = run._asdict() | {"output": run.reference - run.error}
    table = np.column_stack([np.arange(len(run.error)) * run.step, *map(signals.get, names)])
    np.savetxt(path, table, "%.8g", ",", header=header or f"time,{','.join(names)}", comments="")
    return path
