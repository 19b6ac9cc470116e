"""Runs the `serve` command."""

from __future__ import annotations

import ipaddress
import math
import os
import socket
import sys
from argparse import Namespace
from contextlib import suppress

from timereach import api
from timereach.cli.inputs import index_of, unwinding_on_termination
from timereach.cli.output import emit, shown
from timereach.cli.terminal import say
from timereach.errors import IndexInUseError, InputError
from timereach.index.internals import Internals
from timereach.server import listening
from timereach.server.guard import Admission
from timereach.server.limits import Settings


def serve(options: Namespace) -> None:
    is_file = options.index == "-" or (os.path.exists(options.index) and not os.path.isdir(options.index))
    if options.writable and is_file:
        raise InputError("changes to a served file would be lost: make an index with `timereach build`, and serve that")
    if not 0 < options.time_limit < math.inf:
        raise InputError(f"--time-limit is {options.time_limit:g}: give a positive number of seconds")
    token = None if options.token_file is None else listening.read_token(options.token_file)
    name = os.path.basename(os.path.abspath(options.index))
    settings = Settings(name, options.writable, options.time_limit, token is not None)
    with (
        suppress(KeyboardInterrupt),
        listening.bound_socket(options.host, options.port, has_token=token is not None) as listener,
        unwinding_on_termination(),
        index_of(options, "auto") as index,
    ):
        names = [options.host]
        if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
            names.append(socket.gethostname())
            say(
                "note: this is plain HTTP, so the network can read the token and the answers: put a TLS proxy before it"
            )
        if options.writable:
            with suppress(IndexInUseError):
                api.open(options.index, writable=True).close()  # to fail now, and not at the first post
        if is_file:
            index.close()

        def announce() -> None:
            emit(f"serving {shown(options.index)} at {listening.address_of(listener)} until Ctrl-C")
            sys.stdout.flush()

        with api.open(Internals(index).path) if is_file else index as reader:
            listening.run(reader, settings, listener, Admission(names, options.allow_host or (), token), announce)
