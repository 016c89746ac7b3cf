"""The earned method's figures in docs/earned.md. Name parts to run only those."""

import argparse

from benchmarks.earned import faults, pilots, trackers
from benchmarks.earned.flights import EARNED, flown

PARTS = {
    "paper": faults.paper,
    "late": faults.late,
    "reform": faults.reform,
    "jsbsim": faults.jsbsim,
    "trackers": trackers.compare,
    "family": pilots.family,
    "attacks": pilots.attacks,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    names = parser.parse_args().parts or list(PARTS)
    if unknown := set(names) - PARTS.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    flown("nominal", "nominal", EARNED)  # so that no worker has to prove or compile
    for name in names:
        for row in PARTS[name]():
            print("|", " | ".join(row), "|", flush=True)
        print()


if __name__ == "__main__":
    main()
