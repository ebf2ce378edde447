"""The entry point of `harvest` and `python -m harvester`."""

import gc
import io
import sys

from harvester.system.stopping import stop_on_signals


def main() -> None:
    stop_on_signals()
    # Parsed JSON holds no cycles, so frequent collections would only walk it in vain.
    gc.set_threshold(50_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A title may hold what the locale cannot show.
        sys.stdout.reconfigure(errors="replace")
    try:
        from harvester.cli import harvest

        harvest(prog_name="harvest", max_content_width=100)
    except KeyboardInterrupt:
        sys.exit("Stopped on request.")
    finally:
        # Python would walk every object on its way out, which slows quick commands.
        gc.freeze()


if __name__ == "__main__":
    main()
