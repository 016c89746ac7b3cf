"""A tick of `simulate` and of `sweep`, beside a plain NumPy loop of the paper's equations."""

import io
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from statistics import median

import numpy as np
from scipy.linalg import expm

from acbf_filter import load_scenario, simulate
from acbf_filter.cli.main import main
from acbf_filter.from_scenario.design import make_system
from acbf_filter.safety.methods.paper.qp import design_barriers
from acbf_filter.safety.methods.paper.tube import Tube

TICKS, STEP, FLIGHTS, ROUNDS = 6000, 0.01, 300, 5
PILOTS = ["--vary=pilot.actual.gain=1:4", "--vary=pilot.actual.delay=0:0.35"]
PILOTS += ["--vary=pilot.actual.remnant=0:0.05", "--vary=automation.mode=drift,reversed"]


def plain_loop() -> float:
    """Case 1, with no guard and no record. Returns the change in RMS error, in percent."""
    system = make_system(load_scenario("case1"))
    s, through, b, hab = system.s, system.feedthrough, system.b, system.s[1] @ system.b
    made = design_barriers(system, Tube(system, eta := 0.08), 5.0, 10.0, STEP)
    form, p_g, rho_q, w = made.form, made.p_g, made.rho_q, made.gramian
    held = expm(STEP * np.vstack((np.column_stack((system.a, b, system.b_r)), np.zeros((2, 7)))))
    phi, by_assistance, by_reference = held[:5, :5], held[:5, 5], held[:5, 6]
    x, alone, squares = np.zeros(5), np.zeros(5), np.zeros(2)
    for tick in range(TICKS):
        t, assistance = tick * STEP, 0.0
        c, d, f, g = np.cos(t / 2), np.sin(t / 2), np.cos(t), np.sin(t)
        rho = 0.1 * np.array([c - g, -d / 2 - f, g - c / 4])
        e, y, y_bar = x - alone, s @ x + through @ rho, s @ alone + through @ rho
        bound = 2 * eta * np.sqrt(y_bar @ p_g @ y_bar) + eta**2 * rho_q
        delta, slope = y @ form @ y - y_bar @ form @ y_bar, 2 * y[1] * hab
        tube = (s @ e) @ (s @ e) + 10 * (eta**2 - e @ w @ e), -2 * e @ w @ b
        low, high = -0.436, 0.436
        for offset, gain in ((bound + delta, slope), (bound - delta, -slope), tube):
            if gain > 0:
                low = max(low, -offset / gain)
            elif gain < 0:
                high = min(high, -offset / gain)
        if t >= 10:
            assistance = min(max(-0.4 - 0.02 * (t - 10), low), high)
            squares += (rho[0] - x[3]) ** 2, (rho[0] - alone[3]) ** 2
        x = phi @ x + by_assistance * assistance + by_reference * rho[0]
        alone = phi @ alone + by_reference * rho[0]
    return float(100 * (np.sqrt(squares[0] / squares[1]) - 1))


def sweep() -> None:
    """The whole command, on off-model pilots. Each is also flown alone, which is not counted."""
    with tempfile.TemporaryDirectory() as folder:
        flags = [f"--samples={FLIGHTS}", "--workers=1", f"--csv={folder}/sweep.csv"]
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            assert main(["sweep", "case1", *PILOTS, *flags]) == 0


def compare() -> Iterator[list[str]]:
    def ours() -> float:
        return simulate(load_scenario("case1")).summary.rms_error_change_percent or 0.0

    assert abs(plain_loop() - ours()) < 0.1  # so they fly the same flight
    runs: list[tuple[Callable[[], object], int]] = [(plain_loop, 1), (ours, 1), (sweep, FLIGHTS)]
    rounds = [
        [_seconds(run) / flights / TICKS * 1e6 for run, flights in runs] for _ in range(ROUNDS)
    ]
    plain, single, swept = map(median, zip(*rounds, strict=True))
    for what, tick, target in (("`simulate`", single, "2"), ("`sweep`, on one core", swept, "40")):
        beside, ratio = f"plain NumPy {plain:.0f} µs", f"{plain / tick:.0f} times faster"
        yield [f"A tick of {what}", f"{tick:.2f} µs", beside, ratio, target]


def _seconds(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began
