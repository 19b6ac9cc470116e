"""A reading must be borne out by the values, and by the columns and lines that it leaves unused."""

import logging
import random
import shlex
from datetime import date, datetime

import polars as pl
import pytest

from timereach import read_contacts
from timereach.errors import InputError


def table(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.fixture
def warned(rows, caplog):
    def read(text, name="contacts.txt", **options):
        caplog.clear()
        rows(table(text), name, **options)
        return [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]

    return read


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("t,src_site,Host,dst_site,Host / 1,n,h1,s,h2 / 2,s,h7,n,h1", "time,source,source,target,target"),
        (
            "from_herd,animal,to_herd,animal.1,day / A,k1,B,m4,1 / A,k2,B,m4,2",
            "source=from_herd+animal,target=to_herd+animal.1,time=day",
        ),
        ("5;ann;ann;pc1;pc2 / 6;bo;bo;pc2;pc3 / 9;ann;ann;pc3;pc1", "time,_,_,source,target"),
        (
            "sender,receiver,t,node_p1,node_p2 / k,k,1,aa,bb / m,m,2,bb,cc / k,k,3,cc,aa",
            "source=node_p1,target=node_p2,time=t",
        ),
        ("u,v,day,time / a,b,1,10:00 / b,c,2,09:00", "source=u,target=v,time=day+time"),
        ("source,market,head,t / Elm,Oak,4,1 / Oak,Fir,9,2", "source=source,target=market,time=t"),
        (
            "date,from_yard,head,purchaser / 7,1041,12,2210 / 8,2210,30,3377",
            "source=from_yard,target=purchaser,time=date",
        ),
        ("no,lender,rate,borrower,when / 1,ann,0.5,bob,3 / 2,bob,0.7,cy,4", "source=lender,target=borrower,time=when"),
        (
            "row,site,debtor,creditor,paid / 1,x,ann,bob,2031-01-02 / 2,x,bob,cy,2031-01-03",
            "source=debtor,target=creditor,time=paid",
        ),
        (
            "1700000000,ok,tcp,web1,db1,9 / 1700000005,ok,udp,db1,db2,4 / "
            "1700000009,ok,tcp,db2,web1,7 / 1700000019,ok,tcp,db2,db1,7",
            "time,_,_,source,target",
        ),
    ],
)
def test_the_first_offer_is_the_one_that_the_values_bear_out(text, first, rows):
    with pytest.raises(InputError, match="--columns") as caught:
        rows(table(text))
    assert shlex.split(str(caught.value).splitlines()[1])[1] == first
    assert len(rows(table(text), columns=first)) == text.count(" / ") + text[0].isdigit()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sender,recipient,t / ann,bob;cy,1 / cy,dan,2", 'line 2: .*--split ";"'),
        ("from,to,t / a@x.test,b@x.test c@x.test,1", '--split " "'),
        ("from,to,cc,t / ann,bob,cy,1", "'cc' holds further recipients.*--split"),
        ("t;From;To;BCC / 1;a@x.test;b@x.test; / 2;a@x.test;b@x.test;c@x.test", "'BCC'.*--split"),
        ("% bip positive / 1 1 4 / 1 2 9", "has no times"),
        ("% sym unweighted / 1 2 1 / 2 3 1", "has no times"),
        ("stop_sequence,stop_id,trip_id,departure_time / 1,a,x,7:00:00", "GTFS.*stop_sequence"),
        ("agency_id,agency_name,agency_url / 1,Bus,x", "GTFS"),
        ('<?xml version="1.0"?> / <graphml>', "GraphML.*read_graphml"),
        ("*Vertices 3 / 1 a", "Pajek"),
    ],
)
def test_what_contradicts_a_reading_stops_it(text, message, rows):
    with pytest.raises(InputError, match=message):
        rows(table(text))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("head,rel,tail,t / 1,7,2,3", {}, "source=head,target=tail"),
        ("tail_id,head_id,predicate,year / a,b,likes,3", {}, "'predicate'"),
        ("u,v,t / ann,UNKNOWN,1 / UNKNOWN,bob,2", {}, "--ignore-vertex"),
        ("u,v,t,host / 1,1,3,x / 2,2,4,x / 1,2,5,x", {}, "equal in most rows"),
        ("u,v,t / 4,9999,1 / 9999,6,2", {}, "'9999'"),
        ("u,v,t,directed / 1,2,3,false", {}, "--undirected"),
        ("u,v,t,edge / 1,2,3,Mutual / 2,3,4,Directed", {}, "--undirected"),
        ("caller,callee,t,way / 1,2,3,Incoming / 1,3,4,Outgoing", {}, "'way'"),
        ("u,v,t,direction / 1,2,3,in", {}, "'direction'"),
        ("u,v,t / Ann@x.test,bo,1 / bo,ann@x.test,2", {}, "--fold-case"),
        ("u,v,t / ÉLISE,bo,1 / élise,cy,2", {}, "--fold-case"),
        ("student,course,t / 1,2,3 / 2,1,4", {"columns": "source,target,time"}, "--bipartite"),
        ("authorId,paperId,t / 7,7,3", {"columns": "source=authorId,target=paperId"}, "--bipartite"),
        ("1 2 20191231 / 2 3 20200101", {}, "--time-format %Y%m%d "),
        ("u,v,ts / 1,2,201912312359", {}, "--time-format %Y%m%d%H%M"),
        ("u,v,t,left / 1,2,3,8 / 2,3,4,4", {}, "'left' was not used, but looks like an end"),
        ("u,v,date,returned / 1,2,2031-01-01,2031-01-04 / 1,2,2031-01-02,2031-01-09", {}, "'returned'"),
        ("u,v,time,week / 1,2,50,1 / 1,2,10,2", {}, "'week' was not used"),
        ("u,v,date,uhr / 1,2,2031-01-01,10:15", {}, "time=date+uhr"),
        ("from,to,t,src_host,dst_host / x,y,1,h1,h2 / x,z,2,h2,h3", {}, "another pair of ends"),
        ("from,to,cc,t / ann,bob,cy,1", {"columns": "target=to"}, "'cc' was not used"),
        ("u,v,start,end / 1,2,0,9000", {"time_unit": "us", "step": 10}, "--step 10us"),
        ("u,v,start,end / 1,2,0,9000", {"time_unit": "ns", "step": "5"}, "--step 5ns"),
        ("u,v,t,wait_ms / 1,2,1700000000,40", {"columns": "latency=wait_ms"}, "counts ms"),
        ("cow,farm,t / 1,A,4", {}, "a stay of one instant"),
        ("u,v,t / 1,2,2031-01-05 09:00 / 2,3,2031-01-06", {}, "midnight"),
        ("u,v,t / 1,2,5 Jan 2031 / 2,3,6 Jan 2031 9:05 PM", {}, "midnight"),
        ("u,v,t / 1,2,3 / #4,5,6", {}, "line 3 ('#4,5,6') was passed over"),
    ],
)
def test_what_may_change_the_answer_gets_one_warning(text, options, words, warned):
    [warning] = warned(text, **options)
    assert words in warning


