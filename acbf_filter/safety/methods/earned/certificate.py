"""What the earned method guarantees, for every pilot of a family."""

from __future__ import annotations

import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from acbf_filter.safety.methods.certificate import (
    FAMILY_PILOT,
    LINEAR_AIRCRAFT,
    ONLY_THROUGH_THE_FILTER,
    Assumption,
    Certificate,
    HarmBound,
    timing,
)
from acbf_filter.safety.methods.earned.budget import (
    ADVANCE,
    CAP,
    ENERGY_PER_WIDTH,
    FORGIVEN,
    WIDEST,
    BudgetConstants,
)
from acbf_filter.safety.methods.tuning import Tuning

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.proof.proof import Proof

_ROUNDING = Assumption(
    "rounding",
    "The proof's norms are computed in floating point, with an allowance for their grid.",
)
_EVERY_TICK = Assumption(
    "every tick measured",
    "For the harm alone: the output and the reference are measured exactly, no observation is "
    "lost, the clock does not jitter, and the filter does not restart.",
    of_ticks=True,
)
_PADE = Assumption(
    "Pade delay", "For the harm alone: each delay is exactly its Pade model.", of_ticks=True
)


def corridor_assumptions(tuning: Tuning, *, delayed: bool) -> list[Assumption]:
    shared = LINEAR_AIRCRAFT, FAMILY_PILOT, ONLY_THROUGH_THE_FILTER, timing(tuning)
    return [*shared, _ROUNDING, _EVERY_TICK, *[_PADE] * delayed]


def corridor_certificate(
    plain: Certificate, proof: Proof, budget: BudgetConstants, wall: float
) -> Certificate:
    """`plain` has the output's bound. The filter keeps each gauge within the `wall`."""
    furthest, held = plain.width / proof.cover, 2 * CAP * ENERGY_PER_WIDTH * budget.response_time
    harm = HarmBound(
        forgiven=FORGIVEN,
        long_run_percent=100 * (math.sqrt(1 + FORGIVEN) - 1),
        held_per_sigma=held * wall,
        held_per_square=held * WIDEST,
        lent_per_square=3 * ADVANCE * budget.response_time,
        overdraft=furthest**2 * (proof.lasting() + budget.step),
        kept=budget.kept,
    )
    is_proved, gauges = _EVERY_TICK in plain.assumptions, len(proof.gauges)
    sizes = {"wall": wall, "gauges": gauges, "cells": proof.cells}
    return replace(
        plain,
        harm=harm if is_proved else None,
        details=sizes | {"harm": asdict(harm) if is_proved else None},
        remarks=[
            f"The proof covers them in {proof.cells:,} cells, with {gauges} gauges that are kept "
            "within {wall}.",
            "It uses none of the paper's results, and holds at this relative degree of "
            f"{plain.axes[0].relative_degree} as at any.",
            "",
            *(_in_words(harm) if is_proved else ["Inline, no bound on the harm is proved."]),
        ],
    )


def _in_words(harm: HarmBound) -> list[str]:
    return [
        "The harm is bounded for the model pilot only. Take any T seconds in which that",
        "pilot alone would have the RMS error E. Let sigma be the most that the running",
        "RMS of that error has been. The RMS error over those seconds is at most",
        f"  sqrt({1 + harm.forgiven:g} E^2 + credit / T) + sqrt({harm.overdraft:.3g} / T)",
        f"  with credit = min({harm.held_per_sigma:.3g} sigma, {harm.held_per_square:.3g} "
        f"sigma^2) + {harm.lent_per_square:.3g} sigma^2",
        f"In a long flight that comes to {harm.long_run_percent:+.1f} %.",
        "For any other pilot ONLY the corridor bounds the harm, which can be far more.",
    ]
