"""Random designs that meet the paper's assumptions."""

from dataclasses import dataclass

import control
import numpy as np
from hypothesis import strategies as st
from rows import tick_with
from scipy.stats import ortho_group

from acbf_filter import DesignError, PilotFamily, PilotModel, load_scenario, stabilise
from acbf_filter.from_scenario.aircraft import make_plant
from acbf_filter.safety.methods.paper.qp import design_barriers
from acbf_filter.safety.methods.paper.tube import Tube
from acbf_filter.safety.model.baseline import recover_state
from acbf_filter.safety.model.blocks import growth_rate
from acbf_filter.safety.model.coupled import CoupledSystem
from acbf_filter.safety.model.plant import Plant


@dataclass
class Design:
    rng: np.random.Generator
    plant: control.StateSpace
    pilot: PilotModel
    eta: float
    gamma: float
    gamma3: float

    def __post_init__(self):
        self.system = CoupledSystem(Plant.of(self.plant), self.pilot)
        self.tube = Tube(self.system, self.eta)
        self.barriers = design_barriers(self.system, self.tube, self.gamma, self.gamma3, 0.01)
        self.w = self.tube.gramian
        self.n = len(self.w)

    def state(self):
        return self.rng.normal(size=self.n)

    def rho(self):
        return self.rng.normal(size=3)

    def deviation(self):
        """A point of the tube, on its wall half of the time."""
        e = self.state()
        if self.rng.random() < 0.5:
            # Reach far along the axes that W weighs least, but not as far as its rounding.
            axes = self.tube.inverse_root
            axes = axes[:, np.linalg.norm(axes, axis=0) < 1e4]
            e = axes @ self.rng.normal(size=axes.shape[1])
        return e * self.eta / np.sqrt(e @ self.w @ e) * min(1, self.rng.uniform(0, 2))

    def outputs(self, x, rho):
        return self.system.s @ x + self.system.feedthrough @ rho

    def joined(self, x_p, r, pilot_command):
        x = np.empty(self.n)
        tick = tick_with(x_p=x_p, rho=(r, 0, 0), pilot_command=(pilot_command,))
        recover_state(self.system.plant.outputs, self.system.d_h, tick, x)
        return x

    def drift(self, x, rho):
        return self.system.a @ x + self.system.b_r * rho[0]


def random_plant(rng, seen, hidden):
    """Stable, of relative degree two, with `hidden` states that never reach the output."""
    n = seen + hidden
    a, b, c = rng.normal(size=(n, n)), rng.normal(size=n), np.zeros(n)
    c[:seen] = rng.normal(size=seen)
    c[:seen] -= b[:seen] * (c @ b) / (b[:seen] @ b[:seen])
    core = control.ss(a[:seen, :seen], b[:seen, None], c[None, :seen], 0)
    a[:seen, :seen] = stabilise(core, rng.uniform(0.1, 10, seen), 1.0).A
    a[:seen, seen:] = 0
    a[seen:, seen:] = -np.diag(rng.uniform(0.5, 3, hidden))
    turn = ortho_group.rvs(n, random_state=rng)
    return control.ss(turn @ a @ turn.T, turn @ b[:, None], c[None] @ turn.T, 0)


def random_design(seed, seen, hidden):
    rng = np.random.default_rng(seed)
    while True:
        plant = random_plant(rng, seen, hidden)
        pilot = PilotModel(rng.choice([-1, 1]) * rng.uniform(0.2, 4), *rng.uniform(0.1, 1, 2))
        try:
            design = Design(rng, plant, pilot, rng.uniform(0.02, 0.5), *rng.uniform(1, 12, 2))
        except DesignError:
            continue  # this pilot cannot fly this plant
        system = design.system  # the tests take its states for the plant's own
        if growth_rate(system.a) < -0.05 and abs(system.a).max() < 30 and not system.plant.given:
            return design


def paper_design():
    plant = make_plant(load_scenario().plant)
    return Design(np.random.default_rng(0), plant, PilotModel(), 0.08, 5.0, 10.0)


def designs(hidden=(0, 2)):
    return st.builds(random_design, st.integers(0, 2**32), st.integers(2, 5), st.integers(*hidden))


def only(pilot, **ranges):
    """The family that has this pilot alone, but for the ranges that are given."""
    own = {name: (getattr(pilot, name, 0),) * 2 for name in ("gain", "lead", "lag", "delay")}
    return PilotFamily(**own | ranges)
