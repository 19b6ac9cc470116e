"""Forms of text files: separators, encodings, quotes, comments, labels and times."""

import codecs
import csv
import io
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from timereach import read_contacts
from timereach.errors import InputError
from timereach.readers.options import ReadOptions
from timereach.readers.stream import ContactStream

PLAIN = "source,target,time\nann,Zoë,1\nZoë,cy,2\n"
CONTACTS = [("ann", "Zoë", 1), ("Zoë", "cy", 2)]
FORMS = {
    **{f"separator {mark!r}": PLAIN.replace(",", mark) for mark in (",", ";", "\t", "|", " ", "   ", ", ", " | ")},
    "aligned": "  source  target time\n  ann \t Zoë  1 \n  Zoë  cy  2\n",
    "no header": "ann Zoë 1\nZoë cy 2",
    "byte-order mark": codecs.BOM_UTF8 + PLAIN.encode(),
    **{encoding: PLAIN.encode(encoding) for encoding in ("utf-16", "utf-16-be", "utf-32", "cp1252")},
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "blank lines": "\n\nsource,target,time\n\nann,Zoë,1\n  \n,,\nZoë,cy,2\n\n",
    "quoted": '"source","target","time"\n"ann","Zoë","1"\n"Zoë","cy",2\n',
    "spaces round quotes": 'source, target, time\n"ann" , "Zoë", 1\n"Zoë", "cy", 2\n',
    "quoted line break": 'source,target,note,time\nann,Zoë,"a,\n# b",1\nZoë,cy,5" nail,2\n',
    "title rows": "Contacts of ward 3\nExported,2024-01-31,by Ann\n\n" + PLAIN,
    "title without header": "Contacts\nann,Zoë,1\nZoë,cy,2\n",
    "separator line": "sep=;\n" + PLAIN.replace(",", ";"),
    "index column": ",source,target,time\n0,ann,Zoë,1\n1,Zoë,cy,2\n",
    "row names": '"source" "target" "time"\n"1" "ann" "Zoë" 1\n"2" "Zoë" "cy" 2\n',
    "trailing separator": "source,target,time\nann,Zoë,1,\nZoë,cy,2,\n",
    "stray spaces": "source ,target,time\n ann ,Zoë\xa0,1\nZoë,cy, 2\n",
    "comments": "# made by hand, 1, 2\nann Zoë 1\n% more\n#\nZoë cy 2\n",
    "long preamble": "# licence\n" * 3000 + PLAIN,
    "commented header": "# time,target,source\n1,Zoë,ann\n2,cy,Zoë\n",
    "glued header mark": "#time\ttarget\tsource\n1\tZoë\tann\n2\tcy\tZoë\n",
    "repeated header": "\ufeffsource,target,time\nann,Zoë,1\n\ufeffsource,target,time\nZoë,cy,2\n",
    "whole decimals": "source,target,time\nann,Zoë,1.0\nZoë,cy,2e0\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_the_same_contacts(form, rows):
    assert rows(FORMS[form]) == CONTACTS


@pytest.mark.parametrize("form", FORMS)
def test_forms_in_small_blocks(form, nameless, small_blocks):
    assert read_contacts(nameless(FORMS[form])).rows() == CONTACTS


@pytest.mark.parametrize("label", ["007", "+7", "-0", "NA", "null", "1e3", "1.50", "1.0", "9" * 20, "#N/A", "x^2"])
@pytest.mark.parametrize("before", [1, 2500])
def test_labels_stay_as_typed(label, before, rows):
    contacts = rows("source,target,time\n" + "7,8,1\n" * before + f"{label},7,2\n")
    assert (contacts[0], contacts[-1]) == (("7", "8", 1), (label, "7", 2))


def test_text_that_begins_like_compressed_data(rows):
    assert rows("x^2,y,1\ny,z,2\n") == [("x^2", "y", 1), ("y", "z", 2)]


def test_hashtags_are_labels_but_a_row_of_numbers_can_be_commented_out(rows):
    assert rows("#a,#b,1\nc,#a,2\n#b,c,3\n") == [("#a", "#b", 1), ("c", "#a", 2), ("#b", "c", 3)]
    assert rows("1,2,1\n#2,3,2\n2,4,3\n") == [(1, 2, 1), (2, 4, 3)]


def test_a_float_column_of_labels_holds_integers(rows, tmp_path):
    assert rows("source,target,time\n1,2.0,1\n2,3.0,2\n") == [(1, 2, 1), (2, 3, 2)]
    assert rows("u,v,t\n1.0,1.1,1\n2.0,1.0,2\n") == [("1.0", "1.1", 1), ("2.0", "1.0", 2)]
    np.savetxt(tmp_path / "saved", [[1, 12, 0.5], [12, 3, 2]])
    assert read_contacts(tmp_path / "saved").rows() == [(1, 12, Decimal("0.5")), (12, 3, 2)]


def test_batches_have_integer_labels_only_where_all_are_canonical(nameless):
    stream = ContactStream(nameless("from,to,t\n-5,07,1\n9223372036854775807,7,2\n"), ReadOptions())
    [batch] = stream
    assert stream.untyped_labels
    assert batch.source.dtype == np.int64
    assert batch.source.tolist() == [-5, 2**63 - 1]
    assert batch.target.to_list() == ["07", "7"]


LABELS = st.text('ab07 ,;|"\t\né-', min_size=1, max_size=6).filter(lambda text: text == text.strip())


@given(
    st.lists(st.tuples(LABELS, LABELS, st.integers(-(2**63), 2**63 - 1)), min_size=1),
    st.sampled_from(",;|\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_reads_back(small_blocks, contacts, separator, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([("from", "to", "time"), *contacts])
    frame = read_contacts(io.BytesIO(text.getvalue().encode()))
    assert frame.with_columns(pl.col("source", "target").cast(pl.String)).rows() == contacts


def test_a_code_page_is_guessed_only_for_western_text(saved, report, rows):
    assert "Windows-1252" in report(saved(PLAIN.encode("cp1252"))).notes[0]
    russian = "source,target,time\nЮлия,Лидия,1\n".encode("cp1251")
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        rows(russian)
    assert rows(russian, encoding="cp1251") == [("Юлия", "Лидия", 1)]
    with pytest.raises(InputError, match=r"line 2.*not ascii"):
        rows(russian, encoding="ascii")


@pytest.mark.parametrize("encodings", [("utf-8", "cp1252"), ("cp1252", "utf-8")])
def test_two_encodings_in_one_file_are_refused(encodings, rows, small_blocks):
    first, last = ("Zoë,a,1\n".encode(encoding) for encoding in encodings)
    with pytest.raises(InputError, match=r"line 52.*--encoding"):
        rows(first + b"a,b,1\n" * 50 + last)


def test_decimal_commas(rows):
    assert [row[2] for row in rows("a;b;1,250\nb;c;2,5\nc;d;3\n")] == [Decimal("1.25"), Decimal("2.5"), 3]
    assert rows('a,b,"0,125"\n') == [("a", "b", Decimal("0.125"))]


@pytest.mark.parametrize("times", [("1,250", "2,500"), ("1.250", "900"), ("1.250", "2,5")])
def test_marks_that_may_part_thousands_are_refused(times, rows):
    with pytest.raises(InputError, match=r"line 1: .*'1.250'.*thousands"):
        rows("a;b;{}\nb;c;{}\n".format(*times))


def test_spaces_between_thousands_are_not_separators(rows):
    with pytest.raises(InputError, match=r"line 2: .*thousands"):
        rows("1;2;10\n2;3;1\xa0200\n3;1;2\xa0400\n4;1;2\xa0500\n")


@pytest.mark.parametrize(("last", "first"), [("13/02/2024", date(2024, 2, 1)), ("02/13/2024", date(2024, 1, 2))])
def test_day_and_month_are_decided_from_the_whole_column(last, first, rows, small_blocks):
    contacts = rows("a,b,01/02/2024\n" * 60 + f"b,c,{last}\n")
    assert contacts == [("a", "b", first)] * 60 + [("b", "c", date(2024, 2, 13))]


def test_day_and_month_are_decided_across_files(saved, report):
    files = [saved("a,b,01/02/2024\n", "one"), saved("b,c,13/02/2024\n", "two")]
    assert read_contacts(files)["time"].to_list() == [date(2024, 2, 1), date(2024, 2, 13)]
    assert report(files).notes == ("dates were read with the day first",)


def test_dates_left_in_doubt_name_the_option(rows):
    content = "a,b,03/03/2024 10:00\nb,c,01/02/2024 10:00\n"
    with pytest.raises(InputError, match=r'line 2: .*--time-format.*"%d/%m/%Y %H:%M" or "%m/%d/%Y %H:%M"'):
        rows(content)
    assert rows(content, time_format="%m/%d/%Y %H:%M")[1][2] == datetime(2024, 1, 2, 10)
    with pytest.raises(InputError, match=r"line 2: .*have the day first"):
        rows("a,b,13/02/2024\nb,c,02/13/2024\n")


def test_zones_are_compared_as_instants(rows):
    contacts = rows("a,b,2024-03-31T01:30:00+01:00\nb,c,2024-03-31T03:30:00+02:00\nc,d,2024-03-31T02:30:00Z\n")
    assert [row[2] for row in contacts] == [datetime(2024, 3, 31, hour, 30, tzinfo=UTC) for hour in range(3)]


@pytest.mark.parametrize(
    ("time", "options"),
    [
        ("1706735100", {"time_unit": "s"}),
        ("1706735100000", {"time_unit": "ms"}),
        ("1706735100000000000", {"time_unit": "ns"}),
        ("202401312105", {"time_format": "%Y%m%d%H%M"}),
        ("31/01/24 21h05", {"time_format": "%d/%m/%y %Hh%M"}),
        ("21h05 on 31 Jan 2024", {"time_format": "%Hh%M on %d %b %Y"}),
    ],
)
def test_time_options(time, options, rows):
    assert rows(f"1,2,{time}\n", **options) == [(1, 2, datetime(2024, 1, 31, 21, 5))]


@pytest.mark.parametrize(
    "content",
    ["a b 2024-01-31 21:05:00\n", "time u v\n2024-01-31 21:05 a b\n", "Date,Time,From,To\n31/01/2024,21:05,a,b\n"],
)
def test_a_date_column_and_a_clock_column_make_one_time(content, rows):
    assert rows(content) == [("a", "b", datetime(2024, 1, 31, 21, 5))]
