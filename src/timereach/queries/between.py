"""What lies between two vertices: the contacts of all their journeys, and the vertices that none can go round."""

from __future__ import annotations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from timereach.contacts.arrays import REACHED, Contacts, Window, distinct, from_buffer
from timereach.contacts.labels import Label
from timereach.engine.frames import contact_frame
from timereach.engine.handle import Engine
from timereach.queries.journeys import avoiding
from timereach.queries.usable import usable_contacts
from timereach.runtime import progress, sizes
from timereach.times.kinds import MAX_TICK, MIN_TICK
from timereach.times.windows import window_ticks

_BYTES_A_ROW = 140  # found, sorted, and in the frame


def contacts_between(engine: Engine, source: object, target: object, start: object, end: object) -> pl.DataFrame:
    kernel, contents = engine.ready().kernel, engine.contents
    origin, goal = contents.labels.vertex(source), contents.labels.vertex(target)
    window = window_ticks(contents.clock, start, end)

    def best_times(vertex: int, never: int, *, backward: bool) -> NDArray[np.int64]:
        times = np.full(kernel.vertices, never)
        reached = from_buffer(kernel.reached(vertex, window, backward), REACHED)
        times[reached["vertex"]], times[vertex] = reached["time"], window[backward]
        return times

    earliest, latest = best_times(origin, MAX_TICK, backward=False), best_times(goal, MIN_TICK, backward=True)
    return contact_frame(contents, distinct(usable(engine, earliest, latest)[0]))


def usable(
    engine: Engine, earliest: NDArray[np.int64], latest: NDArray[np.int64]
) -> tuple[Contacts, NDArray[np.int64]]:
    """See `usable_contacts`."""
    contacts, untils, count = usable_contacts(engine.segments(), earliest, latest, sizes.memory_size() // _BYTES_A_ROW)
    sizes.require_memory(_BYTES_A_ROW * count, f"a table of {count:,} contacts", "narrow the window")
    return from_buffer(contacts), np.asarray(from_buffer(untils, np.dtype(np.int64)), np.int64)


def bottlenecks(engine: Engine, source: object, target: object, start: object, end: object) -> list[Label]:
    engine.ready()
    labels = engine.contents.labels
    ends = labels.vertex(source), labels.vertex(target)
    window = window_ticks(engine.contents.clock, start, end)
    return [] if ends[0] == ends[1] else labels.labels(_unavoidable(engine, *ends, window))


def _unavoidable(engine: Engine, source: int, target: int, window: Window) -> list[int]:
    """They all lie on any one journey, and a way round one of its vertices clears all the others that it misses."""
    passed = [hop[1] for hop in engine.ready().kernel.journey(source, target, window)]
    inner = [vertex for vertex in dict.fromkeys(passed) if vertex not in (source, target)]
    suspects = set(inner)
    with progress.stage("Going round") as report:
        for done, vertex in enumerate(inner):
            if vertex in suspects and (
                way := avoiding(engine, [vertex], source, target).journey(source, target, window)
            ):
                suspects &= {hop[1] for hop in way}
            report(done / len(inner))
    return [vertex for vertex in inner if vertex in suspects]
