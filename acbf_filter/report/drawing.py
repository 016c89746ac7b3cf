"""The figures' styles, and drawing long signals lightly.

The colours are Okabe and Ito's, which the colour-blind can tell apart. Any two lines of one panel
also differ in dashes or width, for print.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.user_io.errors import writing
from acbf_filter.user_io.letters import printable
from acbf_filter.user_io.outputs import replacing

Style = dict[str, Any]

BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"
ALONE: Style = {"color": "black", "linewidth": 0.7, "zorder": 4}
ESTIMATE: Style = ALONE | {"linewidth": 0.9, "linestyle": (0, (1, 1.2))}
DASHED: Style = {"color": BLUE, "linewidth": 1.1, "linestyle": (0, (4, 2)), "zorder": 2}
SOLID: Style = {"color": RED, "linewidth": 1.7, "zorder": 3}
FAULT: Style = {"color": "0.45", "linewidth": 1.0, "linestyle": "-.", "zorder": 1}
CORRIDOR: Style = {"color": GREEN, "linewidth": 1.4, "zorder": 3}
BUDGET: Style = {"color": "#CC79A7", "linewidth": 1.7, "zorder": 3}
_COLOURS = (RED, BLUE, GREEN, "#CC79A7", "#E69F00")
_DASHES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)))
MANY: list[Style] = [
    {"color": colour, "linewidth": 1.2, "linestyle": _DASHES[(index + turn) % 5]}
    for turn in range(5)
    for index, colour in enumerate(_COLOURS)
]
SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.autolayout": False,  # these two let a figure that is laid out have no layout engine
    "figure.constrained_layout.use": False,
    "grid.color": "0.9",
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.4,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "savefig.dpi": 200,
}
_MOST_BINS = 1500
WIDTH = 7.0  # inches: a page's two columns


def panels(rows: int, columns: int = 1, *, height: float = 1.45, **sharing: Any) -> Figure:
    size = max(WIDTH, 3.0 * columns), height * rows + 0.9
    figure = Figure(figsize=size, layout="constrained")
    figure.subplots(rows, columns, **sharing)
    figure.supxlabel("Time (s)", fontsize=9)
    return figure


def as_text(text: str) -> str:
    """So that matplotlib takes a user's words for nothing else."""
    shown = printable(text)
    shown = shown if len(shown) <= 40 else f"{shown[:19]}\N{HORIZONTAL ELLIPSIS}{shown[-20:]}"
    return without_maths(shown)


def without_maths(text: str) -> str:
    return text.replace("$", r"\$")


def bins(values: Vector) -> Vector:
    """A row for each stretch of time that is too short to see into."""
    width = -(-len(values) // _MOST_BINS)
    return np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)


def line(axes: Axes, time: Vector, values: Vector, style: Style, label: str) -> None:
    """Keeps the extremes of each stretch, so that no peak is lost."""
    rows = bins(np.nan_to_num(values))
    extremes = np.sort([rows.argmin(axis=1), rows.argmax(axis=1)], axis=0)
    kept = np.minimum((extremes + np.arange(len(rows)) * rows.shape[1]).T.ravel(), len(time) - 1)
    # The space keeps a name that starts with an underscore in the legend.
    axes.plot(time[kept], values[kept], label=f" {label}", **style)


def band(axes: Axes, time: Vector, lower: Vector, upper: Vector, colour: str, label: str) -> None:
    edges = np.fmin.reduce(bins(lower), axis=1), np.fmax.reduce(bins(upper), axis=1)
    axes.fill_between(
        bins(time)[:, 0], *edges, color=colour, alpha=0.25, linewidth=0, label=f" {label}"
    )


def finish(figure: Figure, used: Sequence[Axes], columns: int = 4) -> Figure:
    """One legend above all panels. Those that are not `used` go."""
    entries: dict[str, Any] = {}
    for axes in list(figure.axes):
        if axes in used:
            handles, labels = axes.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
        else:
            axes.remove()
    entries.pop(" ", None)  # a band with no name
    legend = figure.legend(entries.values(), entries, loc="upper center", ncols=columns)
    # Matplotlib 3.6 makes no room for a figure's legend by itself.
    below = legend.get_window_extent().y0 / figure.bbox.height
    figure.set_layout_engine("constrained", rect=(0, 0, 1, below))
    return figure


@contextmanager
def styled() -> Iterator[None]:
    """A figure must be both drawn and saved inside it."""
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        yield


def save(draw: Callable[[], Figure], path: Path) -> None:
    """Whole or not at all, in the format that its name says."""
    with styled(), writing(path), replacing(path) as draft:
        draw().savefig(draft, format=path.suffix[1:].lower())