@pytest.mark.parametrize(
    ("top", "row", "last", "words"),
    [
        ("", "1,2,3,", "1,2,3,9", "line 1202 has '9'"),
        ("from,to,cc,t", "a,b,,3", "a,b,c,3", "'cc' was not used"),
        ("u,v,t,type", "1,2,3,Directed", "1,2,3,Undirected", "--undirected"),
        ("u,v,t", "1,2,3", "1,-1,3", "'-1'"),
        ("u,v,t", "ann,bob,3", "ann,unknown,3", "'unknown'"),
        ("u,v,t", "ann,bob,3", "Bob,ann,3", "--fold-case"),
    ],
)
def test_a_doubt_may_first_show_after_the_sample(top, row, last, words, warned, monkeypatch):
    monkeypatch.setattr("timereach.readers.bytes.decoding.BLOCK_BYTES", 4096)
    assert warned(" / ".join([top, *[row] * 1200])) == []
    [warning] = warned(" / ".join([top, *[row] * 1200, last]))
    assert words in warning


@pytest.mark.parametrize("count", [2, 5, 300])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,source,target,time,amount,note", "{n},{u},{v},{n},{big},paid {small}"),
        ("sender,recipient,date,subject,size", "p{u},p{v},2031-01-{day:02} 10:00,re {small},{big}"),
        ("from,to,timestamp,from_dept,to_dept", "p{u},p{v},17000{big:05},d{du},d{dv}"),
        ("source,target,time,rating,weight,votes", "{u},{v},{n},{small},0.{big},{du}"),
        ("src,dst,ts,src_port,dst_port,proto", "10.0.0.{u},10.0.0.{v},{n},{big},443,tcp"),
        ("user1,user2,year,lat1,lon1,lat2,lon2", "{u},{v},20{day:02},4.{u},5.{u},4.{v},5.{v}"),
        ("caller,callee,date,birth_date,due_date", "{u},{v},2031-01-{day:02},1990-02-{day:02},2032-01-{day:02}"),
        ("from,to,t,vote,paid_currency,got_currency", "{u},{v},{n},{vote},EUR,EUR"),
        ("source,target,time,type", '"Lee, A{u}","Lee, A{v}",{n},Directed'),
        ("", "{u} {v} 17000{big:05} kind{small}"),
    ],
)
def test_a_plain_file_gets_no_warning(header, row, count, warned):
    draw = random.Random(count)
    lines = [header]
    for n in range(count):
        u, v = draw.sample(range(1, 60), 2)
        numbers = {"big": draw.randrange(99999), "small": draw.randrange(1, 6), "day": draw.randrange(1, 29)}
        lines.append(row.format(n=n, u=u, v=v, du=u % 9, dv=v % 9, vote=draw.choice(["up", "down"]), **numbers))
    assert warned(" / ".join(lines)) == []


