"""Make every small change that mutmut knows, one at a time, and see whether a test fails.

It fails if too few mutants of safety/ die, or if one survives that survivors.txt does not explain.
"""

import argparse
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.mutants.changes import Mutant, mutants_of
from benchmarks.mutants.staging import ROOT, stage
from benchmarks.mutants.trials import Trials

FOLDER = ROOT / "build" / "mutants"
KILLERS = FOLDER / "killers.jsonl"  # of earlier runs: the test that each mutant failed, if any
TARGET = 0.95
EXPLAINED = Path(__file__).with_name("survivors.txt")
_IF_EXPLAINED = 0.5  # s of tests, after which a mutant that is expected to survive has done so
_PYTEST = ["-m", "not slow and not thorough", "-q", "--tb=short"]
_PYTEST += ["--capture=sys", "-p", "no:xdist", "-p", "no:cov", "-p", "no:cacheprovider"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    text = "take the last run's dead for dead, and try only the others"
    parser.add_argument("--again", action="store_true", help=text)
    text = "give up on a mutant after so many seconds of tests. That can only lower the share"
    parser.add_argument("--seconds", type=float, default=math.inf, help=text)
    text = "only this file or folder of tests, which is quick while you write them"
    parser.add_argument("--tests", action="append", help=text)
    text = "files or folders, as in safety/step.py; by default all of safety/"
    parser.add_argument("files", nargs="*", default=["safety"], help=text)
    options = parser.parse_args()
    if Path.cwd() != FOLDER:  # so this process has the sound package loaded
        stage(FOLDER)
        environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "HYPOTHESIS_PROFILE": "brief"}
        environment |= {"PYTHONPATH": f"{FOLDER}:{ROOT}", "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-m", "benchmarks.mutants", *sys.argv[1:]]
        return subprocess.run(command, cwd=FOLDER, env=environment).returncode

    chosen = [Path("acbf_filter", each) for each in options.files]
    paths = [x for each in chosen for x in (sorted(each.rglob("*.py")) or [each])]
    mutants = [each for path in paths for each in mutants_of(path)]
    lines = EXPLAINED.read_text().splitlines()
    explained = {line for line in lines if line and not line.startswith("#")}
    survivors = _survivors(mutants, explained, options)
    return 1 if survivors is None else _report(mutants, survivors, explained)


def _survivors(
    mutants: list[Mutant], explained: set[str], options: argparse.Namespace
) -> list[str] | None:
    """None if a test fails with no mutant."""
    KILLERS.touch()
    earlier = [json.loads(line) for line in KILLERS.read_text().splitlines()]
    dead = {(name, digest) for name, digest, killer in earlier if killer and options.again}
    waiting, survivors = [x for x in mutants if (x.name, x.digest) not in dead], []
    print(f"Trying {len(waiting):,} mutants. The progress is in {KILLERS}", file=sys.stderr)

    def tell(mutant: Mutant, killer: str | None) -> None:
        with KILLERS.open("a") as file:
            print(json.dumps([mutant.name, mutant.digest, killer], ensure_ascii=False), file=file)
        survivors.extend([mutant.name] * (killer is None))

    last = {name: killer for name, _, killer in earlier if killer}
    trials = Trials(
        waiting, last, lambda x: _IF_EXPLAINED if x.name in explained else options.seconds, tell
    )
    tests = options.tests or ["test/safety", "test/filters"]
    return None if pytest.main([*tests, *_PYTEST], plugins=[trials]) else survivors


def _report(mutants: list[Mutant], survivors: list[str], explained: set[str]) -> int:
    share = 1 - len(survivors) / len(mutants)
    unexplained = sorted({*survivors} - explained)
    for each in unexplained:
        print(f"Not explained in {EXPLAINED.name}: {each}")
    tried = {each.name.split(".")[0] for each in mutants}
    for each in sorted(explained - {*survivors}):
        if each.split(".")[0] in tried:
            print(f"No longer survives, so can leave {EXPLAINED.name}: {each}")
    print(f"{len(mutants) - len(survivors):,} of {len(mutants):,} mutants died ({share:.1%}).")
    return int(share < TARGET or bool(unexplained))


if __name__ == "__main__":
    sys.exit(main())
