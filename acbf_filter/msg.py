"""The messages of msg/, in a pip installation: importing this builds them if need be.

colcon installs the generated package `acbf_filter.msg` in this file's place.
"""

import sys
from typing import TYPE_CHECKING, Any

import acbf_filter
from acbf_filter._build.message_build import load_messages

if TYPE_CHECKING:

    def __getattr__(name: str) -> Any: ...


sys.modules[__name__] = load_messages(acbf_filter.__path__)
