"""One run's pilot, with all that is to be said of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from acbf_filter.identify import ladder
from acbf_filter.identify.ladder import LEAST_LAG, LIMB, RANGES, Rung, Values
from acbf_filter.identify.margins import OpenLoop, open_loop
from acbf_filter.identify.run import Run, Signals, forcing, moves
from acbf_filter.identify.spectra import Measured, measure
from acbf_filter.safety.model.pilot import PilotModel

NAMES = ("gain", "lead", "lag", "delay")
RELIABLE = 0.15  # two standard errors, as a share of the value
_AS_GOOD_AS_ZERO = 0.01  # s
# Of the score: less than the first is no evidence against a model, and than the second no strong.
_CLOSE, _POSSIBLE = 2.0, 6.0
_NARROW = 4.0  # the highest frequency that is measured, over the lowest
_POOR = 50.0  # %, of the command's variance
_AT_BOUND = {
    ("delay", "lower"): "this pilot is simulated, foresees the target, or is logged early",
    ("lead", "upper"): "the pilot answers the error's rate, and only gain times lead is told",
    ("lag", "upper"): "the pilot integrates the error, and only gain over lag is told",
}
_AT_OTHER_BOUND = "the value is no measurement, and the model may not suit this pilot"


@dataclass(frozen=True, kw_only=True)
class Fit:
    run: Run
    rungs: list[Rung]
    remnant: float  # the RMS of what is left of the command
    variance_explained_percent: float
    measured: Measured
    loop: OpenLoop

    @property
    def chosen(self) -> Rung:
        return ladder.chosen(self.rungs)

    @property
    def pilot(self) -> PilotModel:
        return PilotModel(**self.chosen.values)

    @property
    def reason(self) -> str:
        """Why this model and no other."""
        best = self.chosen
        second = min((each for each in self.rungs if each is not best), key=lambda x: x.score)
        if second.score < _CLOSE:
            return f"the run can hardly tell it from {second.name}, and it scores a little better"
        if len(best.free) == len(self.rungs[0].free):
            return "no richer model fits enough better to pay for its further values"
        if len(best.free) == len(self.rungs[-1].free):
            return "every simpler model fits clearly worse"
        return (
            "every simpler model fits clearly worse, and no richer one pays for its further values"
        )

    @property
    def notes(self) -> list[str]:
        """What a reader of the values must know, although nothing is wrong."""
        best, pilot, found = self.chosen, self.pilot, []
        if "lag" not in best.free:
            found.append(
                f"the run shows no lag. The filter's model needs one, so {LEAST_LAG:g} s stands in"
            )
        if pilot.limb_frequency is None:
            found.append("the run shows no limb, so the delay includes any lag of arm and stick")
        else:
            together = pilot.delay + 2 * pilot.limb_damping / pilot.limb_frequency
            note = "delay and limb trade against each other. At low frequencies they act as one"
            note += f" delay of {together:.3f} s"
            if LIMB[0] in best.free:
                plain = ladder.chosen([each for each in self.rungs if LIMB[0] not in each.free])
                note += f", and the best model with no limb has {plain.values['delay']:.3f} s"
            found.append(note)
        delays = [each.values["delay"] for each in self.rungs if each.score < _POSSIBLE]
        if np.ptp(delays) > max(RELIABLE * pilot.delay, 2 * _AS_GOOD_AS_ZERO):
            found.append(
                "the standard errors hold only for this model. Models that the run does not rule "
                f"out have delays from {min(delays):.2f} to {max(delays):.2f} s"
            )
        return found

    @property
    def warnings(self) -> list[str]:
        best, found = self.chosen, [*self.run.doubts]
        if loose := [name for name in best.free if _is_loose(best, name)]:
            found.append(f"the run excites too little to tell {', '.join(loose)} to {RELIABLE:.0%}")
        for name, end in best.at_bound.items():
            bound = RANGES[name][end == "upper"]
            meaning = _AT_BOUND.get((name, end), _AT_OTHER_BOUND)
            found.append(f"{name} is at its {end} bound of {bound:g}, so {meaning}")
        span = self.measured.frequencies
        if forcing(self.run) and len(span) and span[-1] < _NARROW * span[0]:
            found.append(
                f"the run shows the pilot only from {span[0]:.3g} to {span[-1]:.3g} rad/s, and "
                "elsewhere the fit is a guess"
            )
        if self.variance_explained_percent < _POOR:
            found.append(f"the fit explains less than {_POOR:g}% of the command's variance")
        if self.loop.warning:
            found.append(self.loop.warning)
        if self.run.reference is None and moves(self.run.disturbance):
            found.append("the run has no reference, so the target is taken to be constant")
        if not forcing(self.run):
            found.append(
                "with no reference that moves and no disturbance, the fit rests on a model of the "
                "noise, and may be biased"
            )
        return found

    def document(self) -> dict[str, Any]:
        """For --json."""
        best, measured = self.chosen, self.measured
        return _values(best) | {
            "remnant": self.remnant,
            "variance_explained_percent": self.variance_explained_percent,
            "standard_errors": dict.fromkeys(NAMES, 0.0) | best.standard_errors,
            "warnings": self.warnings,
            "notes": self.notes,
            "model": best.name,
            "reason": self.reason,
            "held": [name for name in NAMES if name not in best.free],
            "at_bound": best.at_bound,
            "ladder": [
                {"model": each.name, "score": each.score, "at_bound": each.at_bound} | _values(each)
                for each in self.rungs
            ],
            "crossover_frequency": self.loop.crossover_frequency,
            "phase_margin_degrees": self.loop.phase_margin_degrees,
            "open_loop": self.loop.remark,
            "frequency_response": {
                "frequency": measured.frequencies.tolist(),
                "magnitude": abs(measured.pilot).tolist(),
                "phase_degrees": np.degrees(np.angle(measured.pilot)).tolist(),
                "relative_error": measured.errors.tolist(),
            },
        }


def identify(run: Run, limb: Values | None = None) -> Fit:
    """Raises ScenarioError if the run cannot tell a pilot. `limb` is that of `fit_models`."""
    signals = Signals(run)
    rungs = ladder.fit_models(signals, limb)
    left = ladder.misfit(signals, ladder.chosen(rungs).values)

    def rescaled(values: Values) -> Values:
        return {
            name: each * signals.gain if name == "gain" else each for name, each in values.items()
        }

    rungs = [
        each._replace(values=rescaled(each.values), standard_errors=rescaled(each.standard_errors))
        for each in rungs
    ]
    measured = measure(run)
    return Fit(
        run=run,
        rungs=rungs,
        remnant=float(left.std() * run.command.std()),
        variance_explained_percent=float(100 * (1 - left.var() / signals.command.var())),
        measured=measured,
        loop=open_loop(run, PilotModel(**ladder.chosen(rungs).values), measured),
    )


def _values(rung: Rung) -> dict[str, Any]:
    return {name: rung.flyable.get(name) for name in RANGES}


def _is_loose(rung: Rung, name: str) -> bool:
    # A time constant that is as good as zero is told well enough.
    enough = _AS_GOOD_AS_ZERO if name in NAMES[1:] else 0.0
    return not 2 * rung.standard_errors[name] <= max(RELIABLE * abs(rung.values[name]), enough)
