"""A whole step of the earned method, against its equations written out again with NumPy."""

import math

import numpy as np
import pytest
from families import gauge_loop, problem

from acbf_filter import Observation
from acbf_filter.safety.methods.earned import corridor
from acbf_filter.safety.methods.earned.budget import design_budget
from acbf_filter.safety.methods.earned.proof.checkpoints import after_the_step, within_the_hold

STEP, CORRIDOR = 0.1, 0.06


def kick(proof, step, share):
    later, kicks = after_the_step(proof), []
    for gauge in proof.gauges:
        g = departures(gauge, 2 * step + later, [step, 2 * step])
        most = min(2 * share / abs(g[0]).max(), 2 / abs(g[1]).max())
        kicks.append(most * abs(gauge.ahead(later) @ gauge.b).max() / 0.992)
    return max(kicks)


def departures(gauge, times, holds):
    """At each time, after a unit of assistance for each hold."""
    rest = np.linalg.solve(gauge.a, gauge.b)
    since = (times - np.array([0, *holds])[:, None]).clip(min=0)
    up, *down = (gauge.ahead(each) @ rest for each in since)
    return up - np.array(down)


class Walls:
    def __init__(self, proof):
        self.share, later = 1 - math.exp(-10 * STEP), after_the_step(proof)
        holds = within_the_hold(proof, STEP, kick(proof, STEP, self.share), 2)
        times = np.append(holds[1:-1], 2 * STEP + later)
        self.loops = [gauge_loop(gauge).sample(STEP) for gauge in proof.gauges]
        self.rows = [gauge.ahead(times) for gauge in proof.gauges]
        self.z = [np.zeros(loop.nstates) for loop in self.loops]
        self.g = np.hstack([departures(gauge, times, [STEP])[0] for gauge in proof.gauges])
        extremes = []
        for gauge in proof.gauges:
            peak = abs(gauge.ahead(later) @ gauge.b).max() / 0.992
            between, g = holds[1] ** 2 / 8 * proof.speed * peak, departures(gauge, times, holds)
            extremes.append([g.min(axis=0) - between, g.max(axis=0) + between])
        self.any_hold = np.hstack(extremes)

    def move(self, applied):
        pairs = zip(self.loops, self.z, strict=True)
        self.z = [loop.A @ z + loop.B[:, 0] * applied for loop, z in pairs]

    def now(self):
        return np.concatenate([loop.C @ z for loop, z in zip(self.loops, self.z, strict=True)])

    def corridor_interval(self, width, wall):
        f = np.concatenate([rows @ z for rows, z in zip(self.rows, self.z, strict=True)])
        ends = []
        for g, share in [(self.g, self.share), *((each, 1) for each in self.any_hold)]:
            reach = np.where(g * self.g > 0, width, wall)
            ends.append(share * np.array([-np.maximum(reach + f, 0), np.maximum(reach - f, 0)]) / g)
        ends = np.hstack(ends)
        return ends.min(axis=0).max(), ends.max(axis=0).min(), abs(np.append(f, self.now())).max()


class Accounts:
    def __init__(self, constants, wall, gauges):
        self.gauges = gauges
        self.constants, self.wall, self.errors, self.cushion = constants, wall, [], 0.0

    def width(self, error, alone, z, room, departures, furthest):
        response_time, before = self.constants.response_time, len(self.errors)
        self.errors.append(alone**2)
        ages = STEP * np.arange(before, -1, -1)
        scale = np.average(self.errors, weights=np.exp(-ages / (10 * response_time)))
        widest, advance = min(self.wall, 3 * scale**0.5), 0.3 * response_time * scale
        price, saved = 0.7 * response_time * scale**0.5 * widest, STEP * (alone**2 - error**2)
        if before:
            tangents = 2 * alone * departures - departures[0] ** 2
            self.tanks += STEP * (tangents[: self.gauges] - 0.2 * furthest**2)
            self.tanks += 4 * room * max(advance - self.lent, 0)
            self.tanks += np.clip(4 * advance - self.tanks, 0, 0.008 * STEP * alone**2)
            self.tanks = self.tanks.clip(max=4 * max(1.8 * price, advance))
            self.tank += saved * (0.8 if saved > 0 else 1) + room * max(advance - self.lent, 0)
            self.tank += np.clip(advance - self.tank, 0, 0.008 * STEP * alone**2)
            cap, self.lent = max(1.8 * price, advance), max(advance, self.lent)
            self.cushion = min(self.cushion + 0.1 * max(saved, 0) + max(self.tank - cap, 0), cap)
            drawn = np.clip(-self.tank, 0, self.cushion)
            self.tank, self.cushion = min(self.tank, cap) + drawn, self.cushion - drawn
        else:
            self.tank, self.lent = room * advance, advance
            self.tanks = np.full(self.gauges, 4 * room * advance)
        coming = max(
            1.5 * z @ self.constants.energy @ z
            - response_time * alone * (self.constants.mean_departure_ahead @ z),
            0,
        )
        free = np.clip((self.tanks.min(initial=self.tank) - coming) / price, 0, 1)
        return min(free * widest, room * self.wall), 1 - free


