"""The report's folder: a self-contained page, and each figure and the table as files."""

import base64
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure

from acbf_filter.analysis.report import drawing, tables
from acbf_filter.analysis.report.flown import Flown
from acbf_filter.scenario.keys import Scenario, changed_keys
from acbf_filter.user_io.errors import FlightError
from acbf_filter.user_io.outputs import Inputs, output_file, replacing

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
img { max-width: 100%; }
figure { margin: 2.5rem 0; break-inside: avoid; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.7rem; text-align: right; border-bottom: 1px solid #ccc; }
th { vertical-align: bottom; }
tr > :nth-child(-n + 2) { text-align: left; }
pre { white-space: pre-wrap; }
.warning { border-left: 4px solid #D55E00; padding-left: 0.7rem; }
"""


class Plate(NamedTuple):
    name: str  # of its files
    caption: str
    draw: Callable[[], Figure]


class Report(NamedTuple):
    title: str
    introduction: str
    flights: Sequence[Flown]
    plates: Sequence[Plate]


def write_report(report: Report, folder: Path, reads: Inputs) -> Path:
    """Returns the page's path. An earlier report stays whole until every file is ready."""
    names = [f"{plate.name}.{kind}" for plate in report.plates for kind in ("png", "pdf")]
    names += ["table.csv", "table.tex", "index.html"]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        paths = {name: output_file("-o", folder / name, reads) for name in names}
        with ExitStack() as stack:
            drafts = {name: stack.enter_context(replacing(path)) for name, path in paths.items()}
            figures = [_figure(n, plate, drafts) for n, plate in enumerate(report.plates, 1)]
            texts = {
                "table.csv": tables.as_csv(report.flights),
                "table.tex": tables.as_latex(report.flights),
                "index.html": _page(report, figures),
            }
            for name, text in texts.items():
                drafts[name].write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise FlightError(f"cannot write the report in {folder}: {error.strerror}") from None
    return folder / "index.html"


def _figure(number: int, plate: Plate, drafts: Mapping[str, Path]) -> str:
    path = drafts[f"{plate.name}.png"]
    with matplotlib.rc_context(drawing.SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure = plate.draw()
        figure.savefig(path)
        figure.set_layout_engine("none")  # it is laid out now
        figure.savefig(drafts[f"{plate.name}.pdf"])
    image, caption = base64.b64encode(path.read_bytes()).decode(), escape(plate.caption)
    return (
        f'<figure><img src="data:image/png;base64,{image}" alt="{caption}" '
        f'width="{figure.get_figwidth() * 125:.0f}">'
        f"<figcaption><b>Figure {number}.</b> {caption}</figcaption></figure>"
    )


def _page(report: Report, figures: list[str]) -> str:
    def row(tag: str, texts: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    flights = report.flights
    headings, *cells = tables.as_rows(flights)
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(report.title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{escape(report.title)}</h1><p>{escape(report.introduction)}</p>",
            *(
                f'<p class="warning">{escape(f"{flight.name}: {text}")}.</p>'
                for flight in flights
                for text in flight.warnings
            ),
            f'<div class="scroll"><table>{row("th", headings)}',
            *(row("td", texts) for texts in cells),
            "</table></div>",
            *figures,
            "<h2>Scenarios</h2><p>The keys that differ from the defaults.</p>",
            *(
                f"<details><summary>{escape(flight.name)}</summary>"
                f"<pre>{escape(_differences(flight.scenario))}</pre></details>"
                for flight in flights
            ),
            f"<p>Made by acbf_filter {version('acbf_filter')}: research software, not certified "
            "for flight.</p></body></html>",
        ]
    )


def _differences(scenario: Scenario) -> str:
    return "\n".join(f"{key}: {value}" for key, value in changed_keys(scenario).items())
