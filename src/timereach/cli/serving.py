"""Runs the `serve` command."""

from __future__ import annotations

import ipaddress
import math
import os
import socket
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from timereach import api
from timereach.cli.arguments import ASKING
from timereach.cli.inputs import index_of, unwinding_on_termination
from timereach.cli.output import emit, shown
from timereach.cli.terminal import say
from timereach.errors import IndexInUseError, InputError
from timereach.index.internals import Internals
from timereach.runtime import progress
from timereach.runtime.scratch import temporary_folder
from timereach.server import listening
from timereach.server.guard import Admission
from timereach.server.limits import Settings
from timereach.server.replies import Served


def serve(options: Namespace) -> None:
    if options.index is None:
        _check_start_page(options)
    elif options.writable and _is_file(options.index):
        raise InputError("changes to a served file would be lost: make an index with `timereach build`, and serve that")
    if not 0 < options.time_limit < math.inf:
        raise InputError(f"--time-limit is {options.time_limit:g}: give a positive number of seconds")
    token = None if options.token_file is None else listening.read_token(options.token_file)
    settings = Settings(options.writable, options.time_limit, token is not None)
    with (
        suppress(KeyboardInterrupt),
        listening.bound_socket(
            options.host, options.port, has_token=token is not None, takes_uploads=options.index is None
        ) as listener,
        unwinding_on_termination(),
        temporary_folder() if options.index is None else _served(options) as subject,
    ):
        names, address = [options.host], listening.address_of(listener)
        if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
            names.append(socket.gethostname())
            say(
                "note: this is plain HTTP, so the network can read the token and the answers: put a TLS proxy before it"
            )

        def announce() -> None:
            what = "the start page" if options.index is None else shown(options.index)
            emit(f"serving {what} at {address} until Ctrl-C")
            sys.stdout.flush()
            if options.open:
                # Some browsers return only when they are closed.
                threading.Thread(target=_open_browser, args=[address], daemon=True).start()

        listening.run(subject, settings, listener, Admission(names, options.allow_host or (), token), announce)


@contextmanager
def _served(options: Namespace) -> Iterator[Served]:
    with progress.recording() as notices, index_of(options, "auto") as index:
        index.close()  # the server opens its own handles
        if options.writable:
            with suppress(IndexInUseError):
                api.open(options.index, writable=True).close()  # to fail now, and not at the first post
        name = os.path.basename(os.path.abspath(options.index))
        yield Served(Internals(index).path, name, list(notices) if _is_file(options.index) else None)


def _is_file(path: str) -> bool:
    return path == "-" or (os.path.exists(path) and not os.path.isdir(path))


def _check_start_page(options: Namespace) -> None:
    """Refuse the options that mean nothing, or would let other machines upload, where there is no index."""
    if options.allow_host:
        raise InputError("the start page takes files only from this machine: leave out --allow-host, or name an index")
    of_an_index = ArgumentParser(add_help=False)
    of_an_index.add_argument("--writable", action="store_true")
    for add_to in ASKING:
        add_to(of_an_index)
    for action in of_an_index._actions:
        if getattr(options, action.dest) != action.default:
            raise InputError(f"{action.option_strings[0]} is for an index or a file: name one, or leave it out")


def _open_browser(address: str) -> None:
    import webbrowser

    if not webbrowser.open(address):
        say(f"note: no browser could be started: open {address} in one")
