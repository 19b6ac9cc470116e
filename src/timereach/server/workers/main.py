"""Runs one worker process, which speaks in pickles.

Its arguments are its role, the path at which it may write, and the process id of the server.
"""

from __future__ import annotations

import os
import pickle
import sys
import threading
from collections.abc import Callable

from timereach.system import processes


def main(role: str, path: str, server: str) -> None:
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing else may write among the replies
    threading.Thread(target=_end_with_the_server, args=[int(server)], daemon=True).start()
    from timereach.runtime import progress
    from timereach.server.replies import Notes

    def send(value: object) -> None:
        message = pickle.dumps(value)
        replies.write(len(message).to_bytes(8) + message)
        replies.flush()

    work = _work_of(role, path, send)
    try:
        send(None)  # to say that it is ready
        while True:
            with progress.listening(Notes()):
                send(work(*pickle.load(requests)))
    except (EOFError, OSError, pickle.UnpicklingError):  # the server has gone
        os._exit(0)


def _work_of(role: str, path: str, send: Callable[[object], None]) -> Callable[..., object]:
    """Import only what this role needs, since a request may be waiting for the worker."""
    if role == "read":
        from timereach.server.workers.reading import Reader

        return Reader()
    if role == "write":
        from timereach.server.workers.writing import Writer

        return Writer(path)
    from timereach.server.files.opener import Opener

    return Opener(path, send)


def _end_with_the_server(server: int) -> None:
    """Exit when the server does, even within a question, and commit nothing that no one has been promised."""
    processes.wait_for_end_of(server)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
