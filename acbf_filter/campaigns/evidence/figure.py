"""How near a campaign's flights came to their bounds, as a figure."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from acbf_filter.campaigns.evidence.judging import BOUNDS, CERTIFIED, TELLING
from acbf_filter.campaigns.evidence.overview import OfAMethod, Overview
from acbf_filter.campaigns.evidence.plan import KINDS
from acbf_filter.report import drawing

_WIDEST = 1.1  # share. A flight beyond it shows as a line that runs out, or by its figure.
_DRAWN = [name for name in CERTIFIED if name != "assistance"]
_STYLES = dict(zip([*_DRAWN, "saturated"], drawing.MANY, strict=False))
_MARKERS = dict(zip(TELLING, "osD^vPX", strict=True))


def nearness(overview: Overview) -> Figure:
    """How many flights reached each share of each bound, and the worst of each kind of flight."""
    figure = Figure(figsize=(drawing.WIDTH, 6.8), layout="constrained")
    above, below = figure.subplots(2, len(overview.methods), squeeze=False)
    for counts, kinds, found in zip(above, below, overview.methods.values(), strict=True):
        _counts(counts, found)
        _kinds(kinds, found)
        counts.set(title=found.title, yscale="log", ylim=(0.7, 1.5 * overview.flights))
    for axes in figure.axes:
        axes.axvspan(1, _WIDEST, color="0.85", linewidth=0, zorder=0, label="beyond the bound")
        axes.set_xlim(0, _WIDEST)
    above[0].set_ylabel("Flights that came at least so near")
    figure.supxlabel("Share of the certified bound", fontsize=9)
    return drawing.finish(figure, [*above, *below], columns=3)


def _counts(axes: Axes, found: OfAMethod) -> None:
    for bound in (name for name in _DRAWN if name in found.spreads):
        shares, counts = np.array(sorted(found.spreads[bound].counts.items())).T
        reached = counts[::-1].cumsum()[::-1]
        corners = [0, *shares, shares[-1]], [reached[0], *reached, 0.1]
        axes.step(*corners, where="pre", **_STYLES[bound])
        axes.plot([], [], marker=_MARKERS.get(bound), label=BOUNDS[bound][0], **_STYLES[bound])


def _kinds(axes: Axes, found: OfAMethod) -> None:
    kinds = found.figures()["kinds"]
    for row, each in enumerate(kinds.values()):
        for bound in (name for name in TELLING if name in each["bounds"]):
            worst, colour = each["bounds"][bound]["worst"], _STYLES[bound]["color"]
            label = None if bound in CERTIFIED else f"{BOUNDS[bound][0]} (not certified)"
            place, style = min(worst, _WIDEST), {"color": colour, "clip_on": False}
            axes.plot(place, row, _MARKERS[bound], label=label, **style)
            if worst > _WIDEST:
                # Above the row, where it hides no other bound's marker.
                text = f"{worst:.3g}"
                axes.annotate(text, (place, row), (-2, 6), textcoords="offset points", ha="right")
    names = [f"{KINDS[kind]}\n{each['flights']:,} flights" for kind, each in kinds.items()]
    axes.set_yticks(range(len(kinds)), names, fontsize=7)
    axes.set(title="The worst of each kind", ylim=(len(kinds) - 0.5, -0.5))
