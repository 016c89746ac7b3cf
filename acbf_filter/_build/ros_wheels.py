"""Whether the ROS wheels exist for this computer.

As a script it says why not, and then fails. `make` runs it before anything is installed, so it
imports only the standard library.
"""

import platform
import sys

PYTHONS = ("3.10", "3.11", "3.12", "3.13", "3.14")
_OLDEST_GLIBC = [2, 28]


def why_no_wheels() -> str:
    """Empty if they exist."""
    python, (library, release) = ".".join(platform.python_version_tuple()[:2]), platform.libc_ver()
    if platform.system() != "Linux":
        lacking = platform.system().replace("Darwin", "macOS")
    elif platform.machine() != "x86_64":
        lacking = f"an {platform.machine()} processor"
    elif library != "glibc" or [*map(int, release.split(".")[:2])] < _OLDEST_GLIBC:
        lacking = "a Linux without glibc 2.28 or later"
    elif platform.python_implementation() != "CPython" or python not in PYTHONS:
        lacking = f"{platform.python_implementation()} {python}"
    else:
        return ""
    return (
        f"there are no ROS 2 wheels for {lacking}, "
        f"only for x86-64 Linux with Python {PYTHONS[0]} to {PYTHONS[-1]}"
    )


if __name__ == "__main__":
    if reason := why_no_wheels():  # the argument says what follows from that
        sys.exit(f"{sys.argv[1]}: {reason}.")
