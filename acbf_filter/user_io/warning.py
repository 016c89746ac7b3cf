"""The one way in which a command warns."""

import sys

# A parameter, by which a launcher tells the filter node that it has given the scenario's warnings.
WARNED = "acbf_filter.warned"

_said: set[str] = set()


def warn(*texts: str, about: object = "") -> None:
    """On standard error, unless this command has said so already. `about` is a file's name."""
    for text in texts:
        line = f"warning: {about}: {text}" if about else f"warning: {text}"
        if text and line not in _said:
            _said.add(line)
            print(line, file=sys.stderr, flush=True)


def forget_warnings() -> None:
    """Before each command, since one process may run several."""
    _said.clear()
