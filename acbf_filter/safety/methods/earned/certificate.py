"""What the earned method guarantees, for every pilot of a family."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from acbf_filter.safety.methods.certificate import (
    FAMILY_PILOT,
    LINEAR_AIRCRAFT,
    ONLY_THROUGH_THE_FILTER,
    Assumption,
    Certificate,
    HarmBound,
    Harms,
    timing,
)
from acbf_filter.safety.methods.earned.accounts import CHARGE, depths_of, slow_gauges
from acbf_filter.safety.methods.earned.budget import (
    ADVANCE,
    CAP,
    ENERGY_PER_WIDTH,
    FORGIVEN,
    WIDEST,
    BudgetConstants,
)
from acbf_filter.safety.methods.earned.proof.checkpoints import BULGE
from acbf_filter.safety.methods.tuning import Tuning
from acbf_filter.safety.model.families.pilots import Pilot, belongs

if TYPE_CHECKING:
    from acbf_filter.safety.methods.earned.channels import Channel
    from acbf_filter.safety.methods.earned.proof.reliefs import Reliefs
    from acbf_filter.safety.methods.earned.tick import EarnedConstants
    from acbf_filter.safety.model.coupled import CoupledSystem
    from acbf_filter.safety.model.plant import Plant

_MOST_LOST = 0.5  # of the squared error. A looser bound on the harm says nothing.
_NO_RESTART = "{}, so after a restart there is NO assistance."
_INLINE = "Inline, no bound on the harm is proved."
_STANDING = "A standing trim goes on doing harm, so ONLY the corridor bounds the harm."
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
_EVERY_STICK = Assumption(
    "every stick measured",
    "For the effort alone: the stick is measured exactly, no observation is lost, the clock does "
    "not jitter, and the filter does not restart.",
    of_ticks=True,
)
_PADE = Assumption(
    "Pade delay", "For the harm alone: each delay is exactly its Pade model.", of_ticks=True
)


def corridor_assumptions(tuning: Tuning, *, delayed: bool, trimmed: bool) -> list[Assumption]:
    shared = LINEAR_AIRCRAFT, FAMILY_PILOT, ONLY_THROUGH_THE_FILTER, timing(tuning)
    measured = _EVERY_STICK if tuning.witness == "stick" else _EVERY_TICK
    return [*shared, _ROUNDING, *([] if trimmed else [measured, *[_PADE] * delayed])]


def corridor_certificate(
    plain: Certificate,
    plant: Plant,
    tuning: Tuning,
    channels: Sequence[Channel],
    constants: EarnedConstants,
) -> Certificate:
    """`plain` has the outputs' bounds."""
    proofs, walls = [each.proof for each in channels], [x.wall for x in constants.corridors]
    own = zip(channels, constants.budgets, walls, strict=False)
    is_proved, by_error = _proves_harm(plain), tuning.witness == "error"
    harms = [_harms(*each, tuning, plant.delay) for each in own if is_proved and by_error]
    figures = [{"harm": asdict(x), "family_harm": y and asdict(y)} for x, y in harms]
    cells, gauges = sum(x.cells for x in proofs), sum(len(x.gauges) for x in proofs)
    details: dict[str, object] = {"wall": walls[0], "gauges": gauges, "cells": cells}
    details |= figures[0] if figures else dict.fromkeys(Harms._fields)
    kept = " that are" if len(proofs) == 1 else ". Those of the first output are"
    lasting = "A trim never fades" if plant.trimmed else "A state that never settles is bounded"
    remarks = [
        f"The proof covers them in {cells:,} cells, with {gauges} gauges{kept} kept within "
        "{wall}.",
        "It uses none of the paper's results, and holds at this relative degree of "
        f"{plain.axes[0].relative_degree} as at any.",
        *[_NO_RESTART.format(lasting)] * any(each.drifts for each in proofs),
        *["", _STANDING if plant.trimmed else _INLINE] * (not is_proved),
    ]
    for axis, each in enumerate(harms):
        remarks += ["", *_in_words(*each, f" on axis {axis + 1}" * (plant.axes > 1))]
    hands_off = all(belongs(Pilot(0, 0, 0, 0), family) for family in plain.families)
    axes = [replace(x, max_hands_off_deviation=x.max_output_deviation) for x in plain.axes]
    states = [each or None for each in tuning.state_corridors]
    return replace(
        plain,
        axes=axes if hands_off else plain.axes,
        states=states + [None] * (len(plant.a) - len(states)) if any(states) else (),
        variations=plant.variations,
        harms=harms,
        details=details | {"harm_by_axis": figures},
        remarks=remarks,
    )


def _proves_harm(certificate: Certificate) -> bool:
    return bool({_EVERY_TICK, _EVERY_STICK} & {*certificate.assumptions})


