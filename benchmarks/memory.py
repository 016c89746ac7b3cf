"""The filter node's resident memory over a lockstep flight ten times the usual length."""

import os
import re
import subprocess
import sys
import sysconfig

import psutil

USUAL, LONG = 60, 600  # s


def main() -> int:
    program = os.path.join(sysconfig.get_path("scripts"), "acbf-filter")
    command = [program, "launch", "case1", "--set", f"duration={LONG}"]
    samples: list[tuple[float, int]] = []
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as flight:
        assert flight.stderr
        for line in flight.stderr:
            if not (progress := re.match(r"flown ([\d.]+) s", line)):
                print(line, end="", file=sys.stderr)
            elif USUAL <= float(progress[1]) < LONG - 1:  # while the node is sure to be there
                nodes = psutil.Process(flight.pid).children()
                node = next(each for each in nodes if "__node:=safety_filter" in each.cmdline())
                samples.append((float(progress[1]), node.memory_info().rss))
    if flight.returncode:
        return flight.returncode

    (early, first), (late, last) = samples[0], samples[-1]
    most = max(size for _, size in samples)
    print(f"safety_filter held {first / 2**20:.1f} MiB at {early:.0f} s of flight.")
    print(f"At {late:.0f} s it held {last / first:.4f} times that, and at most {most / first:.4f}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
