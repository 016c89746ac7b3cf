"""How near a campaign's flights came to their bounds, as a figure."""

import numpy as np
from matplotlib.figure import Figure

from acbf_filter.campaigns.evidence.judging import BOUNDS, CERTIFIED
from acbf_filter.campaigns.evidence.overview import Overview
from acbf_filter.report import drawing

_WIDEST = 1.1  # share. Any flight beyond it shows as a line that runs out of its panel.


def nearness(overview: Overview) -> Figure:
    """For each share of each bound, the number of flights that reached it."""
    figure = Figure(figsize=(drawing.WIDTH, 3.4), layout="constrained")
    panels = figure.subplots(1, len(overview.methods), sharey=True, squeeze=False)[0]
    styles = dict(zip(CERTIFIED, drawing.MANY, strict=False))
    for axes, found in zip(panels, overview.methods.values(), strict=True):
        for bound in (name for name in CERTIFIED if name in found.spreads):
            shares, counts = np.array(sorted(found.spreads[bound].counts.items())).T
            reached = counts[::-1].cumsum()[::-1]
            corners = [0, *shares, shares[-1]], [reached[0], *reached, 0.1]
            axes.step(*corners, where="pre", label=BOUNDS[bound][0], **styles[bound])
        axes.axvspan(1, _WIDEST, color="0.85", linewidth=0, zorder=0, label="beyond the bound")
        axes.set(title=found.title, xlim=(0, _WIDEST), yscale="log")
        axes.set_ylim(0.7, 1.5 * overview.flights)
    panels[0].set_ylabel("Flights that came at least so near")
    figure.supxlabel("Share of the certified bound", fontsize=9)
    return drawing.finish(figure, list(panels))
