"""An error gives the file, the line, the value and a remedy."""

import gzip
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from timereach import read_contacts
from timereach.errors import InputError, InputNotFoundError


@pytest.mark.parametrize("note", ["plain", '"quoted"', '"two\nlines"'])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,2,soon,9", "'soon' is not a time"),
        ("1,2,NaN,9", "'NaN' is not a time"),
        ("1,2,9223372036854775808,9", "9223372036854775808 overflows"),
        ("1,2,0.1234567890123456789012,9", "round the times"),
        ("1,2,2024-01-31,9", "2024-01-31.*dates cannot be mixed with integers"),
        ("1,2,9,8", "arrival 8 is before its departure 9"),
        ("1,,8,9", "the target is empty"),
        ("1,2,NA,9", "the time is empty"),
        ("1,2", "the time is empty"),
        ("1,2,3,4,5,6", "'1,2,3,4,5,6' has 6 fields"),
        ('"1,2,3,4', "quote.*is not closed"),
        ("x" * 5000 + ",2,3,4", "5,000 characters"),
        ("1,2\0,3,4", "NUL"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_row_is_named_by_its_line(row, message, note, rows, small_blocks):
    above = f"# a comment\nsource,target,time,arrival,note\n1,2,3,4,{note}\n\n" + "1,2,3,4,x\n" * 30
    line = above.count("\n") + 1
    with pytest.raises(InputError, match=rf"contacts\.txt, line {line}\b.*{message}"):
        rows(f"{above}{row}\n1,2,3,4,x\n")


@pytest.mark.parametrize("first", ["1,2", "1,2,", "a,b,", "a,b,NA", "3,4,oops"])
def test_a_faulty_first_row_is_not_taken_for_a_title(first, rows):
    with pytest.raises(InputError, match=r"line 1: "):
        rows(f"{first}\n3,4,5\n4,6,7\n")


def test_a_cell_missing_between_spaces_does_not_move_the_others(rows):
    with pytest.raises(InputError, match=r"line 3: .*3 fields where others have 4"):
        rows("u v t weight\n1 2 3 9\n1 4 9\n")


def test_a_row_too_short_for_roles_counted_from_the_end(rows):
    with pytest.raises(InputError, match="line 2: the source is empty"):
        rows("9 1 2 3\n1 2\n1 2 3\n", columns="...,source,target,time")


def test_empty_cells_are_counted_to_the_end_or_skipped(saved, report, small_blocks):
    path = saved("u,v,t\n" + "1,2,3\n1, ,3\n4,5,\n" * 20)
    with pytest.raises(InputError, match=r"line 3: the target is empty.*40 rows have.*--skip-bad-rows"):
        read_contacts(path)
    reading = report(path, skip_bad_rows=True)
    assert (reading.rows_kept, reading.rows_skipped) == (20, 40)
    assert read_contacts(path, skip_bad_rows=True).rows() == [(1, 2, 3)] * 20


def test_skipping_hides_no_other_fault_and_keeps_line_numbers(rows):
    with pytest.raises(InputError, match="line 4: 'NaN'"):
        rows("u,v,t\n1,,3\n1,2,3\n1,2,NaN\n", skip_bad_rows=True)


@pytest.mark.parametrize(
    "content", [b"", b"\n \n", b"\xef\xbb\xbf", b"# nothing\n", b"u,v,t\n", gzip.compress(b"", mtime=0)]
)
def test_an_empty_file_says_so(content, rows):
    with pytest.raises(InputError, match=r"contacts\.txt is empty"):
        rows(content)


def test_an_endless_line_is_refused_without_reading_it_all(nameless):
    member = gzip.compress(b"1" * (1 << 22))
    file = nameless(gzip.compress(b"1 2 3\n") + member * 5000)
    with pytest.raises(InputError, match=r"line 2: .*limit of 1,048,576 bytes"):
        read_contacts(file)
    assert file.tell() < len(member) * 100


def test_very_long_and_very_wide_rows_are_refused(rows):
    with pytest.raises(InputError, match=r"line 2: .*900,001 characters"):
        rows("u,v,t\n" + "1" * 900_000 + "x,b,1\n")
    with pytest.raises(InputError, match="more than 10,000 columns"):
        rows("1," * 10_001 + "\n")


def test_times_that_overflow_once_combined(rows):
    with pytest.raises(InputError, match=r"line 2: .*overflows"):
        rows(f"u,v,t,latency\n1,2,{2**63 - 1},1\n")
    with pytest.raises(InputError, match=r"line 2: the latency -1 is negative"):
        rows("u,v,t,latency\n1,2,5,-1\n")
    with pytest.raises(InputError, match=r"line 1: .*finer --time-unit"):
        rows("1,2,1706735100000\n", time_unit="s")


def test_what_is_no_contact_file(tmp_path, rows):
    with pytest.raises(InputNotFoundError, match="absent"):
        read_contacts(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_contacts(tmp_path)
    with pytest.raises(InputError, match="no source, target and time"):
        rows("1 2\n2 3\n")
    with pytest.raises(InputError, match="HTML"):
        rows("<!DOCTYPE html>\n<p>404 not found 1 2</p>\n")


PIECES = [
    *'ab12 ,,;\t\n\n\n"#%.-é{[',
    "\r\n",
    "source",
    "target",
    "time",
    "end",
    "2024-01-31",
    "1/2/2024",
    "10:00",
    "1e9",
]


@given(st.lists(st.sampled_from(PIECES), max_size=40), st.sampled_from(["", "u,v,t\n", "1 2 3\n", "u v t\n"]))
def test_any_text_is_read_or_refused_in_our_own_words(nameless, pieces, top):
    with suppress(InputError):
        contacts = read_contacts(nameless(top + "".join(pieces)))
        assert not any(column.has_nulls() for column in contacts)
