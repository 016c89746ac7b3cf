"""Taking turns with a library that runs in the peers' environment."""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

PEERS = Path(__file__).parents[2] / ".venv-peers/bin/python"
TURNS = 10  # each library's, because a shared machine's speed drifts within seconds


def take_turns(script: str, problem: dict[str, Any], ours: Callable[[], None]) -> dict[str, Any]:
    """The peers' answers. `ours` is called after each of their turns."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(f"{folder}/problem.npz", turns=TURNS, **problem)
        command, pipe = [str(PEERS), str(Path(__file__).with_name(script)), folder], subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as peers:
            for line in peers.stdout or ():
                if line == "your turn\n":
                    ours()
                    print(file=peers.stdin, flush=True)
        assert peers.returncode == 0
        return dict(np.load(f"{folder}/answers.npz"))
