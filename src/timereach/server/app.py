"""Makes the web application, in which each route parses its request and hands over to whoever answers."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from timereach._version import __version__
from timereach.answers.values import as_json
from timereach.index import Index
from timereach.index.internals import Internals
from timereach.server import limits
from timereach.server.front import Front
from timereach.server.guard import response_of
from timereach.server.limits import Settings
from timereach.server.openapi import operation
from timereach.server.paging import Links
from timereach.server.replies import RefusedError, Reply, failure, refusal
from timereach.server.routes import ADD, REACH, REMOVE, ROUTES, STATUS, Route
from timereach.server.workers.commits import Commits
from timereach.server.workers.pool import Pool

_MEDIA = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_ANSWERS = {answer: as_json({"reachable": answer}).encode() for answer in (False, True)}
# A question whose client has left gets this long to end by itself, which is cheaper than starting a new worker.
_GRACE_SECONDS = 0.3
_NUMBERS = {id(route): number for number, route in enumerate(ROUTES)}


class Service:
    def __init__(self, index: Index, settings: Settings) -> None:
        path = Internals(index).path
        self._settings, self._front, self._pool = settings, Front(index), Pool(path, settings.name)
        self._commits, self._links = Commits(path) if settings.writable else None, Links()

    @asynccontextmanager
    async def running(self, app: FastAPI) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            parts: list[Pool | Commits] = [self._pool, self._commits] if self._commits else [self._pool]
            await asyncio.gather(self._front.open(), *(part.open() for part in parts))
            for part in parts:
                stack.push_async_callback(part.close)
            yield

    async def status(self, route: Route, request: Request) -> Reply:
        route.options(request.scope["query_string"])
        await self._front.catch_up()
        fields = {name: getattr(self._settings, name) for name in ("name", "writable", "time_limit")}
        return Reply(200, as_json({"commit": self._front.commit, **fields}).encode(), {})

    async def reach(self, route: Route, request: Request) -> Reply:
        options = route.options(request.scope["query_string"])
        await self._front.catch_up()
        if (answer := self._front.reaches(options)) is None:
            return await self.ask(route, request)
        return Reply(200, _ANSWERS[answer], {"timereach-commit": self._front.commit})

    async def ask(self, route: Route, request: Request) -> Reply:
        query, seconds = self._links.spelled_out(request.scope["query_string"]), self._settings.time_limit
        options = route.options(query)  # a mistake need not wait for a worker
        body = await _body_of(request) if route.rows else b""
        work = asyncio.create_task(self._pool.ask(_NUMBERS[id(route)], query, body, is_slow=route.is_slow))
        try:
            await asyncio.wait([work], timeout=min(_GRACE_SECONDS, seconds))
            if not work.done():
                await _until_done_or_left(work, request, seconds - _GRACE_SECONDS)
            if work.done():
                prefix = request.headers.get("x-forwarded-prefix", "")
                return self._links.added(work.result(), route, query, options, prefix)
        finally:
            work.cancel()
        return refusal(
            504, f"the question was stopped after {seconds:g} s: narrow it, or serve with a longer --time-limit"
        )

    async def change(self, route: Route, request: Request) -> Reply:
        if self._commits is None:
            return refusal(403, "this server only answers questions: start it with --writable to change the index")
        options = route.options(request.scope["query_string"])
        reading = {name: getattr(options, name) for name in route.parameters}
        return await self._commits.change((route is REMOVE, await _body_of(request), reading))


def application(index: Index, settings: Settings) -> FastAPI:
    service = Service(index, settings)
    # FastAPI's own pages of documentation fetch scripts from elsewhere.
    app = FastAPI(
        title="timereach",
        version=__version__,
        lifespan=service.running,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        # OpenTelemetry would export each request's query, and so its labels.
        telemetry={"auto_configure": False, "tracing": False, "metrics": False, "logs": False},
        exception_handlers={HTTPException: _no_such_route},
    )
    for route in ROUTES:
        answer = service.reach if route is REACH else service.ask
        _add(app, "POST" if route.rows else "GET", route, partial(answer, route))
    _add(app, "GET", STATUS, partial(service.status, STATUS))
    _add(app, "POST", ADD, partial(service.change, ADD))
    _add(app, "DELETE", REMOVE, partial(service.change, REMOVE))
    for file in Path(__file__).with_name("page").iterdir():
        if file.suffix in _MEDIA:
            app.add_route(
                "/" if file.name == "index.html" else f"/{file.name}", _serving(file), include_in_schema=False
            )
    if settings.needs_token:
        scheme = {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}}
        app.openapi().update(components=scheme, security=[{"token": []}])
    return app


def _add(app: FastAPI, method: str, route: Route, answer: Callable[[Request], Awaitable[Reply]]) -> None:
    async def endpoint(request: Request) -> Response:
        try:
            return response_of(await answer(request))
        except Exception as error:
            return response_of(failure(error))

    name = route.name + "_of_cases" * ("vertex" in route.rows)
    app.add_api_route(
        route.path, endpoint, methods=[method], summary=route.summary, operation_id=name, openapi_extra=operation(route)
    )


def _serving(file: Path) -> Callable[[Request], Awaitable[Response]]:
    content = file.read_bytes()

    async def endpoint(request: Request) -> Response:
        return Response(content, media_type=_MEDIA[file.suffix])

    return endpoint


async def _no_such_route(request: Request, error: Any) -> Response:
    if error.status_code != 405:
        return response_of(refusal(error.status_code, "there is no such route: /openapi.json lists them all"))
    # Starlette's own header has the methods of only the first route with this path.
    methods = {
        method for route in request.app.routes if route.path == request.scope["path"] for method in route.methods
    }
    allowed = ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))
    reply = refusal(405, f"this route does not take {request.method}: use {allowed}")
    return response_of(reply._replace(headers={"allow": allowed}))


async def _until_done_or_left(work: asyncio.Task[Reply], request: Request, seconds: float) -> None:
    async def leaving() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    watch = asyncio.create_task(leaving())
    try:
        await asyncio.wait([work, watch], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
    finally:
        watch.cancel()


async def _body_of(request: Request) -> bytes:
    # A form of another site cannot send this type.
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise RefusedError(415, "the body must be JSON: send the header Content-Type: application/json")
    too_long = RefusedError(413, f"a body may have up to {limits.BODY_BYTES >> 20} MiB: send it in parts")
    if int(request.headers.get("content-length", 0)) > limits.BODY_BYTES:
        raise too_long
    body = bytearray()
    try:
        async with asyncio.timeout(limits.BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limits.BODY_BYTES:
                    raise too_long
    except (TimeoutError, ClientDisconnect):
        raise RefusedError(
            408, f"the body did not arrive within {limits.BODY_SECONDS} s: send less at a time"
        ) from None
    return bytes(body)
