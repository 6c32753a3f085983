"""The `lasdp` command."""

from __future__ import annotations

import signal
import sys

from . import _native


def main() -> int:
    """Run the command on this process's arguments."""
    # Python's own handler would wait for the command to end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["lasdp", *sys.argv[1:]], sys.executable, _native.__file__)


if __name__ == "__main__":
    sys.exit(main())
