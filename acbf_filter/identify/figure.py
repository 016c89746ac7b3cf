"""The measured frequency responses beside the fit, as a Bode diagram."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from acbf_filter.identify.fit import Fit
from acbf_filter.report import drawing
from acbf_filter.report.drawing import Style
from acbf_filter.safety.datatypes.arrays import Vector
from acbf_filter.safety.model.blocks import Spectrum
from acbf_filter.safety.model.pilot import pilot_response

_MOST_NAMED = 10  # runs. More are drawn alike.
_CROWD: Style = {"color": drawing.BLUE, "linewidth": 0.6, "alpha": 0.5}
_DOT: Style = {"fmt": "o", "markersize": 3, "elinewidth": 0.7, "zorder": 4}
_MARK: Style = {"color": "black", "marker": "D", "markersize": 4, "mfc": "white", "zorder": 5}
_USUAL_SPAN = (0.4, 12.0)  # rad/s


def bode(fits: list[Fit], names: list[str]) -> Figure:
    """The pilot on the left, and the open loop on the right. Dots are measured."""
    figure = drawing.panels(2, 2, height=2.0, sharex=True)
    figure.supxlabel("Frequency (rad/s)", fontsize=9)
    pilot, loop = figure.axes[0::2], figure.axes[1::2]
    marked = [each for fit in fits for each in fit.measured.frequencies] or [*_USUAL_SPAN]
    marked += filter(None, (fit.loop.crossover_frequency for fit in fits))
    span = np.geomspace(min(marked) / 1.3, max(marked) * 1.3, 300)

    for index, (fit, name) in enumerate(zip(fits, names, strict=True)):
        if len(fits) == 1:
            _draw(pilot, loop, fit, span, drawing.SOLID, "fit", {"color": "black"})
        elif len(fits) <= _MOST_NAMED:
            style = drawing.MANY[index]
            _draw(pilot, loop, fit, span, style, drawing.as_text(name), {"color": style["color"]})
        else:
            dots = {"color": "0.4", "markersize": 1.5, "elinewidth": 0}
            _draw(pilot, loop, fit, span, _CROWD, f"fits of {len(fits)} runs", dots)
    pilot[0].plot([], [], "o", color="black", markersize=3, label=" measured")
    pilot[0].set_title(f"Pilot: {fits[0].chosen.name}" if len(fits) == 1 else "Pilots")
    loop[0].set_title(_margins_in_words(fits))
    loop[0].axhline(0, **drawing.FAULT)
    loop[1].axhline(-180, **drawing.FAULT)
    pilot[0].set_ylabel("Magnitude (dB)")
    pilot[1].set_ylabel("Phase (deg)")
    for axes in (pilot[1], loop[1]):
        axes.set(xscale="log", xlim=span[[0, -1]])
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 4.5, 9, 10]))
    return drawing.finish(figure, figure.axes, columns=3)


def _draw(
    pilot: list[Axes], loop: list[Axes], fit: Fit, span: Vector, line: Style, name: str, dots: Style
) -> None:
    frequencies, measured, errors, *_ = fit.measured
    fitted = pilot_response(fit.pilot, 1j * span)
    phase = _curve(pilot, span, fitted, line, name)
    _dots(pilot, frequencies, measured, errors, np.interp(frequencies, span, phase), dots)

    found = fit.loop
    shown = (span[0] <= found.frequencies) & (found.frequencies <= span[-1])
    if found.points is None or not shown.any():
        return
    at = found.frequencies[shown]
    phase = _curve(loop, at, found.response[shown], line, name)
    _dots(loop, frequencies, found.points, errors, np.interp(frequencies, at, phase), dots)
    if found.crossover_frequency and found.phase_margin_degrees is not None:
        crossover, ends = found.crossover_frequency, [-180, found.phase_margin_degrees - 180]
        loop[0].plot(crossover, 0, linestyle="", label=" crossover and phase margin", **_MARK)
        loop[1].plot([crossover] * 2, ends, markevery=[1], linewidth=1, **_MARK)


def _curve(panels: list[Axes], at: Vector, response: Spectrum, style: Style, name: str) -> Vector:
    """Returns the phase as it is drawn, which starts between -270 and 90 degrees."""
    phase = np.degrees(np.unwrap(np.angle(1j * response))) - 90
    # The space keeps a name that starts with an underscore in the legend.
    panels[0].plot(at, 20 * np.log10(abs(response)), label=f" {name}", **style)
    panels[1].plot(at, phase, **style)
    return np.array(phase)


def _dots(
    panels: list[Axes], at: Vector, response: Spectrum, errors: Vector, near: Vector, style: Style
) -> None:
    """With one standard error either way. Each phase is drawn in the turn that is `near`."""
    style = _DOT | style
    phase = near + (np.degrees(np.angle(response)) - near + 180) % 360 - 180
    panels[0].errorbar(at, 20 * np.log10(abs(response)), 20 * np.log10(1 + errors), **style)
    panels[1].errorbar(at, phase, np.degrees(errors), **style)


def _margins_in_words(fits: list[Fit]) -> str:
    told = [
        (each.crossover_frequency, each.phase_margin_degrees or 0.0)
        for each in (fit.loop for fit in fits)
        if each.crossover_frequency
    ]
    if not told:
        return "Open loop: no crossover can be told"

    def spread(values: tuple[float, ...], form: str) -> str:
        return " to ".join(dict.fromkeys(format(each, form) for each in (min(values), max(values))))

    crossovers, margins = zip(*told, strict=True)
    return (
        f"Open loop: crossover {spread(crossovers, '.2f')} rad/s,\n"
        f"phase margin {spread(margins, '.0f')}\N{DEGREE SIGN}"
    )
