"""The command line of a benchmark that has several parts."""

import argparse
from collections.abc import Collection


def chosen_parts(description: str | None, parts: Collection[str]) -> list[str]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    names: list[str] = parser.parse_args().parts or list(parts)
    if unknown := set(names) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    return names