@pytest.mark.parametrize(("rested", "whose"), [(None, "model"), (None, "family"), (25, "family")])
def test_every_figure_of_a_decision_is_that_of_the_equations(rested, whose):
    proof, options = (
        problem().proof,
        {"mid_flight": True, "unassisted_for": rested} if rested else {},
    )
    safety_filter = problem().make_filter(STEP, corridor=CORRIDOR, harm_accounts=whose, **options)
    wall, constants = CORRIDOR * 0.992 / proof.cover, design_budget(proof.gauges[0], STEP)
    accounts = Accounts(constants, wall, len(proof.gauges) * (whose == "family"))
    walls, applied, furthest, seen_used, poorer = Walls(proof), 0.0, 0.0, set(), False
    for tick in range(300):
        time = tick * STEP
        alone = (0.01 + 0.003 * time) * math.cos(0.7 * time)
        error = alone - walls.now()[0]
        room = 1 - proof.left_after(rested + time - 2 * STEP) if rested else 1
        furthest += abs(walls.g).max() * abs(applied)
        width, used = accounts.width(error, alone, walls.z[0], room, walls.now(), furthest)
        poorer |= (accounts.tanks < accounts.tank).any()
        lower, upper, furthest = walls.corridor_interval(0.997 * width, room * wall)
        growth = 10 * width * (STEP / constants.response_time) ** 2 / abs(walls.g).max()
        ends = max(lower, min(applied, 0) - growth), min(upper, max(applied, 0) + growth)
        ends = ends if furthest <= room * wall and width > 0 else (0, 0)

        seen = Observation(
            time=time, plant_state=[0, 0, 0, 0.2], reference=[0.2 + error, 0, 0], pilot_command=0.1
        )
        nominal = (-30 if 14 < time < 20 else 30) * math.cos(0.7 * time + 0.7 + 0.9 * (time > 24))
        decision = safety_filter.step(seen, nominal)
        found = (decision.admissible_lower, decision.admissible_upper, decision.corridor_used)
        found += (decision.corridor_open, decision.budget_used)
        assert found == pytest.approx((*ends, furthest / wall, width / wall, used), abs=1e-7), tick
        (ours,) = safety_filter._kernel.memory.own.accounts
        assert ours.tanks == pytest.approx(accounts.tanks, abs=1e-9), tick
        applied = decision.assistance
        walls.move(applied)
        seen_used.add(used if used in (0, 1) else 0.5)
    assert seen_used == {0, 0.5, 1}
    assert poorer == (whose == "family")
    unkept = decision.workload_lower, decision.workload_upper, decision.b1, decision.b2, decision.b3
    assert all(map(math.isnan, unkept))
    assert decision.workload > 0


@pytest.mark.parametrize(
    ("room", "fill", "admitted"), [(1, 0.9, 1), (1, 1.004, 0), (1, 1.012, 0), (0.5, 0.6, 0)]
)
def test_nothing_is_admitted_while_a_checkpoint_is_beyond_the_wall(room, fill, admitted):
    """A plant that applies more than it was given can take it there."""
    safety_filter = problem().make_filter(STEP, corridor=1e-4)
    walls = safety_filter._kernel.method.constants.corridors[0]
    safety_filter._kernel.ledgers[0].reserved = 1 - room
    for time, applied in ((0, None), (STEP, fill * walls.wall / walls.push)):
        seen = Observation(
            time=time, plant_state=[0.0] * 4, reference=[1, 0, 0], pilot_command=0, applied=applied
        )
        decision = safety_filter.step(seen, -1)
    assert decision.corridor_used == pytest.approx(fill, rel=1e-3)  # the checkpoints have moved on
    assert (decision.assistance < 0) == admitted
    assert (decision.reason == "outside_safe_set") == (fill * 0.992 > 1)


def test_a_doubtful_tick_takes_as_much_of_the_corridor_as_it_could_have_filled():
    safety_filter = problem().make_filter(STEP, corridor=CORRIDOR)
    walls = safety_filter._kernel.method.constants.corridors[0]
    safety_filter._kernel.ledgers[0].settle(0.0, doubt=0.25 * walls.wall / walls.push)
    assert safety_filter._kernel.ledgers[0].taken(time_passes=False) == pytest.approx(0.25)


def test_the_checkpoints_of_a_step_allow_for_the_most_assistance_that_the_rule_admits(monkeypatch):
    told, proof = [], problem().proof
    monkeypatch.setattr(
        corridor, "within_the_hold", lambda *given: told.append(given[2]) or within_the_hold(*given)
    )
    corridor.design_corridor(proof, CORRIDOR, 0.0731, 10.0)
    assert told == pytest.approx([kick(proof, 0.0731, 1 - math.exp(-0.731))])
