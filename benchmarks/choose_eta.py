"""The help that is kept against the worst harm that is found as eta varies, with its plot."""

import math
import multiprocessing
from itertools import product
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from acbf_filter import load_scenario
from acbf_filter.campaigns.falsify.search import falsify
from acbf_filter.campaigns.trial import trial
from acbf_filter.certificate.certify import certify
from acbf_filter.report.drawing import ALONE, DASHED, SETTINGS, SOLID

ETAS = (0.02, 0.04, 0.06, 0.08, 0.12, 0.16, 0.24)
FLIGHTS = 1500  # for each search


def measure(priority: bool, eta: float) -> tuple[float, float, float, float]:
    """The help kept and the worst change in error, in percent, and two deviations in degrees."""
    keys = {"filter.eta": eta, "filter.pilot_priority": priority}
    scenario = load_scenario("nominal", keys)
    unfiltered = load_scenario("nominal", {"filter.enabled": False})
    kept, whole = (trial(each)[1][0].own_error_change_percent for each in (scenario, unfiltered))
    return (
        100 * kept / whole,
        falsify(scenario, "error", FLIGHTS).harms[0].own_error_change_percent,
        math.degrees(falsify(scenario, "deviation", FLIGHTS).harms[0].max_output_deviation),
        math.degrees(certify(scenario).max_output_deviation or math.nan),
    )


def draw(plain: np.ndarray, priority: np.ndarray) -> Figure:
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    error, pitch = figure.subplots(1, 2, sharey=True)
    for column, axes in enumerate((error, pitch), start=1):
        axes.plot(plain[:, column], plain[:, 0], marker="o", label="the paper's filter", **SOLID)
        axes.plot(priority[:, column], priority[:, 0], marker="s", label="pilot priority", **DASHED)
        axes.margins(x=0.12)
    for eta, (kept, worst, *_) in zip(ETAS, plain, strict=True):
        error.annotate(f"η = {eta:g}", (worst, kept), (6, -10), textcoords="offset points")
    pitch.plot(plain[:, 3], plain[:, 0], label="certified bound", **ALONE)
    error.set(xlabel="Worst rise in RMS error found (%)", ylabel="Help kept (%)", ylim=(0, 108))
    pitch.set(xlabel="Worst pitch deviation found (°)")
    figure.legend(*pitch.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def main() -> None:
    with multiprocessing.Pool() as pool:
        found = pool.starmap(measure, product((False, True), ETAS), 1)
    plain, priority = np.reshape(found, (2, len(ETAS), -1))
    print("| η | help kept | worst error | with priority | worst pitch | with priority | bound |")
    print("|---:" * 7 + "|")
    for eta, (kept, error, pitch, bound), (_, less, lower, _) in zip(
        ETAS, plain, priority, strict=True
    ):
        cells = f"{kept:.0f}% | {error:+.1f}% | {less:+.1f}% | {pitch:.2f}° | {lower:.2f}°"
        print(f"| {eta:g} | {cells} | {bound:.2f}° |")
    print(f"Priority changes the help by up to {abs(plain - priority)[:, 0].max():.1f} points.")
    with matplotlib.rc_context(SETTINGS):
        draw(plain, priority).savefig(Path(__file__).parents[1] / "docs/images/eta.png", dpi=130)


if __name__ == "__main__":
    main()
