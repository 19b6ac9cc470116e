"""In a forked child, a call works or says at once to use spawn."""

import subprocess
import sys

import pytest
from systems import posix_only

pytestmark = posix_only("fork")

PROGRAM = """
import io, os, signal, sys, tempfile
from datetime import UTC, datetime
import numpy as np, pandas as pd, polars as pl, pyarrow as pa
import timereach, timereach.runtime.forking

def build(contacts, **options):
    with timereach.build(tempfile.mkdtemp(dir="."), contacts, **options) as index:
        assert index.info().contacts == 2
        return index.info().path

rows = [("a", "b", datetime(2024, 1, 1, tzinfo=UTC)), ("b", "c", datetime(2024, 1, 2, tzinfo=UTC))]
columns = dict(zip("uvt", map(list, zip(*rows))))
pandas_frame, table, path = pd.DataFrame(columns), pa.table(columns), build(rows)
frame = None if sys.argv[1] == "imported" else pl.DataFrame(columns)  # which may start its threads
text = b"a,b,1\\nb,c,2\\n"
if sys.argv[1] == "used":
    timereach.read_contacts(io.BytesIO(text))
if sys.argv[1] == "unnamed":
    pl.read_csv(text)
    timereach.runtime.forking._has_polars_threads = lambda: None
    timereach.runtime.forking._TRIAL_SECONDS = 0.2
for call in sys.argv[2:]:
    if not os.fork():
        signal.alarm(20)
        index, frame = timereach.open(path), frame if sys.argv[1] != "imported" else pl.DataFrame(columns)
        try:
            eval(call)
            print("works", flush=True)
        except timereach.TimereachError as error:
            print("spawn" if '"spawn"' in str(error) else error, flush=True)
        finally:
            os._exit(0)
    if os.wait()[1]:
        sys.exit(f"{call} hangs")
"""
NEED_NO_THREADS = [
    "build(rows)",
    "build(frame)",
    "build(pandas_frame)",
    "build(pl.DataFrame({'u': [1, 2, None], 'v': [2, 3, 4], 't': [1, 2, 3]}), skip_bad_rows=True)",
    "build(np.array([['a', 'b', '1'], ['b', 'c', '2']]))",
    "timereach.read_contacts([('a', 'b', 1), ('b', 'c', 2, 3)])",
    "timereach.estimate(rows)",
    "index.trace('a'), index.r_tuples(), index.arrival_matrix()",
    "index.reach_counts(), index.closeness(), index.reachability_curve()",
    "index.can_reach_many(frame['u'], table['v'], table['t'])",
    "index.can_reach_many('a', 'b', pl.Series(['2024-01-01T00:00Z']))",
]
NEED_THREADS = [
    "build(io.BytesIO(text))",
    "timereach.read_contacts(io.BytesIO(text))",
    "build(frame.lazy())",
    "build(table)",
    "build([(1, 2, '13/01/2024'), (2, 3, '01/02/2024')])",
    "build([(1, 1, 2, 3), (2, 2, 3, 4)], columns='source,source,target,time')",
    "index.export('contacts.parquet')",
]


@pytest.mark.parametrize(
    ("parent", "calls", "expected"),
    [
        ("used", NEED_NO_THREADS + NEED_THREADS, ["works"] * len(NEED_NO_THREADS) + ["spawn"] * len(NEED_THREADS)),
        ("imported", NEED_THREADS, ["works"] * len(NEED_THREADS)),
        ("unnamed", NEED_THREADS[:1], ["spawn"]),
    ],
    ids=["used", "only imported", "threads have no names"],
)
def test_a_forked_child_never_hangs(parent, calls, expected, tmp_path):
    command = [sys.executable, "-W", "ignore", "-c", PROGRAM, parent, *calls]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (result.stderr, result.stdout.splitlines()) == ("", expected)
