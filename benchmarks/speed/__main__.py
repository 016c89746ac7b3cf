"""`make bench`: each speed beside its peer, as a ratio within one run."""

import argparse
import os

from benchmarks.speed import graph, loop, step

PARTS = {"step": step.compare, "loop": loop.compare, "graph": graph.compare}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    names = parser.parse_args().parts or list(PARTS)
    if unknown := set(names) - PARTS.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    print(f"On {os.cpu_count()} cores:\n\n| what | ours | beside | result | target |")
    print("|---|---|---|---|---|")
    for name in names:
        for row in PARTS[name]():
            print("|", " | ".join(row), "|", flush=True)


main()
