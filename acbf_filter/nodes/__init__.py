"""The ROS 2 nodes, the graph that they form, and what starts it."""

import signal
import sys

if sys.argv[:1] == ["-m"]:  # Python is about to run a node
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a Ctrl-C during the imports needs no traceback