def at(day, hour, minute=0):
    return datetime(2031, 3, day, hour, minute)


@pytest.mark.parametrize(
    ("text", "options", "contact"),
    [
        ("year,month,day,dep_time,arr_time,origin,dest / 2031,3,9,517,830,a,b", {}, (at(9, 5, 17), at(9, 8, 30))),
        ("Day,Month,Year,from,to / 9,3,2031,a,b", {}, (date(2031, 3, 9),)),
        ("u,v,year,month,day,hour / a,b,2031,3,9,7", {}, (at(9, 7),)),
        ("u,v,service,departure / a,b,2031-03-09,24:10", {}, (at(10, 0, 10),)),
        ("u,v,date,departs,arrives / a,b,20310309,2350,0005", {}, (at(9, 23, 50), at(10, 0, 5))),
        ("u,v,date,dep,arr / a,b,3/19/2031 12:00:00 AM,9:00 PM,6:00 AM", {}, (at(19, 21), at(20, 6))),
        ("u,v,dep_date,dep_time,arr_date,arr_time / a,b,2031-03-09,8:00,2031-03-11,7:00", {}, (at(9, 8), at(11, 7))),
        ("u,v,dep,arr / a,b,23:00:00,25:30:00", {}, (datetime(1970, 1, 1, 23), datetime(1970, 1, 2, 1, 30))),
        ("u,v,date,hour / a,b,2031-03-09,7", {"columns": "time=date+hour"}, (at(9, 7),)),
        (
            "u,v,t,Trip (hours) / a,b,2031-03-09 08:00,1.5",
            {"columns": "latency=Trip (hours)"},
            (at(9, 8), at(9, 9, 30)),
        ),
        ("u,v,t,latency / a,b,2031-03-09 08:00,20", {"duration_unit": "min"}, (at(9, 8), at(9, 8, 20))),
        ("u,v,t,weeks / a,b,2031-03-09,1", {"columns": "latency=weeks"}, (date(2031, 3, 9), date(2031, 3, 16))),
        ("departure,arrival,time / a,b,5", {}, (5,)),
        ("cow1_id,cow2_id,t / a,b,5", {}, (5,)),
        ("frame,person_a_id,person_b_id / 5,a,b", {}, (5,)),
        ("u,v,t,vector / a,b,5,1,2,3", {}, (5,)),
        ("t\tu\tv\ttags / 5\ta\tb\tx\ty\tz", {}, (5,)),
        ("#separator x / #fields\tts\torig\tresp / #types\ttime\taddr\taddr / 5\ta\tb / #close\t9", {}, (5,)),
        ("#Version: 1.0 / #Fields: date time src dst / 2031-03-09 08:00:00 a b", {}, (at(9, 8),)),
    ],
)
def test_times_and_titles_in_other_forms(text, options, contact, rows):
    assert rows(table(text), **options) == [("a", "b", *contact)]


