"""Running a command, and its exit status."""

import os
import sys
from collections.abc import Sequence

from acbf_filter.cli.base.interrupts import Interruptible
from acbf_filter.cli.parser import make_parser
from acbf_filter.user_io.errors import FlightError, ScenarioError
from acbf_filter.user_io.stop_request import STOPPED
from acbf_filter.user_io.warning import forget_warnings


def main(arguments: Sequence[str] | None = None) -> int:
    options = make_parser().parse_args(arguments)
    forget_warnings()
    try:
        with Interruptible():
            status: int = options.run(options)
            sys.stdout.flush()
    except (ScenarioError, FlightError) as error:
        print(f"acbf-filter: {error}", file=sys.stderr)
        return 2 if isinstance(error, ScenarioError) else 1
    except KeyboardInterrupt:
        print("acbf-filter: stopped", file=sys.stderr)
        return STOPPED
    except BrokenPipeError:  # as in `acbf-filter table | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status
