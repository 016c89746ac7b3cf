"""Sphinx's settings for the manual, which `make docs` builds."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "site"))

project = html_title = "acbf_filter"
version = release = installed_version("acbf_filter")
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "source_pages",
    "tables",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes only, so that a quoted value can be copied

default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # each docstring gives the type, with its unit and shape
napoleon_use_param = napoleon_use_rtype = False
maximum_signature_line_length = 120

html_theme = "furo"
html_show_copyright = html_copy_source = False
html_static_path = ["site/manual.css"]
html_css_files = ["manual.css"]
copybutton_prompt_text = r">>> |\.\.\. "
copybutton_prompt_is_regexp = True
