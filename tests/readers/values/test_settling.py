"""The options that settle a doubt, on files and on objects, and the further sources."""

import json
from datetime import date

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import timereach
from timereach import read_contacts
from timereach.errors import InputError

MAIL = 't,From,To,Cc,Bcc\n1,a,"b, c,",d,\n2,b,,,"e,e"\n'
CONTACTS = [("a", "b", 1), ("a", "c", 1), ("a", "d", 1), ("b", "e", 2)]


@pytest.mark.parametrize(
    "columns", [None, "target=To+Cc+Bcc", "time,source,target,target,target", "target=To,target=Cc,target=Bcc"]
)
def test_split_reads_every_recipient(columns, saved, report):
    assert read_contacts(saved(MAIL), split=",", columns=columns).rows() == CONTACTS
    assert report(saved(MAIL), split=",", columns=columns).rows_kept == 2


def test_split_on_other_sources(saved, rows):
    assert read_contacts(pd.read_csv(saved(MAIL)), split=",").rows() == CONTACTS
    records = [{"from": "a", "to": ["b", "c", "d"], "t": 1}, {"from": "b", "to": ["e"], "t": 2}]
    for contacts in (records, pl.DataFrame(records), saved(json.dumps(records))):
        assert read_contacts(contacts, split=";").rows() == CONTACTS
    assert read_contacts([("a", '"Lee, B" <b@x>,c', 1)], split=",")["target"].to_list() == ['"Lee, B" <b@x>', "c"]
    assert rows("u,v,t\n1,2 and 3,5\n", split=" and ") == [(1, 2, 5), (1, 3, 5)]
    assert rows("u,v,t\nann,bob;ann,5\n", split="") == [("ann", "bob;ann", 5)]
    with pytest.raises(InputError, match="line 3: 'soon'"):
        rows("u,v,t\na,b;c;d,1\na,b,soon\n", split=";")


@pytest.mark.parametrize(
    ("where", "times"),
    [
        ("m <= 4", [1]),
        ("m IS NULL OR M > 9", [2, 3]),
        ("code = '007'", [1]),
        ("\"call type\" IN ('sms', 'select') AND t > 1", [3]),
        ("seen >= '2031-02-01'", [2, 3]),
        ("ok", [1, 3]),
        ("u LIKE 'z%'", []),
        ("NOT (t > abs(-1)) OR (m > pi() AND lower(u) = concat('b', ''))", [1, 2]),
        ("'sms' = ANY(string_to_array(\"call type\", ','))", [1, 3]),
        pytest.param(" OR ".join(f"t = {time}" for time in range(2, 200)), [2, 3], id="long"),
        pytest.param(f"t IN ({', '.join(map(str, range(-20_000, 3)))}) AND u IN ('a', 'it''s')", [1], id="list"),
    ],
)
def test_where(where, times, rows):
    text = "u,v,t,m,code,call type,seen,ok\na,b,1,4,007,sms,31/01/2031,true\nb,c,2,10.5,7,voice,01/02/2031,false\n"
    assert [row[2] for row in rows(text + "c,d,3,,8,sms,13/02/2031,True\n", where=where)] == times


def test_where_on_other_sources(rows):
    assert rows("1 2 3\n2 3 4\n", where="column_3 > 3") == [(2, 3, 4)]
    assert rows("u,v,t\n1,,soon\n2,3,4\n", where="u = 2") == [(2, 3, 4)]
    for contacts in ([(1, 2, 3), (2, 3, 4)], np.array([[1, 2, 3], [2, 3, 4]])):
        assert read_contacts(contacts, where="column_1 = 2").rows() == [(2, 3, 4)]
    columns = {"u": [1, 2], "v": [2, 3], "t": [date(2031, 1, 1), date(2031, 1, 2)], "m": [0.5, None]}
    for frame in (pl.DataFrame(columns), pd.DataFrame(columns)):
        assert read_contacts(frame, where="m < 1 AND t < '2031-01-02'").height == 1


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("u IN (SELECT u FROM read_csv('{}'))", "no subquery"),
        ("u IN (FROM '{}')", "no subquery"),
        ("u = 1 /* ' */ OR EXISTS (select 1 from read_csv('{}')) --'", "no subquery"),
        ("u = 1) AS a, (u", "cannot use"),
        ("t > avg(t)", "its own cells"),
        # Polars 2.1 lacks these functions.
        *((f"{name}(t > 0)", "its own cells|unsupported function") for name in ("bool_and", "bool_or", "every")),
        ('t >= "max" (t)', "its own cells"),
        ("u = 1 AND NOT (max(t) > 9)", r"max\(t\) does not give one value for each row"),
        ("t >= ALL(t)", "its own cells"),
        ("row_number() OVER (ORDER BY t) = u", "its own cells"),
        ("unnest(string_to_array(concat(v, ',y'), ',')) = 'x'", "its own cells"),
        *(
            pytest.param(" or ".join(f"t = {time}" for time in range(count)), "limit is 800.* IN", id=f"{count} ORs")
            for count in (1000, 12_000)
        ),
        pytest.param("t IN (" + "u, " * 9000 + "1)", "limit is 800", id="a list of columns"),
        pytest.param("(" * 17 + "t = 1" + ")" * 17, "16 deep", id="deep"),
        ("far < 4", "no columns called so.*'u', 'v'"),
        ("t + 1", "neither true nor false"),
        ("v > 1", "line 2: .*'x' is not"),
    ],
)
def test_where_sees_only_the_row(where, message, rows, saved):
    with pytest.raises(InputError, match=message):
        rows("u,v,t\n1,x,3\n", where=where.format(saved("u\n1\n", "other.csv")))


