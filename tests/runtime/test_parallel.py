"""Work that is done ahead on another thread."""

import signal
import threading
import time

import pytest

from timereach.runtime import parallel


@pytest.mark.parametrize("threads", ["1", "2"])
def test_working_ahead_keeps_the_order_and_raises_in_turn(threads, monkeypatch):
    monkeypatch.setenv("TIMEREACH_THREADS", threads)
    results = parallel.worked_ahead(lambda task: 4 // task, iter([4, 2, 1, 0, 8]))
    assert [next(results) for _ in range(3)] == [(4, 1), (2, 2), (1, 4)]
    with pytest.raises(ZeroDivisionError):
        next(results)
    assert "timereach-ahead" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.parametrize("method", ["start", "join"])
def test_no_worker_outlives_ctrl_c_at_its_start_or_end(monkeypatch, method):
    original = getattr(threading.Thread, method)

    def interrupted(thread):
        if method == "start":
            original(thread)
        signal.raise_signal(signal.SIGINT)
        if method == "join":
            original(thread)

    def work(task, pace):
        time.sleep(0.05 * task)
        raise KeyboardInterrupt

    monkeypatch.setenv("TIMEREACH_THREADS", "2")
    monkeypatch.setattr(threading.Thread, method, interrupted)
    with pytest.raises(KeyboardInterrupt):
        parallel.run_all("Working", work, range(2))
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("timereach")]


def test_work_is_done_in_order_where_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setenv("TIMEREACH_THREADS", "2")
    monkeypatch.setattr(threading.Thread, "start", refuse)
    results = []
    parallel.run_all("Working", lambda task, pace: task * task, range(4), results.append)
    assert results == [0, 1, 4, 9]
