"""The ladder of pilot models, from a gain and a delay up, and the choice of one.

Each rung frees some of the values of `PilotModel`, and holds the others. The rung with the least
Bayesian information criterion is chosen: its misfit, plus ln(samples) for each free value.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from acbf_filter.analysis.identify.criterion import Criterion
from acbf_filter.analysis.identify.run import Signals
from acbf_filter.safety.basics.arrays import Vector
from acbf_filter.safety.model.pilot import PilotModel

Values = dict[str, float]  # by the names of PilotModel's arguments

LEAST_LAG = 0.01  # s. The filter's model must have a lag, and the default step flies none shorter.
RANGES = {
    "gain": (-math.inf, math.inf),
    "lead": (0.0, 20.0),
    "lag": (LEAST_LAG, 20.0),
    "delay": (0.0, 1.5),
    "limb_frequency": (2.0, 50.0),
    "limb_damping": (0.05, 2.0),
}
LIMB = ("limb_frequency", "limb_damping")
_LEFT_OUT = {"lead": 0.0, "lag": 2e-4}  # s: as good as none
_SHAPES = ((), ("lead",), ("lag",), ("lead", "lag"))
_STARTS = {
    "lead": (0.3, 1.5),
    "lag": (0.15, 0.7, 3.0),
    "delay": (0.08, 0.22, 0.4, 0.8),
    "limb_frequency": (7.0, 14.0),
    "limb_damping": (0.4,),
}
_MOST_STEPS = 40
_ROUGH, _FINE, _EXACT = 1.0, 0.1, 1e-3  # a search ends when a step gains less of the score


class Rung(NamedTuple):
    """One model, as it was fitted."""

    free: tuple[str, ...]
    values: Values  # the held ones too
    cost: float  # the sum of the squared residuals
    standard_errors: Values
    score: float = 0.0  # the information criterion, above the chosen rung's

    @property
    def name(self) -> str:
        parts = [each.removesuffix("_frequency") for each in self.free if each != "limb_damping"]
        return f"{', '.join(parts[:-1])} and {parts[-1]}"

    @property
    def flyable(self) -> Values:
        """With the least lag, if it has none."""
        return self.values | {"lag": max(self.values["lag"], LEAST_LAG)}

    @property
    def at_bound(self) -> dict[str, str]:
        """Which end of its range each such value rests on."""
        return {
            name: end
            for name in self.free
            for end, bound in zip(("lower", "upper"), RANGES[name], strict=True)
            if math.isclose(self.values[name], bound, rel_tol=0.01, abs_tol=1e-3)
        }


def climb(signals: Signals, limb: Values | None = None) -> list[Rung]:
    """Every rung, the simplest first, in the signals' scale.

    With `limb` they all hold that limb, or have none if it is empty.
    """
    limbs = ((), LIMB) if limb is None else ((),)
    models = [("gain", *shape, "delay", *more) for more in limbs for shape in _SHAPES]
    held = _LEFT_OUT | (limb or {})
    # The noise is first taken for all of the command that the forcing does not explain. What the
    # fullest models then leave is a better guess, and every rung is judged against that one.
    noise, instruments = signals.command, signals.instruments
    if instruments is not None:
        noise = noise - instruments @ (instruments.T @ noise)
    criterion = Criterion(signals, noise)
    fullest = [free for free in models if {*_SHAPES[-1]} < {*free}]
    first = {x: _searched(criterion, x, _grid_start(criterion, x, held), _ROUGH) for x in fullest}
    criterion = Criterion(
        signals, misfit(signals, chosen(_scored(criterion, [*first.values()])).values)
    )

    rungs: list[Rung] = []
    for free in models:
        start = first[free].values if free in first else _grid_start(criterion, free, held)
        rungs.append(_fitted(criterion, free, start, rungs))
    best = chosen(_scored(criterion, rungs))
    rungs[models.index(best.free)] = _searched(criterion, best.free, best.values, _EXACT)
    return _scored(criterion, rungs)


def chosen(rungs: list[Rung]) -> Rung:
    return min(rungs, key=lambda rung: rung.score)


def misfit(signals: Signals, values: Values) -> Vector:
    left: Vector = signals.command - signals.answer(PilotModel(**values))
    return left


def _grid_start(criterion: Criterion, free: tuple[str, ...], held: Values) -> Values:
    """The best point of a coarse grid, each with its best gain."""
    signals, best, least = criterion.signals, held, math.inf
    wanted = criterion.rough(signals.command)
    for point in product(*(_STARTS[name] for name in free[1:])):
        values = held | dict(zip(free, (1.0, *point), strict=True))
        unit = criterion.rough(signals.answer(PilotModel(**values)))
        gain = float(unit @ wanted / (unit @ unit))
        if (cost := np.linalg.norm(wanted - gain * unit)) < least:
            best, least = values | {"gain": gain}, float(cost)
    return best


def _fitted(criterion: Criterion, free: tuple[str, ...], start: Values, lower: list[Rung]) -> Rung:
    """From `start`, and also from a rung that it holds if that one fits better."""
    rung = _searched(criterion, free, start)
    inner = [each for each in lower if {*each.free} < {*free} and each.cost < rung.cost]
    if not inner:
        return rung
    faint_limb = {"limb_frequency": 30.0, "limb_damping": 0.7} if LIMB[0] in free else {}
    other = _searched(criterion, free, faint_limb | min(inner, key=lambda x: x.cost).values)
    return min(rung, other, key=lambda each: each.cost)


def _searched(
    criterion: Criterion, free: tuple[str, ...], start: Values, enough: float = _FINE
) -> Rung:
    def named(x: Vector) -> Values:
        return start | dict(zip(free, x.tolist(), strict=True))

    def residuals(x: Vector) -> Vector:
        return criterion.residuals(misfit(criterion.signals, named(x)))

    bounds = np.transpose([RANGES[name] for name in free])
    found = least_squares(
        residuals,
        np.clip([start[name] for name in free], *bounds),
        bounds=bounds,
        x_scale="jac",
        ftol=enough / criterion.conditions,
        method="dogbox",
        max_nfev=_MOST_STEPS,
    )
    # The error of a value that the run cannot tell is huge. A pseudo-inverse would make it zero.
    _, sizes, directions = np.linalg.svd(found.jac, full_matrices=False)
    errors = np.linalg.norm(directions.T / np.maximum(sizes, 1e-12), axis=1).tolist()
    return Rung(free, named(found.x), 2 * found.cost, dict(zip(free, errors, strict=True)))


def _scored(criterion: Criterion, rungs: list[Rung]) -> list[Rung]:
    """What no rung can fit is taken for more noise, in the scores and the standard errors alike."""
    excess = max(1.0, min(each.cost / (criterion.conditions - len(each.free)) for each in rungs))
    price = math.log(len(criterion.signals.command))
    scores = [each.cost / excess + price * len(each.free) for each in rungs]
    return [
        rung._replace(
            score=float(score - min(scores)),
            standard_errors={k: math.sqrt(excess) * x for k, x in rung.standard_errors.items()},
        )
        for rung, score in zip(rungs, scores, strict=True)
    ]
