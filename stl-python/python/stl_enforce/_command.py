"""The `stl` command, as the wheel installs it."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command, and gives its exit code."""
    # Python's handler would hold Ctrl-C back until the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run(["stl", *sys.argv[1:]])
