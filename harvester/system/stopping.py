"""The signals that ask a command to stop cleanly."""

import signal

from harvester.system.unix import IS_UNIX


def stop_signals() -> list[signal.Signals]:
    """SIGHUP comes when a terminal closes.

    Whoever started us may have asked us to ignore a signal from the terminal. nohup
    does so for SIGHUP, and a shell script does so for SIGINT in its background jobs.
    """
    from_a_terminal = [signal.SIGINT]
    if IS_UNIX:
        from_a_terminal.append(signal.SIGHUP)
    heeded = [
        number
        for number in from_a_terminal
        if signal.getsignal(number) != signal.SIG_IGN
    ]
    return [signal.SIGTERM, *heeded]
