"""What a client of the service can rely on, as flat facts: routes, parameters, bodies, headers and JSON fields."""

from releases.json_fields import fields_of
from server.serving import Server

import timereach

PAIR = "source=a&target=c"
CASES = [{"vertex": "a", "start": 0, "end": 9}, {"vertex": "c", "date": 9}]
ROWS = (
    {"source": "x", "target": "y", "time": 1, "arrival": 2},
    {"source": "x", "target": "y", "start": 1, "end": None},
    {"visitor": "x", "place": "hall", "start": 1, "end": 2},
    {"visitor": "y", "place": "hall", "time": 1},
)
QUESTIONS = (
    *(f"{name}?{PAIR}" for name in ("reach", "journey", "between", "bottlenecks", "tuples")),
    *("journey?source=c&target=b", "trace?vertex=a&limit=1", "sources?vertex=c", "mutual?vertex=a"),
    *("connected?earliest_end=1", "counts?approximate=1", "betweenness?samples=2", "closeness", "matrix", "curve"),
    *("info", "labels?search=a", "histogram", "status"),
    *("reach?source=a", "reach?source=a&target=nobody", "trace?vertex=a&commit=old", "nothing"),
)
REQUESTS = (
    *(("GET", question, None) for question in QUESTIONS),
    ("POST", "reach", [{"source": "a", "target": "c", "start": 0, "end": 9}]),
    ("POST", "trace", CASES),
    ("POST", "sources", CASES),
    *((method, "contacts", [row]) for row in ROWS for method in ("POST", "DELETE")),
)
HEADERS = ("link", "timereach-commit", "timereach-notes", "x-total-count")


def facts(contacts):
    timereach.build("served", contacts).close()
    with Server("served", "--writable") as server:
        for path, operations in server.get("/openapi.json")["paths"].items():
            for method, operation in operations.items():
                yield from _parameters(f"{method.upper()} {path}", operation)
        for method, question, body in REQUESTS:
            answer = server.request(method, question, body)
            name = f"{method} /api/{question}" + (f" with {', '.join(body[0])}" if body else "")
            yield f"{name} answers {answer.status}"
            yield from (f"{name} sends {header}" for header in HEADERS if header in answer.headers)
            yield from (f"{name} gives {field}" for field in fields_of(answer.value))


def _parameters(name, operation):
    parameters = operation["parameters"]
    yield f"{name} is the operation {operation['operationId']}"
    yield f"{name} needs only {[parameter['name'] for parameter in parameters if parameter['required']]}"
    for parameter in parameters:
        schema = parameter["schema"]
        yield f"{name} takes {parameter['name']}: {schema['type']}, by default {schema.get('default')!r}"
        yield from (f"{name} {parameter['name']} may be {choice}" for choice in schema.get("enum", ()))
