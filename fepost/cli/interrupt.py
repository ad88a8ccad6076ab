"""Ends a command at Ctrl-C: at once, and without a traceback."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STATUS = 128 + signal.SIGINT


@contextmanager
def stopping_at_ctrl_c() -> Iterator[None]:
    """Lets the stack unwind, so that files are tidied, whatever the interrupt turns into on its way.

    Then it ends the process outright, as Python's shutdown would wait for dask's threads, and may
    crash under a compiler that is still at work.
    """
    interrupts: list[KeyboardInterrupt] = []

    def interrupt(number: int, frame: object) -> None:
        interrupts.append(KeyboardInterrupt())
        raise interrupts[-1]

    # A shell starts background jobs with the signal ignored, and so it should stay.
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if interrupts:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            with suppress(OSError):
                sys.stdout.flush()
            with suppress(OSError):
                notes = getattr(interrupts[0], "__notes__", [])
                print("Interrupted.", *notes, file=sys.stderr, flush=True)
            os._exit(_STATUS)
        signal.signal(signal.SIGINT, signal.default_int_handler)
