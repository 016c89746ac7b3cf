"""The pilot and the plant as one linear system."""

from typing import NamedTuple

import numpy as np

from acbf_filter._build.compiling import compilable
from acbf_filter.safety.basics.arrays import (
    Matrix,
    Numbers,
    Triple,
    Vector,
    assign,
    dense,
    dot,
    plus,
    three_rows,
)
from acbf_filter.safety.basics.errors import DesignError
from acbf_filter.safety.model.pilot import PilotModel, realise
from acbf_filter.safety.model.plant import Plant, growth_rate


class Readout(NamedTuple):
    """What gives x and y from the measurements."""

    c: Vector  # C_p
    d_h: float
    s: Matrix
    feedthrough: Matrix  # from rho to y


@compilable
def recover_state(
    readout: Readout, x_p: Numbers, r: float, pilot_command: float, x: Vector
) -> None:
    """Fill in x, with x_h recovered from the pilot's command."""
    assign(x, x_p)
    x[len(x_p)] = pilot_command - readout.d_h * (r - dot(readout.c, x))


@compilable
def outputs(readout: Readout, x: Vector, rho: Triple) -> Triple:
    """y = S x + the terms in rho = (r, dr/dt, d2r/dt2)."""
    return plus(three_rows(readout.s, x), three_rows(readout.feedthrough, rho))


class CoupledSystem:
    """dx/dt = A x + B y_a + B_r r, with x = (x_p, x_h).

    Its outputs y = (y_0, y_1, y_2) are the pilot's command, its rate, and the
    acceleration that it would have without assistance.
    """

    def __init__(self, plant: Plant, pilot: PilotModel) -> None:
        plant.require_relative_degree_two()
        if pilot.lead == 0:
            raise DesignError(
                "lead",
                "the pilot must have lead: without it assistance has no direct effect on the "
                "rate of the workload (H A B = 0), so the workload barriers cannot act",
            )
        self.plant, self.pilot = plant, pilot
        a_h, b_h, d_h = realise(pilot)

        with np.errstate(all="ignore"):
            self.a = np.block(
                [
                    [plant.a - d_h * np.outer(plant.b, plant.c), plant.b[:, None]],
                    [-b_h * plant.c, a_h],
                ]
            )
        self._require_hurwitz()
        self.b = np.append(plant.b, 0.0)
        self.b_r = np.append(d_h * plant.b, b_h)

        h = np.append(-d_h * plant.c, 1.0)
        self.s = np.array([h, h @ self.a, h @ self.a @ self.a])
        self.hab = float(self.s[1] @ self.b)
        hb_r, hab_r = self.s[:2] @ self.b_r
        feedthrough = dense([[d_h, 0, 0], [hb_r, d_h, 0], [hab_r, hb_r, d_h]])
        self.readout = Readout(dense(plant.c), float(d_h), self.s, feedthrough)

    def _require_hurwitz(self) -> None:
        rate = growth_rate(self.a) if np.isfinite(self.a).all() else np.inf
        # A pole that is at zero but for rounding would give a meaningless, huge W.
        if rate > -1e-9:
            raise DesignError(
                "pilot and plant",
                f"their coupled matrix A is not Hurwitz (a pole has real part {rate:+.3g}): "
                "the pilot must be able to fly the plant alone",
            )