def test_one_who_met_only_an_ignored_vertex_stays(tmp_path, saved):
    for number, contacts in enumerate([saved("u,v,t\n1,-1,1\n?,2,2\n3,4,3\n"), [(1, -1, 1), ("?", 2, 2), (3, 4, 3)]]):
        with timereach.build(tmp_path / str(number), contacts, ignore_vertices=iter(["-1", "?"])) as index:
            assert (sorted(index.vertices), index.info().contacts) == ([1, 2, 3, 4], 1)
    with pytest.raises(InputError, match="give a list"):
        read_contacts([(1, 2, 3)], ignore_vertices="unknown")


def test_later_changes_take_the_same_options_or_get_a_warning(tmp_path, caplog):
    options = {"fold_case": True, "bipartite": True}
    with timereach.build(tmp_path / "i", [("Ann", "ANN", 1), (2, 2, 2)], **options) as index:
        index.add_contacts([("ANN", 2, 3)], **options)
        assert (index.vertices, caplog.messages) == (["ann", "target:ann", 2, "target:2"], [])
        assert index.remove_contacts([("aNN", 2, 3)], **options).removed == 1
        index.add_contacts([("Ann", 2, 4)])
        assert ["--fold-case" in caplog.text, "--bipartite" in caplog.text] == [True, True]
    with pytest.raises(InputError, match="begins as"):
        read_contacts([("target:2", 2, 1)], bipartite=True)


@pytest.mark.parametrize(
    ("pairs", "options", "is_warned"),
    [
        (["ab", "bc"], {}, True),
        (["ab", "cb"], {"directed": False}, True),
        (["ab", "cb"], {}, False),
        (["ab", "ba"], {}, False),
        (["ab", "bc"], {"latency": 1}, False),
    ],
)
def test_chains_within_a_day(pairs, options, is_warned, tmp_path, caplog):
    timereach.build(tmp_path / "i", [(*pair, date(2031, 1, 1)) for pair in pairs], **options).close()
    assert ("--latency 0" in caplog.text) == is_warned


def test_a_build_looks_at_every_label(tmp_path, caplog):
    frame = pl.DataFrame({"u": ["ann"] * 150_001 + ["Ann"], "v": "bob", "t": 1})
    timereach.build(tmp_path / "i", frame).close()
    assert "'Ann' and 'ann' differ only in letter case" in caplog.text


def test_graphs_as_snapshots_and_nodes_without_edges(tmp_path):
    first, second = nx.DiGraph([(1, 2)]), nx.DiGraph([(2, 3, {"weight": 9})])
    second.add_node("alone")
    assert read_contacts([first, second]).rows() == [(1, 2, 0), (2, 3, 1)]
    assert read_contacts({5: first, 8: second}).rows() == [(1, 2, 5), (2, 3, 8)]
    for name, graphs, vertices in (("a", [first, second], [1, 2, 3, "alone"]), ("b", nx.empty_graph(2), [0, 1])):
        with timereach.build(tmp_path / name, graphs) as index:
            assert index.vertices == vertices
    with pytest.raises(InputError, match="snapshot at 1"):
        read_contacts([first, (1, 2, 3)])


def test_a_json_array(rows):
    record = {"from": "é", "to": 2**70, "t": 3, "note": "x" * 1000}
    for text in (json.dumps([record] * 1100), json.dumps([record] * 1100, indent=1).encode("utf-16")):
        assert rows(text) == [("é", str(2**70), 3)] * 1100
    assert rows("[[1, 2, 3],\n [2, 3, 4]]") == [(1, 2, 3), (2, 3, 4)]
    for text, message in (("[[1,2,3], [2,3", "record 2"), ("[[1,2,3]", "record 2"), ("[[1,2,3]] [[", "after the end")):
        with pytest.raises(InputError, match=message):
            rows(text)
