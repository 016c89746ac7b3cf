"""Where the package's data is, and where it keeps what it builds."""

import os
from pathlib import Path


def share_directory() -> Path:
    """The checkout, or share/acbf_filter of the prefix that pip or colcon installed to."""
    package = Path(__file__).resolve().parents[1]
    candidates = [package.parent, *(above / "share" / "acbf_filter" for above in package.parents)]
    for folder in candidates:
        if (folder / "package.xml").is_file() and (folder / "config" / "case1.yaml").is_file():
            return folder
    raise FileNotFoundError(f"share/acbf_filter is missing above {package}: reinstall the package")


def cache_directory() -> Path:
    folder = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(folder).absolute() / "acbf_filter"
