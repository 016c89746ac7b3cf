"""The ladder of pilot models, from a gain and a delay up, and the choice of one.

Each rung frees some of the values of `PilotModel`, and holds the others. The rung with the least
Bayesian information criterion is chosen: its misfit, plus ln(samples) for each free value.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from acbf_filter.identify.criterion import Criterion
from acbf_filter.identify.run import Signals
from acbf_filter.safety.datatypes.arrays import Matrix, Vector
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
    "limb_frequency": (7.0, 14.0),
    "limb_damping": (0.4,),
    "delay": (0.03, 0.09, 0.15, 0.21, 0.27, 0.33, 0.4, 0.5, 0.65, 0.9),  # its minima are narrow
}
_MOST_STEPS = 40
_ROUGH, _FINE, _EXACT = 1.0, 0.1, 1e-3  # a search ends when a step gains less of the score


class Rung(NamedTuple):
    """One model, as it was fitted."""

    free: tuple[str, ...]
    values: Values  # the held ones too
    cost: float  # the sum of the squared residuals
    standard_errors: Values  # only the chosen rung has them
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


def fit_models(signals: Signals, limb: Values | None = None) -> list[Rung]:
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
    guess = chosen(_scored(criterion, [*first.values()]))
    criterion = Criterion(signals, misfit(signals, guess.values))

    rungs: list[Rung] = []
    for free in models:
        start = first[free].values if free in first else _grid_start(criterion, free, held)
        rungs.append(_searched(criterion, free, start))
    # A search may end in a poor minimum, so each tries its neighbours' answers: up, and then down.
    for index in (*range(len(rungs)), *reversed(range(len(rungs)))):
        rungs[index] = _restarted(criterion, rungs[index], rungs, held)
    best = chosen(rungs := _scored(criterion, rungs))
    return [_refined(criterion, best, rungs) if each is best else each for each in rungs]


def chosen(rungs: list[Rung]) -> Rung:
    return min(rungs, key=lambda rung: rung.score)


def misfit(signals: Signals, values: Values) -> Vector:
    left: Vector = signals.command - signals.answer(PilotModel(**values))
    return left


def _with_best_gain(criterion: Criterion, values: Values) -> tuple[float, Vector]:
    """The gain and the residuals. Left to a search, it would trade slowly against lead or lag."""
    return criterion.scaled(criterion.signals.answer(PilotModel(**values | {"gain": 1.0})))


def _cost(criterion: Criterion, values: Values) -> float:
    return float(np.sum(_with_best_gain(criterion, values)[1] ** 2))


def _grid_start(criterion: Criterion, free: tuple[str, ...], held: Values) -> Values:
    grid = {name: values for name, values in _STARTS.items() if name in free}
    points = (held | dict(zip(grid, point, strict=True)) for point in product(*grid.values()))
    return min(points, key=lambda values: _cost(criterion, values))


def _restarted(criterion: Criterion, rung: Rung, others: list[Rung], held: Values) -> Rung:
    """From the values of another rung, if they fit better than its own."""
    faint_limb = {"limb_frequency": 40.0, "limb_damping": 0.7}
    starts = [
        held | {name: max((faint_limb | x.values)[name], RANGES[name][0]) for name in rung.free}
        for x in others
        if x.cost < rung.cost - _FINE
    ]
    cost, index = min(((_cost(criterion, x), i) for i, x in enumerate(starts)), default=(0, None))
    if index is None or cost >= rung.cost:
        return rung
    return min(rung, _searched(criterion, rung.free, starts[index]), key=lambda each: each.cost)


def _searched(
    criterion: Criterion, free: tuple[str, ...], start: Values, enough: float = _FINE
) -> Rung:
    values, _ = _least(
        lambda x: _with_best_gain(criterion, x)[1], free[1:], start, enough / criterion.conditions
    )
    gain, residuals = _with_best_gain(criterion, values)
    return Rung(free, values | {"gain": gain}, float(residuals @ residuals), {})


def _refined(criterion: Criterion, rung: Rung, rungs: list[Rung]) -> Rung:
    """To more digits, and with its standard errors."""
    values, jacobian = _least(
        lambda x: criterion.residuals(misfit(criterion.signals, x)),
        rung.free,
        rung.values,
        _EXACT / criterion.conditions,
    )
    # The error of a value that the run cannot tell is huge. A pseudo-inverse would make it zero.
    _, sizes, directions = np.linalg.svd(jacobian, full_matrices=False)
    errors = np.linalg.norm(directions.T / np.maximum(sizes, 1e-12), axis=1)
    errors = errors * math.sqrt(_excess(criterion, rungs))
    named = dict(zip(rung.free, errors.tolist(), strict=True))
    return rung._replace(values=values, standard_errors=named)


def _least(
    residuals: Callable[[Values], Vector], names: tuple[str, ...], start: Values, tolerance: float
) -> tuple[Values, Matrix]:
    """The values with the least squared residuals, and the Jacobian there."""

    def named(x: Vector) -> Values:
        return start | dict(zip(names, x.tolist(), strict=True))

    found = least_squares(
        lambda x: residuals(named(x)),
        [start[name] for name in names],
        bounds=np.transpose([RANGES[name] for name in names]),
        method="dogbox",
        x_scale="jac",
        ftol=tolerance,
        max_nfev=_MOST_STEPS,
    )
    return named(found.x), found.jac


def _excess(criterion: Criterion, rungs: list[Rung]) -> float:
    """What no rung can fit is taken for more noise, in the scores and the standard errors alike."""
    return max(1.0, min(each.cost / (criterion.conditions - len(each.free)) for each in rungs))


def _scored(criterion: Criterion, rungs: list[Rung]) -> list[Rung]:
    excess, penalty = _excess(criterion, rungs), math.log(len(criterion.signals.command))
    scores = [each.cost / excess + penalty * len(each.free) for each in rungs]
    return [x._replace(score=score - min(scores)) for x, score in zip(rungs, scores, strict=True)]
