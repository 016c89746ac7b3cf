"""The start of `acbf-filter`, before the slow imports."""

import signal


def main() -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a Ctrl-C during the imports needs no traceback
    from acbf_filter.cli.main import main as run

    return run()
