"""The start of `acbf-filter`, before the slow imports."""

import io
import os
import signal
import sys

from acbf_filter._build.collector import collect_seldom
from acbf_filter._build.ending import run_to_the_end
from acbf_filter._build.libraries import explain_missing


def main() -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a Ctrl-C during the imports needs no traceback
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # more only slow such small matrices
    collect_seldom()
    explain_missing("acbf-filter")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    from acbf_filter.cli.main import main as run

    return run_to_the_end(run)
