"""The `uphill` command."""

import signal
import sys

from . import _native


def main() -> None:
    # The command has handlers of its own, which end a run with a summary.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["uphill", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
