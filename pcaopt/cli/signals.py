"""Ctrl-C, SIGTERM and a closed terminal all end a command in the same way: as KeyboardInterrupt.

Only the first signal raises it, so that an impatient second one cannot spoil the rescue. A rescue
that takes long says so, and then the next signal does count.
"""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

INTERRUPTED = 130  # the exit status
_DEAF_SECONDS = 3.0  # after a signal, further ones are ignored for this long

_received = False
_armed = True
_deaf_until = 0.0


@contextmanager
def handled() -> Iterator[None]:
    """Within this, the signals are ours."""
    global _received, _armed, _deaf_until
    _received, _armed, _deaf_until = False, True, 0.0
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    before = {number: signal.signal(number, _handle) for number in numbers}
    try:
        yield
    finally:
        _armed = False
        for number, handler in before.items():
            signal.signal(number, handler)


def received() -> bool:
    """Whether a signal has come."""
    return _received


def check() -> None:
    """Raise for a signal that was held back, or whose exception a finaliser swallowed."""
    if received():
        raise KeyboardInterrupt


def listen_again() -> None:
    """The next signal raises, however soon it comes."""
    global _deaf_until
    _deaf_until = 0.0


def disarm() -> None:
    """From now on a signal is only recorded."""
    global _armed
    _armed = False


def deferred() -> AbstractContextManager[None]:
    """Within this a signal is only recorded, for `check`."""
    return _arming(False)


def allowed() -> AbstractContextManager[None]:
    """Within this a signal raises, even after `disarm`: for a write that may block for ever."""
    return _arming(True)


@contextmanager
def _arming(armed: bool) -> Iterator[None]:
    global _armed
    before, _armed = _armed, armed
    try:
        yield
    finally:
        _armed = before


def _handle(number: int, frame: object) -> None:
    global _received, _deaf_until
    if (now := time.monotonic()) >= _deaf_until:
        _received, _deaf_until = True, now + _DEAF_SECONDS
        if _armed:
            raise KeyboardInterrupt
