"""Tuples, arrays, frames and graphs."""

import subprocess
import sys
from collections import namedtuple
from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from timereach import read_contacts
from timereach.errors import InputError, InputTypeError
from timereach.readers.options import ReadOptions
from timereach.readers.stream import ContactStream
from timereach.times.kinds import FLOAT, Kind
from timereach.times.sequences import time_column_of

CONTACTS = [(1, 2, 5), (2, 3, 6)]
COLUMNS = {"time": [5, 6], "weight": [0.5, 0.5], "to": [2, 3], "from": [1, 2]}
Badge = namedtuple("Badge", "t i j")
Unknown = namedtuple("Unknown", "x y z")
SOURCES = {
    "tuples": lambda: CONTACTS,
    "generator": lambda: (list(contact) for contact in CONTACTS),
    "named tuples": lambda: [Badge(t, u, v) for u, v, t in CONTACTS],
    "unknown names": lambda: [Unknown(*contact) for contact in CONTACTS],
    "dicts": lambda: pl.DataFrame(COLUMNS).to_dicts(),
    "array": lambda: np.array(CONTACTS, np.uint8),
    "float array": lambda: np.array(CONTACTS, float),
    "object array": lambda: np.array(CONTACTS, object),
    "string array": lambda: np.array(CONTACTS, str),
    "bytes array": lambda: np.array(CONTACTS, "S2"),
    "structured array": lambda: pl.DataFrame(COLUMNS).to_numpy(structured=True),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "lazy": lambda: pl.LazyFrame(COLUMNS),
    "categorical": lambda: pl.DataFrame(COLUMNS).cast({"to": pl.String}).cast({"to": pl.Categorical}),
    "pandas": lambda: pd.DataFrame(COLUMNS),
    "pandas unnamed": lambda: pd.DataFrame(CONTACTS),
    "pandas index": lambda: pd.DataFrame(COLUMNS).set_index("time"),
    "pandas nullable": lambda: pd.DataFrame(COLUMNS).astype({"to": "Int64", "from": "category"}),
    "pandas on arrow": lambda: pd.DataFrame(COLUMNS).convert_dtypes(dtype_backend="pyarrow"),
    "itertuples": lambda: pd.DataFrame(CONTACTS, columns=["u", "v", "t"]).itertuples(),
    "arrow": lambda: pa.table(COLUMNS),
    "arrow reader": lambda: pa.table(COLUMNS).to_reader(1),
    "graph": lambda: nx.MultiDiGraph([(u, v, {"time": t, "weight": 1}) for u, v, t in CONTACTS]),
}


def batches(contacts, **options):
    return list(ContactStream(contacts, ReadOptions(**options)))


@pytest.mark.parametrize("source", SOURCES)
def test_sources_of_the_same_contacts(source):
    assert read_contacts(SOURCES[source]()).rows() == CONTACTS


@pytest.mark.parametrize(
    "empty", [[], np.empty((0, 3)), pl.DataFrame(), pl.LazyFrame(COLUMNS).head(0), pd.DataFrame(), nx.Graph()]
)
def test_nothing_is_no_error(empty):
    assert batches(empty) == []
    assert read_contacts(empty).columns == ["source", "target", "time"]


def test_an_integer_array_passes_as_views():
    array = np.arange(3_600_000).reshape(-1, 3)
    first, second = batches(array)
    assert (len(first.source), len(second.source)) == (1_000_000, 200_000)
    assert all(np.shares_memory(column, array) for column in (first.source, first.target, first.time.units))


def test_tuples_may_or_may_not_have_arrivals(report):
    contacts = [(1, 2, 5), (2, 3, 6, 8), (3, 4, 7, None)]
    without, own = batches(contacts)
    assert (without.time.units.tolist(), without.arrival) == ([5, 7], None)
    assert (own.source.tolist(), own.arrival.units.tolist()) == ([2], [8])
    assert report(contacts).own_arrivals
    assert report(CONTACTS).columns == "source=column 1, target=column 2, time=column 3"


def test_labels_keep_their_types_and_floats_their_kind():
    stream = ContactStream([(7, "7", 0.1), (" a", 2**70, 2)], ReadOptions())
    [batch] = stream
    assert (batch.source, batch.target, stream.untyped_labels) == ([7, " a"], ["7", 2**70], False)
    assert (batch.time.kind, batch.time.units.tolist(), batch.time.decimals) == (FLOAT, [1, 20], 1)


