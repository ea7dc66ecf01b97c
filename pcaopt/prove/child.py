"""An object that lives in a child process.

CaDiCaL holds the interpreter lock and cannot be interrupted. In a process of its own it starves
no other worker, and can be killed at any time.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any, BinaryIO

# The child takes the parent's module path, so it runs the same code wherever it is started.
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from pcaopt.prove.child import serve; serve()"
)


class ChildFailed(Exception):
    """The child could not start, was killed, or raised an error."""


class Child:
    """Builds one instance of `kind` in a new process, and passes calls to it."""

    def __init__(self, kind: type, *arguments: Any) -> None:
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is for the parent to handle
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            )
        except (OSError, TypeError) as error:
            raise ChildFailed(f"cannot start Python: {error}") from None
        self._unsent: list[Any] = [sys.path, (kind, arguments)]

    def call(self, *arguments: Any) -> Any:
        """Call the instance."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        try:
            for message in (*self._unsent, arguments):
                pickle.dump(message, requests)
            self._unsent.clear()
            requests.flush()
            reply = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ChildFailed("its process ended") from None
        if isinstance(reply, ChildFailed):
            raise reply
        return reply

    def kill(self) -> None:
        """End the process; any thread may do so."""
        self._process.kill()

    def close(self) -> None:
        """End the process, and release its pipes."""
        self.kill()
        with suppress(OSError), self._process:
            pass
        self._process.wait()


def serve() -> None:
    """The child's side."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing a library prints is taken for a reply
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    kind, arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests), daemon=True).start()
    try:
        instance = kind(*arguments)
        while True:
            pickle.dump(instance(*requests.get()), replies)
            replies.flush()
    except Exception as error:
        pickle.dump(ChildFailed(f"{type(error).__name__}: {error}"), replies)
        replies.flush()
    finally:
        os._exit(1)


def _listen(stream: BinaryIO, requests: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes however the parent dies, and then the child ends too."""
    try:
        while True:
            requests.put(pickle.load(stream))
    finally:
        os._exit(0)
