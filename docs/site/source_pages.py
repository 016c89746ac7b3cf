"""A Sphinx extension that shows each linked file of the project as a page, and not a download."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.addnodes import download_reference
from sphinx.application import Sphinx
from sphinx.highlighting import PygmentsBridge

ROOT = Path(__file__).resolve().parents[2]
LANGUAGES = {".py": "python", ".yaml": "yaml", ".cff": "yaml", ".xml": "xml"}
_linked: set[Path] = set()


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", link_to_pages, priority=100)  # before the downloads are collected
    app.connect("html-collect-pages", pages)


def link_to_pages(app: Sphinx, tree: nodes.document) -> None:
    for link in list(tree.findall(download_reference)):
        path = (app.srcdir / link["reftarget"]).resolve().relative_to(ROOT)
        _linked.add(path)
        link.replace_self(nodes.reference("", "", *link.children, refuri=f"source/{path}.html"))


def pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    for path in sorted(_linked):
        text, title = (ROOT / path).read_text(), escape(str(path))
        code = PygmentsBridge().highlight_block(text, LANGUAGES.get(path.suffix, "text"))
        yield f"source/{path}", {"title": title, "body": f"<h1>{title}</h1>{code}"}, "page.html"