@pytest.mark.parametrize("make", [list, pd.DataFrame, lambda rows: pl.DataFrame(rows, orient="row")])
@pytest.mark.parametrize(
    "time",
    [
        Decimal("1.25"),
        0.1,
        date(2024, 1, 31),
        datetime(2024, 1, 31, 9),
        datetime(2024, 7, 1, tzinfo=ZoneInfo("Asia/Tokyo")),
    ],
)
def test_typed_times_come_back(make, time):
    assert read_contacts(make([("a", "b", time)])).rows() == [("a", "b", time)]


@pytest.mark.parametrize("make", [list, pd.DataFrame, lambda rows: pl.DataFrame(rows, orient="row")])
def test_options_apply_to_objects(make):
    days = make([(1, 2, "01/02/2024"), (2, 3, "13/02/2024")])
    assert read_contacts(days)["time"][0] == date(2024, 2, 1)
    assert read_contacts(make([(1, 2, 20240131)]), time_format="%Y%m%d")["time"][0] == date(2024, 1, 31)
    assert read_contacts(make([(1, 2, 1.5)]), time_unit="s")["time"][0] == datetime(1970, 1, 1, 0, 0, 1, 500_000)
    trip = make([(1, 2, datetime(2024, 1, 31), timedelta(hours=2))])
    assert read_contacts(trip, columns="source,target,time,latency")["arrival"][0] == datetime(2024, 1, 31, 2)
    assert read_contacts(make([(1, None, 5), (1, 2, 6), (1, 2, None)]), skip_bad_rows=True).rows() == [(1, 2, 6)]


def test_whole_seconds_have_no_decimals():
    column = time_column_of(pd.Series(pd.to_datetime(["1970-01-01 01:00:07"]).tz_localize("Europe/Paris")))
    assert (column.kind, column.units.tolist(), column.decimals) == (Kind("datetime", "Europe/Paris"), [7], 0)


def test_an_undirected_graph_is_reported(report):
    graph = nx.MultiGraph([(1, 2, {"t": 5}), (1, 2, {"t": 6})])
    assert (report(graph).contacts, report(graph).undirected_convention) == (
        2,
        "an undirected NetworkX graph",
    )
    with pytest.raises(InputError, match="does not show the time"):
        batches(nx.path_graph(3))


@pytest.mark.parametrize(
    ("contacts", "error", "message"),
    [
        (5, InputTypeError, "not a source of contacts"),
        ((1, 2, 3), InputTypeError, "item 0: 1 is not a contact"),
        (("a", "b", 3), InputTypeError, "give one contact as"),
        ([(1, 2, 3), (1, 2)], InputError, r"item 1: \(1, 2\) has 2 items"),
        ([(1, 2, 3), (1.5, 2, 3)], InputTypeError, "item 1: 1.5 is not a vertex label"),
        ([(True, 2, 3)], InputTypeError, "not a vertex label"),
        ([(1, 2, 3), (1, 2, 3, 2)], InputError, "item 1: the arrival 2 is before"),
        ([(1, 2, 3, date(2024, 1, 31))], InputError, "cannot be mixed"),
        (np.zeros((2, 5)), InputError, "rows of 5 items"),
        (np.zeros(3), InputError, "shape"),
        (np.array([[1, 2, np.nan]]), InputError, "row 0: NaN"),
        (np.ma.masked_equal([[1, 2, 3]], 2), InputError, "target is empty"),
        (pl.DataFrame({"u": [[1]], "v": [1], "t": [1]}), InputTypeError, "not a vertex label"),
        (pl.LazyFrame(COLUMNS).select("absent"), InputError, "cannot be read"),
        (pd.DataFrame({"u": ["a", "\ud800"], "v": 1, "t": 1}, dtype=object), InputError, "row 1: .*Unicode"),
    ],
)
def test_bad_objects(contacts, error, message):
    with pytest.raises(error, match=message):
        batches(contacts)


@pytest.mark.parametrize(
    ("absent", "contacts"),
    [
        ("polars", "[('a', 2, '2024-01-31'), ('b', 2, '2024-02-01')]"),
        ("polars", "np.array([[1, 2, 0.5], [2, 3, 1]])"),
        (
            "pyarrow",
            "__import__('pandas').DataFrame({'u': ['a', 'b'], 'v': ['b', 1], 't': np.zeros(2, 'M8[s]')})",
        ),
    ],
)
def test_heavy_libraries_are_not_needed(absent, contacts):
    program = f"""
import sys
sys.modules[{absent!r}] = None
import numpy as np
from timereach.readers.options import ReadOptions
from timereach.readers.stream import ContactStream
print(sum(len(batch.time.units) for batch in ContactStream({contacts}, ReadOptions())))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert (run.stdout, run.stderr) == ("2\n", "")
