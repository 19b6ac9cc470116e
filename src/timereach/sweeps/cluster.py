"""Runs the blocks of a sweep on a Dask cluster. A task is one block, and running it twice does no harm."""

from __future__ import annotations

import os
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from timereach._version import __version__
from timereach.errors import ClusterError, InputTypeError, MissingExtraError
from timereach.runtime import progress
from timereach.runtime.pace import Pace

try:
    import distributed
    import xxhash  # noqa: F401 (a build needs it, and should not fail late)
    from distributed.comm.core import CommClosedError
except ImportError as error:
    raise MissingExtraError("a cluster needs Dask: install timereach with the extra [distributed]") from error

Shared = TypeVar("Shared")

_PATIENCE_SECONDS = 5
_RESTART_SECONDS = 30
_POLL_SECONDS = 0.002


class Cluster:
    def __init__(self, client: Any) -> None:
        if not isinstance(client, distributed.Client):
            raise InputTypeError(f"client={client!r} is not a Dask client: give distributed.Client(address)")
        self.client: Any = client
        with self.translated_errors():
            if client.status != "running":
                raise ClusterError("the Dask client is closed: connect a new one")
            try:
                self.client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
            except TimeoutError:
                raise ClusterError("the cluster has no workers: start some with `dask worker ADDRESS`") from None
            self._require_version()

    def _require_version(self) -> None:
        # Defined here, so that it travels by value to a worker that lacks timereach.
        def installed_version() -> str:
            try:
                return str(__import__("timereach").__version__)
            except ImportError:
                return "none"

        for worker, version in self.client.run(installed_version).items():
            if version != __version__:
                raise ClusterError(
                    f"the worker {worker} has timereach version {version}, and this is {__version__}: "
                    "install the same version on every worker"
                )

    def require_shared(self, folder: str) -> None:
        probe = os.path.join(folder, f"probe-{uuid.uuid4().hex}.new")
        with open(probe, "x"):
            pass
        try:
            with self.translated_errors():
                seen = self.client.run(os.access, probe, os.W_OK)
        finally:
            os.unlink(probe)
        for worker in (worker for worker, writable in seen.items() if not writable):
            raise ClusterError(
                f"the worker {worker} cannot write in {folder}: build in a directory that every machine "
                "mounts under the same path"
            )

    def sum_blocks(
        self, name: str, contacts: Shared, work: Callable[[Shared, range, Pace], Any], blocks: Sequence[range]
    ) -> Any:
        """Run `work` on each block, of which there must be at least one, and add up the results with `+`."""
        with self.shared(contacts) as key:
            results = self.results(name, _run_block, [(key, work, block) for block in blocks])
            total = next(results)[1]
            for _, result in results:
                total = total + result
            return total

    @contextmanager
    def shared(self, contacts: object) -> Iterator[str]:
        """Put the contacts on every worker until the `with` block ends, and yield their key.

        They go as a plugin, which unlike scattered data reaches a worker that joins or restarts, and is never evicted.
        """
        key = f"timereach-{uuid.uuid4().hex}"
        try:
            with self.translated_errors():
                self.client.register_plugin(_undertaker(self.client.id, key), name=key)
                self.client.register_plugin(_Contacts(contacts), name=key)
            yield key
        finally:
            with suppress(Exception):
                self.client.unregister_worker_plugin(key)
            with suppress(Exception):
                self.client.unregister_scheduler_plugin(key)

    def results(
        self, name: str, work: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]
    ) -> Iterator[tuple[int, Any]]:
        """Run the tasks, and yield (position, result) as each ends. The cluster releases each result at once."""
        with self.translated_errors(), progress.stage(name) as report:
            futures = self.client.map(work, *map(list, zip(*tasks, strict=True)), pure=False)
            waiting = {future: position for position, future in enumerate(futures)}
            try:
                for future, result in self.finished(self.as_completed(futures)):
                    yield waiting.pop(future), result
                    future.release()
                    report(1 - len(waiting) / len(tasks))
            finally:
                with suppress(Exception):
                    self.client.cancel(list(waiting))

    def as_completed(self, futures: Sequence[Any] = ()) -> Any:
        untyped: Any = distributed.as_completed
        return untyped(futures, with_results=True, loop=self.client.loop)

    def finished(self, completed: Any) -> Iterator[tuple[Any, Any]]:
        """Yield (future, result) as each task ends, checking meanwhile that the cluster still has workers.

        A cancelled task comes with its error as the result, so it is asked again, which raises the error.
        """
        while not completed.is_empty():
            checked = time.monotonic()
            while not completed.has_ready():
                time.sleep(_POLL_SECONDS)
                if time.monotonic() > checked + 1:
                    self._require_workers()
                    checked = time.monotonic()
            future, result = next(completed)
            yield future, result if future.status == "finished" else future.result()

    def _require_workers(self) -> None:
        """Raise if the cluster has lost all its workers and none comes back in time. Dask would wait for ever."""
        if self.client.nthreads():
            return
        progress.notice(f"the cluster has lost its workers: waiting {_RESTART_SECONDS} s for one", is_warning=True)
        try:
            self.client.wait_for_workers(1, timeout=_RESTART_SECONDS)
        except TimeoutError:
            raise ClusterError(
                "the cluster has no workers left: start some, and run the same command again to resume"
            ) from None

    @contextmanager
    def translated_errors(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        try:
            yield
        except (distributed.KilledWorker, CommClosedError, CancelledError) as error:
            raise ClusterError(
                f"the cluster failed ({error}): see its logs, and run the same command again to resume"
            ) from error


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    try:
        client: Any = distributed.Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise ClusterError(
            f"no Dask scheduler answers at {address} ({error}): start one with `dask scheduler`, "
            "and give the address that it prints"
        ) from error
    with client:
        yield client


class _Contacts(distributed.WorkerPlugin):
    def __init__(self, contacts: object) -> None:
        self.contacts = contacts


def _undertaker(owner: str, key: str) -> Any:
    """Make a scheduler plugin that takes the contacts off the workers if their client dies first."""

    # Defined here, so that it travels by value to a scheduler that lacks timereach.
    class Undertaker(distributed.SchedulerPlugin):
        def remove_client(self, scheduler: Any, client: str) -> None:
            if client == owner:
                scheduler.remove_plugin(key)
                if key in scheduler.worker_plugins:
                    scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, key)

    return Undertaker()


def sweeper_of(key: str) -> Any:
    plugin = distributed.get_worker().plugins[key]
    assert isinstance(plugin, _Contacts)
    return plugin.contacts


def _run_block(key: str, work: Callable[[Any, range, Pace], Any], block: range) -> Any:
    return work(sweeper_of(key), block, Pace())
