"""The signals that ask a command to stop cleanly."""

import signal


def stop_signals() -> list[signal.Signals]:
    """SIGHUP comes when a terminal closes. Under nohup it stays ignored."""
    found = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        found.append(signal.SIGHUP)
    return found
