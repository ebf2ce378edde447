"""The entry point of `harvest` and `python -m harvester`."""

import gc
import signal
import sys


def main() -> None:
    # As a container's first process we would otherwise ignore SIGTERM.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Parsed JSON holds no cycles, so frequent collections would only walk it in vain.
    gc.set_threshold(50_000)
    try:
        from harvester.cli import harvest

        harvest(prog_name="harvest", max_content_width=100)
    except KeyboardInterrupt:
        sys.exit("Stopped on request.")


if __name__ == "__main__":
    main()
