"""The ROS 2 nodes, one a file. The only user of rclpy."""

import signal
import sys

from acbf_filter._build.collector import collect_seldom
from acbf_filter._build.libraries import explain_missing
from acbf_filter.user_io.errors import ScenarioError
from acbf_filter.user_io.middleware import middleware

if sys.argv[:1] == ["-m"]:  # Python is about to run a node
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a Ctrl-C during the imports needs no traceback
    collect_seldom()
    explain_missing("acbf_filter")

try:  # before any node imports rclpy, which would end the process with no word of a cure
    middleware()
except ScenarioError as error:
    print(f"acbf_filter: {error}", file=sys.stderr)
    sys.exit(2)
