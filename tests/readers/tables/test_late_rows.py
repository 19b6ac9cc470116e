"""What the first rows decide holds for all the rest, and the user hears what was decided."""

import json
import logging
from collections import namedtuple
from datetime import date

import pytest

from timereach import read_contacts
from timereach.errors import InputError

PLAIN = {"source": "a", "target": "b", "time": 1}


def json_lines(last, first=PLAIN):
    return "".join(json.dumps(record) + "\n" for record in [first] * 1001 + [last])


@pytest.mark.parametrize(("container", "before"), [(list, 1), (iter, 1), (list, 1001)])
def test_a_later_dict_may_have_an_arrival(container, before):
    contacts = read_contacts(container([PLAIN] * before + [PLAIN | {"arrival": 9}]))
    assert contacts.rows() == [("a", "b", 1, None)] * before + [("a", "b", 1, 9)]


@pytest.mark.parametrize("key", ["arrival", "latency", "end", "timestamp"])
def test_a_key_with_a_role_is_refused_after_the_sample(key, rows):
    last = PLAIN | {key: 9}
    with pytest.raises(InputError, match=rf"line 1002 has '{key}'.*--columns"):
        rows(json_lines(last))
    with pytest.raises(InputError, match=rf"item 1001 has '{key}'.*--columns"):
        read_contacts(iter([PLAIN] * 1001 + [last]))
    assert rows(json_lines(last), columns="source=source,target=target,time=time") == [("a", "b", 1)] * 1002


def test_a_late_key_without_a_role_is_left_out(saved, report):
    reading = report(saved(json_lines(PLAIN | {"ward": 3, "duration": 5})))
    assert reading.rows_kept == 1002
    assert "'duration' was not used" in reading.notes[0]


def test_a_longer_json_array_is_refused(rows):
    content = json_lines(["a", "b", 1, 9], first=["a", "b", 1])
    with pytest.raises(InputError, match="line 1002 has more than the 3 values"):
        rows(content)
    assert rows(content, columns="source,target,time,...") == [("a", "b", 1)] * 1002


def test_named_tuples_must_agree_on_their_order():
    usual, alike, turned = (namedtuple("Row", names) for names in ("source target time", "src dst t", "to src t"))
    assert read_contacts([usual(1, 2, 3), alike(2, 3, 4)]).rows() == [(1, 2, 3), (2, 3, 4)]
    assert read_contacts([(1, 2, 3), alike(2, 3, 4)]).rows() == [(1, 2, 3), (2, 3, 4)]
    for first in (usual(1, 2, 3), (1, 2, 3)):
        with pytest.raises(InputError, match="item 1 has 'to'"):
            read_contacts([first, turned(2, 3, 4)])


@pytest.mark.parametrize("last", ["1.5,2,1", "1,2,1", "1.0,x,1"])
def test_floats_read_as_integers_must_stay_so(last, rows, small_blocks):
    before = "source,target,time\n" + "1.0,2,1\n" * 60
    assert rows(before) == [(1, 2, 1)] * 60
    with pytest.raises(InputError, match=r"line 62: .*without a point"):
        rows(f"{before}{last}\n")


@pytest.mark.parametrize("last", ["#tag,2,1\nann,2,1\n", "ann,2,1\n#tag,2,1\n"])
def test_a_marked_row_is_not_dropped_where_names_come_late(last, rows):
    with pytest.raises(InputError, match=r"name 'ann'.*'#tag,2,1'.*contact or a comment"):
        rows("source,target,time\n" + "1,2,1\n" * 300 + last)


def test_a_time_format_holds_for_text_after_a_date():
    contacts = read_contacts([(1, 2, date(2024, 1, 1)), (2, 3, "2024-01-02")], time_format="%Y-%d-%m")
    assert contacts["time"].to_list() == [date(2024, 1, 1), date(2024, 2, 1)]


def test_read_contacts_logs_what_it_decided(rows, caplog):
    caplog.set_level(logging.INFO, "timereach")
    rows("u,v,start,end\nZoë,b,0,4\n,b,0,4\n".encode("cp1252"), step=2, skip_bad_rows=True)
    for notice in ("makes 3 contacts", "times are integers; 1 row kept, 1 skipped", "Windows-1252"):
        assert notice in caplog.text
    rows("% sym\n1 2 1 5\n")
    assert (caplog.records[-1].levelname, "--undirected" in caplog.messages[-1]) == ("WARNING", True)
