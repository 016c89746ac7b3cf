"""Make every small change that mutmut knows, one at a time, and see whether a test fails.

It fails if too few mutants of safety/ die, or if one survives that survivors.txt does not explain.
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.mutants.outcomes import Mutant, change_of, forget_all_but_the_killed, outcomes
from benchmarks.mutants.staging import ROOT, stage

FOLDER = ROOT / "build" / "mutants"
PARTS = ("safety", "protocol")
TARGET = 0.95  # of the mutants in safety/
EXPLAINED = Path(__file__).with_name("survivors.txt")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    text = "keep the last run's dead, and try its survivors against the tests as they are now"
    parser.add_argument("--again", action="store_true", help=text)
    parser.add_argument("files", nargs="*", help="only these, as in safety/qp.py; by default all")
    options = parser.parse_args()
    if options.again:
        forget_all_but_the_killed(FOLDER)
    else:
        shutil.rmtree(FOLDER, ignore_errors=True)
    stage(FOLDER, PARTS, options.files)
    log = FOLDER / "mutmut.log"
    print(f"Trying the mutants. The progress is in {log}", file=sys.stderr)
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "HYPOTHESIS_PROFILE": "brief"}
    with log.open("w") as file:
        command = [sys.executable, "-m", "mutmut", "run"]
        done = subprocess.run(command, cwd=FOLDER, env=environment, stdout=file, stderr=file)
    if done.returncode:
        print(f"mutmut failed: see {log}", file=sys.stderr)
        return 1
    os.chdir(FOLDER)
    mutants = [*outcomes(FOLDER)]
    if untried := sum(each.status == "suspicious" for each in mutants):
        cause = "as happens if a test's id differs from run to run"
        print(f"pytest could not run the tests of {untried} mutants, {cause}", file=sys.stderr)
        return 1
    return report(mutants)


def report(mutants: list[Mutant]) -> int:
    shares, survivors = {}, {}
    for part in PARTS:
        own = [each for each in mutants if each.path.parts[1] == part]
        survivors[part] = [change_of(each) for each in own if not each.dead]
        if not own:
            continue
        dead, hung = len(own) - len(survivors[part]), sum(each.status == "timeout" for each in own)
        shares[part] = dead / len(own)
        print(f"{part}/: {dead} of {len(own)} died ({shares[part]:.1%}), {hung} by hanging")
        (FOLDER / f"{part}.txt").write_text("".join(f"{each}\n" for each in survivors[part]))
    print(f"The survivors are listed in {FOLDER}/*.txt")

    lines = EXPLAINED.read_text().splitlines()
    explained = {line for line in lines if line and not line.startswith("#")}
    unexplained = [each for each in survivors["safety"] if each not in explained]
    for each in unexplained:
        print(f"Not explained in {EXPLAINED.name}: {each}")
    tried = {each.path.stem for each in mutants}
    for each in sorted(explained - set(survivors["safety"])):
        if each.split(".")[0] in tried:
            print(f"No longer survives, so can leave {EXPLAINED.name}: {each}")
    return int(shares.get("safety", 1) < TARGET or bool(unexplained))


if __name__ == "__main__":
    sys.exit(main())
