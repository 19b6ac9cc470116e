"""Opens the socket, reads the token, and runs the server until it is told to stop."""

from __future__ import annotations

import errno
import ipaddress
import socket
from codecs import BOM_UTF16_LE
from collections.abc import Callable

from timereach.errors import InputError, MissingExtraError, StorageError

try:
    import fastapi  # noqa: F401
    import uvicorn
except ImportError as error:
    raise MissingExtraError("serving needs FastAPI and uvicorn: install timereach with the extra [server]") from error

from timereach.server.app import application
from timereach.server.connections import Connections
from timereach.server.guard import Admission, Guard
from timereach.server.limits import Settings
from timereach.server.replies import Served
from timereach.system import processes

_USUAL_PORTS = range(8000, 8020)
_SHORTEST_TOKEN = 16
# asyncio also accepts `backlog` connections in one go, before any can be closed, so this is kept small.
_ACCEPTED_AT_ONCE = 8
_MAKE_A_TOKEN = 'make one with `python -c "import secrets; print(secrets.token_urlsafe())" > token`'


def read_token(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            token = file.read(4096)
    except OSError as error:
        raise InputError(f"cannot read the token in {path} ({error.strerror}): {_MAKE_A_TOKEN}") from None
    # Windows PowerShell writes UTF-16 where output is redirected.
    token = token.decode("utf-16" if token.startswith(BOM_UTF16_LE) else "utf-8-sig", "replace").encode().strip()
    if len(token) < _SHORTEST_TOKEN or not all(32 < letter < 127 for letter in token):
        raise InputError(f"{path} must hold one word of at least {_SHORTEST_TOKEN} ASCII characters: {_MAKE_A_TOKEN}")
    return token


def bound_socket(host: str, port: int | None, *, has_token: bool, takes_uploads: bool = False) -> socket.socket:
    if port is not None and not 0 <= port < 1 << 16:
        raise InputError(f"--port is {port}: give 1 to 65535, or 0 for any that is free")
    try:
        family, _, _, _, address = socket.getaddrinfo(host.strip("[]"), 0, type=socket.SOCK_STREAM)[0]
    except (OSError, UnicodeError):
        raise InputError(
            f"--host {host!r} is no known address: give one of this machine's, such as 127.0.0.1"
        ) from None
    if takes_uploads and not ipaddress.ip_address(address[0]).is_loopback:
        raise InputError("the start page takes files only from this machine: leave out --host, or name an index")
    if not (has_token or ipaddress.ip_address(address[0]).is_loopback):
        raise InputError(f"other machines could reach {host}, so it needs --token-file: {_MAKE_A_TOKEN}")
    for tried in _USUAL_PORTS if port is None else [port]:
        # Only where the protocol is named does asyncio turn off Nagle's algorithm, which delays each reply by 40 ms.
        listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        try:
            processes.prepare_to_listen(listener)
            listener.bind((address[0], tried, *address[2:]))
            listener.listen()
        except OSError as error:
            listener.close()
            cause = error.strerror
            # Windows denies the ports that it has set aside, or that another program holds alone.
            if not (error.errno == errno.EADDRINUSE or isinstance(error, PermissionError)):
                break
        else:
            return listener
    raise InputError(f"cannot listen on {host}, port {tried} ({cause}): give another --port or --host")


def address_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    host = socket.gethostname() if ipaddress.ip_address(host).is_unspecified else host
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


def run(
    subject: Served | str,
    settings: Settings,
    listener: socket.socket,
    admission: Admission,
    on_ready: Callable[[], None],
) -> None:
    """Serve an index, or the files that are uploaded into a folder, until told to stop."""
    connections = Connections()

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            processes.keep_accepting()
            await super().startup(sockets)
            if self.started:
                listener.listen(socket.SOMAXCONN)
                connections.watch()
                on_ready()

    config = uvicorn.Config(
        Guard(application(subject, settings), admission),
        http=connections.protocol(),
        backlog=_ACCEPTED_AT_ONCE,
        loop="asyncio",
        ws="none",
        lifespan="on",
        log_level="critical",
        access_log=False,  # URLs hold labels
        proxy_headers=False,
        server_header=False,
        date_header=False,
        timeout_graceful_shutdown=3,
    )
    (server := Server(config)).run([listener])
    if not server.started:
        raise StorageError("the workers could not be started: check the limits on processes and memory")