@pytest.mark.parametrize("moment", ["Sun, 9 Mar 2031 10:00:00 +0200 (EET)", "9 Mar 2031 03:00:00 EST"])
def test_the_dates_of_mail(moment, rows):
    assert rows(f'u,v,t\na,b,"{moment}"\n')[0][2].timestamp() == (at(9, 8) - datetime(1970, 1, 1)).total_seconds()


@pytest.mark.parametrize(
    ("text", "contacts"),
    [
        ("%%MatrixMarket matrix coordinate real symmetric / % x / 9 9 1 / 1 2 3", [(1, 2, 3)]),
        ("%%matrixmarket matrix coordinate integer general / 2 3 1 / 1\t2\t3", [(1, 2, 3)]),
        ("1 #2 5 / #2 3 6", [("1", "#2", 5), ("#2", "3", 6)]),
        ("u;v;t / %1;%2;5 / 4;5;6", [("%1", "%2", 5), ("4", "5", 6)]),
    ],
)
def test_lines_that_only_look_like_rows_or_comments(text, contacts, rows):
    assert rows(table(text)) == contacts


def test_three_integers_of_which_only_the_last_never_decreases(rows):
    contacts = [(100 + n * 7 % 5, n * 3 % 4, n // 10) for n in range(40)]
    assert rows("".join(f"{u} {v} {t}\n" for u, v, t in contacts)) == contacts


def test_counted_hours_are_never_moved_to_the_next_day(saved):
    with pytest.raises(InputError, match="before its departure"):
        read_contacts(saved("u,v,day,hour,hours\n1,2,1,9,3\n"), columns="time=day+hour,arrival=day+hours")


def test_every_line_is_counted(saved, report):
    text = '# a\nReport\nu,v,t,n\na,b,1,"x\ny"\n\n# b\nu,v,t,n\na,,2,x\nb,c,3,z\nb,d,4,x\n'
    reading = report(saved(text), skip_bad_rows=True, where="n <> 'z'")
    assert (reading.rows_kept, reading.rows_skipped, reading.left_out) == (2, 1, (("--where", 1),))
    assert dict(reading.passed_over) == {"header": 3, "comment or blank": 3}


def test_a_date_and_a_clock_in_a_frame():
    frame = pl.DataFrame({"u": [1], "v": [2], "date": [at(9, 0)], "time": [at(9, 8).time()]})
    assert read_contacts(frame).rows() == [(1, 2, at(9, 8))]


@pytest.mark.parametrize(
    "header",
    [
        "payer,payee,timestamp,amount,reference",
        "PayerID,PayeeID,date,payer_balance,payee_balance",
        "payer account,payee account,time,source,type",
        "from,to,time,payer,payee",  # the usual words come first
        "sender,receiver,time,payer,amount",
    ],
)
def test_a_payer_pays_a_payee(header, rows):
    cells = [["ann", "bob", "1", "70", "80"], ["bob", "cy", "2", "90", "60"], header.split(",")]
    for order in ([0, 1, 2, 3, 4], [4, 1, 2, 3, 0]):
        text = "\n".join(",".join(cells[row][at] for at in order) for row in (2, 0, 1))
        assert [row[:3] for row in rows(text)] == [("ann", "bob", 1), ("bob", "cy", 2)]


@pytest.mark.parametrize("header", ["payer,payee,booked", "ward1,ward2,booked"])
def test_a_separator_at_the_end_of_each_line_does_not_hide_a_header(header, rows):
    text = f"{header}\nann,bob,2031-01-02\nbob,cy,2031-01-03\n"
    assert rows(text.replace("\n", ",\n")) == rows(text)
    with pytest.raises(InputError, match="line 1"):
        rows("dee,eve,NA,\nann,bob,1,\nbob,cy,2,\n")


def test_the_order_of_a_frames_columns_does_not_turn_a_payment_round():
    frame = pl.DataFrame({"payee": ["bob"], "payer": ["ann"], "time": [1]})
    assert read_contacts(frame).row(0)[:2] == ("ann", "bob")
