"""What every report shares: a self-contained page in a folder, with its figures and tables."""

import base64
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from acbf_filter.report import drawing
from acbf_filter.user_io.errors import writing
from acbf_filter.user_io.outputs import Inputs, output_file, replacing

_PAGE = "index.html"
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


def write_folder(
    folder: Path,
    reads: Inputs,
    plates: Sequence[Plate],
    texts: Mapping[str, str],
    page: Callable[[dict[str, str]], str],
) -> Path:
    """Returns the page's path. An earlier report stays whole until every file is ready.

    `texts` are other files, by name. `page` is given each figure as HTML, by its plate's name.
    """
    names = [f"{plate.name}.{kind}" for plate in plates for kind in ("png", "pdf")]
    with writing(f"the report in {folder}"), ExitStack() as stack:
        folder.mkdir(parents=True, exist_ok=True)
        paths = {name: output_file("-o", folder / name, reads) for name in (*names, *texts, _PAGE)}
        drafts = {name: stack.enter_context(replacing(path)) for name, path in paths.items()}
        figures = {plate.name: _figure(n, plate, drafts) for n, plate in enumerate(plates, 1)}
        for name, text in {**texts, _PAGE: page(figures)}.items():
            drafts[name].write_text(text, encoding="utf-8", errors="replace", newline="")
    return folder / _PAGE


def html_page(title: str, introduction: str, body: Iterable[str], style: str = "") -> str:
    """The body is HTML already, and `style` adds to the common style."""
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title><style>{_STYLE}{style}</style></head><body>",
            f"<h1>{escape(title)}</h1><p>{escape(introduction)}</p>",
            *body,
            f"<p>Made by acbf_filter {version('acbf_filter')}: research software, not certified "
            "for flight.</p></body></html>",
        ]
    )


def html_warning(text: str) -> str:
    return f'<p class="warning">{escape(text)}.</p>'


def html_table(rows: Sequence[Sequence[str]]) -> str:
    """The first row has the headings."""

    def row(tag: str, texts: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    lines = [row("th", rows[0]), *(row("td", texts) for texts in rows[1:])]
    return '<div class="scroll"><table>' + "\n".join(lines) + "\n</table></div>"


def _figure(number: int, plate: Plate, drafts: Mapping[str, Path]) -> str:
    path = drafts[f"{plate.name}.png"]
    with drawing.styled():
        figure = plate.draw()
        # With any layout engine, even "none", savefig would draw each file twice.
        figure.set_dpi(drawing.SETTINGS["savefig.dpi"])
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(path)
        figure.savefig(drafts[f"{plate.name}.pdf"])
    image, caption = base64.b64encode(path.read_bytes()).decode(), escape(plate.caption)
    return (
        f'<figure><img src="data:image/png;base64,{image}" alt="{caption}" '
        f'width="{figure.get_figwidth() * 125:.0f}">'
        f"<figcaption><b>Figure {number}.</b> {caption}</figcaption></figure>"
    )
