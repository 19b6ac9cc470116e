"""Date-times of Arrow and Parquet that Polars does not take as they are."""

import os
from datetime import UTC, date, datetime, timedelta, timezone

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import timereach
from timereach import read_contacts
from timereach.errors import InputError
from timereach.readers.tables import frames

MOMENT = datetime(2024, 1, 2, 1, tzinfo=timezone(timedelta(hours=5, minutes=30)))


def in_form(frame, form, path):
    table = pa.Table.from_pandas(frame)
    if form == "parquet":
        frame.to_parquet(path)
    elif form in ("file", "stream"):
        with getattr(pa.ipc, f"new_{form}")(str(path), table.schema) as writer:
            writer.write(table)
    return {"table": table, "reader": table.to_reader(), "pandas": frame}.get(form, path)


@pytest.mark.parametrize("form", ["parquet", "file", "stream", "table", "reader", "pandas"])
def test_a_fixed_offset_is_read_and_kept(form, new_path, capfd):
    environment = dict(os.environ)
    unused = pd.DataFrame({"u": [1], "v": [2], "t": [3], "seen": [MOMENT], "visits": [[MOMENT]]})
    assert read_contacts(in_form(unused, form, new_path())).rows() == [(1, 2, 3)]
    used = pd.DataFrame({"u": [1, 2], "v": [2, 3], "t": [MOMENT, None]})
    with timereach.build(new_path(), in_form(used, form, new_path()), skip_bad_rows=True) as index:
        assert (index.info().time_zone, index.info().first_departure) == ("+05:30", MOMENT)
        assert index.can_reach(1, 2, date(2024, 1, 2), date(2024, 1, 2))
    assert (capfd.readouterr().err, dict(os.environ)) == ("", environment)


def int96(path, times):
    table = pa.table({"u": [1] * len(times), "v": [2] * len(times), "t": times})
    pq.write_table(table, path, use_deprecated_int96_timestamps=True, store_schema=False)
    return path


@pytest.mark.parametrize("batch_rows", [2, 100])
def test_int96_holds_any_year(batch_rows, new_path, monkeypatch):
    monkeypatch.setattr(frames, "BATCH_ROWS", batch_rows)
    times = [datetime(year, 3, 1, 12, 0, 0, 5) for year in (2024, 2025, 1500, 2024, 9999, 1)]
    assert read_contacts(int96(new_path(), times))["time"].to_list() == times


def test_nanoseconds_are_kept(new_path):
    fine = pa.array([1_700_000_000_123_456_789, 2**63 - 1], pa.timestamp("ns"))
    assert read_contacts(int96(new_path(), fine[:1]))["time"].cast(pl.Int64).to_list() == [fine[0].value]
    pq.write_table(pa.table({"u": [1, 1], "v": [2, 2], "t": fine}), path := new_path())
    assert read_contacts(path)["time"].cast(pl.Int64).to_list() == [time.value for time in fine]


def test_int96_that_no_unit_holds_is_refused(new_path):
    fine = pa.array([1_700_000_000_123_456_789, 0], pa.timestamp("ns"))
    path = new_path()
    table = pa.table({"u": [1, 1], "v": [2, 2], "t": fine})
    plain = {"compression": "none", "use_dictionary": False, "store_schema": False}
    pq.write_table(table, path, use_deprecated_int96_timestamps=True, **plain)
    epoch, long_ago = (bytes(8) + day.to_bytes(4, "little") for day in (2_440_588, 2_000_000))
    path.write_bytes(path.read_bytes().replace(epoch, long_ago))
    with pytest.raises(InputError, match=r"row 1: .*nanoseconds.*microseconds"):
        read_contacts(path)


def test_questions_may_be_arrow_arrays(new_path):
    later = MOMENT + timedelta(hours=1)
    with timereach.build(new_path(), [("a", "b", MOMENT), ("b", "c", later)]) as index:
        sources, targets = pa.array(["a", "a"]).dictionary_encode(), pa.chunked_array([["c"], ["c"]])
        assert index.can_reach_many(sources, targets, pa.array([MOMENT, later])).tolist() == [True, False]
        nanos = int(MOMENT.astimezone(UTC).timestamp()) * 10**9
        starts = pa.array([None, nanos, nanos + 1], pa.timestamp("ns", "+05:30"))
        assert index.can_reach_many("a", "b", starts).tolist() == [True, True, False]
        assert index.trace(pa.array(["b"]), pa.array([MOMENT]))["vertex"].to_list() == ["c"]
    with timereach.build(new_path(), [(1, 2, 5)]) as index:
        assert index.can_reach_many(pa.array([1, 2]), pa.array([2, 1]), pa.array([0, 0])).tolist() == [True, False]
        with pytest.raises(InputError, match="not a vertex label"):
            index.can_reach_many(pa.array([1, None]), 2)
