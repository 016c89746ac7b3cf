"""`make bench`: each speed beside its peer, as a ratio within one run."""

import os

from benchmarks.parts import chosen_parts
from benchmarks.speed import general, graph, inline, loop, step

PARTS = {
    "step": step.compare,
    "general": general.compare,
    "loop": loop.compare,
    "graph": graph.compare,
    "inline": inline.compare,
}


def main() -> None:
    names = chosen_parts(__doc__, PARTS)
    print(f"On {os.cpu_count()} cores:\n\n| what | ours | beside | result | target |")
    print("|---|---|---|---|---|")
    for name in names:
        for row in PARTS[name]():
            print("|", " | ".join(row), "|", flush=True)


main()