def with_effort(
    found: Certificate, system: CoupledSystem, step: float, reliefs: Reliefs
) -> Certificate:
    """For the stick as the witness. Its figures are the long-run growth of the RMS stick."""
    from acbf_filter.safety.methods.earned.effort import effort_growth  # slow to import

    model = family = None
    if system.plant.axes == 1 and _proves_harm(found):
        model, growth = _percent(FORGIVEN), effort_growth(system, reliefs, step)
        family = None if growth is None else _percent(growth)
    gains = [sorted(abs(grid[0][[0, -1]]).tolist()) for grid in reliefs.grids]
    counted = " or ".join(dict.fromkeys(f"{low:g} to {high:g}" for low, high in gains))
    lines = ["", "The stick is the witness, so ONLY the corridor bounds the tracking error."]
    if model is not None:
        lines += [
            "In a long flight of the model aircraft, the RMS stick exceeds that of the pilot alone",
            f"  by at most {model:.1f} % for the model pilot,",
        ]
    if family is not None:
        lines += [f"  and by {family:.1f} % for every pilot above whose gain is {counted}."]
    elif counted:
        lines += [f"The gains {counted} have accounts, but NO bound on their stick is proved."]
    lines += ["A slacker pilot has ONLY the corridor. It shuts while the stick rests at zero."]
    effort = {"gains": gains, "long_run_percent": model, "family_long_run_percent": family}
    details = {**found.details, "effort": effort}
    return replace(found, details=details, remarks=[*found.remarks, *lines])


def _percent(growth: float) -> float:
    """Of an RMS, from the share by which its square grows."""
    return 100 * (math.sqrt(1 + growth) - 1)


def _harms(
    own: Channel, budget: BudgetConstants, wall: float, tuning: Tuning, delay: float
) -> Harms:
    axis, _, proof, corridor = own
    held, lent = 2 * CAP * ENERGY_PER_WIDTH * budget.response_time, ADVANCE * budget.response_time
    furthest, lasting = corridor / proof.cover, proof.lasting() + budget.step + delay
    model = HarmBound(
        forgiven=FORGIVEN,
        long_run_percent=_percent(FORGIVEN),
        held_per_sigma=held * wall,
        held_per_square=held * WIDEST,
        lent_per_square=3 * lent,
        overdraft=furthest**2 * lasting,
        kept=budget.kept,
        coupled=tuning.corridor_of(axis) - corridor,
    )
    (remainder, least, most), depth = proof.mixture, float(depths_of(proof).max())
    paid = least * CHARGE - max(1 - least, 0.0)  # for the remainder, once the weights are made up
    lost = most * FORGIVEN + (remainder / (1 - BULGE)) ** 2 / paid if paid > 0 else 1.0
    unpaid = 0.0
    if len(slow_gauges(proof)):  # nothing pays for the remainder, so it counts as the pilot's error
        lost, most, unpaid = FORGIVEN, 1.0, furthest * (remainder + max(1 - least, most - 1))
    if tuning.harm_accounts != "family" or lost > _MOST_LOST or unpaid >= corridor:
        return Harms(model, None)
    # The last push may come on top of a gauge at the wall, and cross the whole corridor.
    tail = furthest**2 * (lasting + 9 * budget.step)
    fixed = most * ((1 + 2 * CHARGE) * tail + 2 * depth * lent * (corridor + furthest) ** 2)
    family = replace(
        model,
        forgiven=lost / (1 - lost),
        long_run_percent=_percent(lost / (1 - lost)),
        held_per_sigma=0.0,
        held_per_square=0.0,
        lent_per_square=2 * most * depth * lent,
        overdraft=(most * math.sqrt(tail / (1 - lost)) + math.sqrt(fixed)) ** 2,
        coupled=model.coupled + unpaid,
    )
    return Harms(model, family)


def _in_words(model: HarmBound, family: HarmBound | None, where: str) -> list[str]:
    lines = [
        f"The harm{where} is bounded. Take T seconds in which the pilot alone would have the RMS",
        "error E, and let sigma be the most that the running RMS of that error has been.",
        "For the model pilot and the model aircraft, over any T seconds, the RMS error is at most",
        _formula(model),
        f"  with credit = min({model.held_per_sigma:.3g} sigma, {model.held_per_square:.3g} "
        f"sigma^2) + {model.lent_per_square:.3g} sigma^2",
    ]
    if family:
        lines += [
            "For every one of the family, over the T seconds since the engagement, it is at most",
            _formula(family),
            f"  with credit = {family.lent_per_square:.3g} sigma^2",
            f"In a long flight those come to {model.long_run_percent:+.1f} % and "
            f"{family.long_run_percent:+.1f} %.",
        ]
        if unpaid := family.coupled - model.coupled:
            lines.append(f"Some pilots ring, so for the family add {unpaid:.3g} to E and to sigma.")
    else:
        lines += [
            f"In a long flight that comes to {model.long_run_percent:+.1f} %.",
            "For any other, ONLY the corridor is proved to bound the harm.",
        ]
    coupled = (
        f"Add {model.coupled:.3g} to E and to sigma, for what the other axes' assistance does."
    )
    return lines + [coupled] * bool(model.coupled)


def _formula(harm: HarmBound) -> str:
    return f"  sqrt({1 + harm.forgiven:.4g} E^2 + credit / T) + sqrt({harm.overdraft:.3g} / T)"
