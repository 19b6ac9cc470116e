"""Compression, archives, standard input, and formats other than separated text."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter

from timereach import read_contacts
from timereach.errors import InputError, MissingExtraError
from timereach.readers.options import ReadOptions
from timereach.readers.stream import ContactStream

TEXT = b"a b 1\nb c 2\n"
CONTACTS = [("a", "b", 1), ("b", "c", 2)]
FRAME = pl.DataFrame({"note": [[1], [2]], "t": [1, 2], "from": ["a", "b"], "to": ["b", "c"]})


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(members, mode="w:gz"):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=mode) as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def workbook(from_1904=False, **sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yy hh:mm", "date_1904": from_1904}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


MEMBERS = {"d/README.txt": b"Read me", "d/1": b"a b 1\n", "d/._1": b"\0", "d/2": gzip.compress(b"b c 2\n")}
FILES = {
    "gz": gzip.compress(TEXT),
    "bz2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zip": zipped(MEMBERS),
    "tar": tarred(MEMBERS, "w"),
    "tar.gz": tarred(MEMBERS),
    "parquet": written(FRAME.write_parquet),
    "parquet in zip": zipped({"a": written(FRAME.write_parquet)}),
    "arrow": written(FRAME.write_ipc),
    "arrow stream": written(FRAME.write_ipc_stream),
    "json lines": written(FRAME.write_ndjson),
    "json arrays": b'["a", "b", 1]\n["b", "c", 2]\n',
    "xlsx": workbook(About=[["Read me"]], Data=[["A title"], [], ["from", "to", "t"], *CONTACTS]),
}


@pytest.mark.parametrize("form", FILES)
def test_content_decides_the_format(form, rows, monkeypatch):
    assert rows(FILES[form], "any [name].csv") == CONTACTS
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FILES[form])))
    assert read_contacts("-").rows() == CONTACTS


@pytest.mark.parametrize("form", [form for form in FILES if form != "tar"])
def test_a_file_cut_short_is_refused(form, rows):
    with pytest.raises(InputError, match=r"contacts\.txt"):
        rows(FILES[form][: -12 if "arrow" not in form else -100])


def test_an_error_names_the_member_of_an_archive(rows):
    with pytest.raises(InputError, match=r"days\.tgz/two, line 2: 'x'"):
        rows(tarred({"one": TEXT, "two": b"a b 1\nb c x\nc d 3\n"}), "days.tgz")
    with pytest.raises(InputError, match="empty of contact files"):
        rows(zipped({"readme.html": "<p>"}))


def test_several_files_keep_their_own_layouts_and_widen_their_types(saved):
    files = [saved("1 2 3\n", "one"), saved("t;to;from;arrival\n4,5;x;2;6\n", "two")]
    assert read_contacts(files).rows() == [("1", "2", 3, None), ("2", "x", Decimal("4.5"), 6)]
    with pytest.raises(InputError, match=r"three, line 1: 2024-01-31 .*cannot be mixed"):
        read_contacts([*files, saved("1 2 2024-01-31\n", "three")])


def test_a_file_is_streamed_and_progress_rises_to_one(saved, small_blocks):
    stream = ContactStream(saved("1 2 3\n" * 300), ReadOptions())
    shares = [stream.progress for _ in stream]
    assert shares == sorted(shares)
    assert 0 < shares[0] < 0.2
    assert stream.progress == 1
    assert (stream.report.rows_kept, stream.report.columns) == (
        300,
        "source=column 1, target=column 2, time=column 3",
    )


def test_a_file_object_is_left_open(nameless):
    file = nameless(FILES["gz"])
    assert read_contacts(file).rows() == CONTACTS
    assert not file.closed


def test_parquet_labels_keep_their_type(saved):
    stream = ContactStream(saved(written(pl.DataFrame({"u": ["1"], "v": [2], "t": [3]}).write_parquet)), ReadOptions())
    [batch] = stream
    assert not stream.untyped_labels
    assert (batch.source.to_list(), batch.target.tolist()) == (["1"], [2])


def test_json_numbers_keep_their_digits(rows):
    line = '{"u": 12345678901234567890, "v": "007", "t": 1700000000.123456789}\n'
    assert rows(line) == [("12345678901234567890", "007", Decimal("1700000000.123456789"))]
    with pytest.raises(InputError, match=r"line 3: 'v' is True"):
        rows(line + '\n{"u": 1, "v": true, "t": 1}\n')


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([date(2024, 2, 1)], date(2024, 2, 1)),
        ([datetime(2024, 2, 1, 9, 59, 7)], datetime(2024, 2, 1, 9, 59, 7)),
        ([date(2024, 2, 1), time(9, 30)], datetime(2024, 2, 1, 9, 30)),
        ([1700000000123], 1700000000123),
        ([0.123456789012], Decimal("0.123456789012")),
    ],
)
def test_excel_times(cells, expected, rows):
    header = ["from", "to", "date", "time"][: 2 + len(cells)]
    assert rows(workbook(Data=[header, ["007", 12, *cells]])) == [("007", "12", expected)]


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("hours", [[9.5, 24, 25.25, 1450, 1692], [25, 49.5]])
def test_excel_times_of_a_day_or_more(hours, from_1904, rows):
    lengths, day = [timedelta(hours=count) for count in hours], datetime(2024, 2, 1)

    def read(titles, *cells, **options):
        book = workbook(from_1904, Data=[["from", "to", *titles], *(["a", "b", *cells, length] for length in lengths)])
        return [row[3 if options else 2] for row in rows(book, **options)]

    assert read(["time"]) == [datetime(1970, 1, 1) + length for length in lengths]
    later = [day + length for length in lengths]
    assert read(["date", "time"], day) == later
    assert read(["start", "duration"], day, columns="source,target,start,duration") == later


def test_excel_dates_in_1900_stay_dates(rows):
    for days in ([date(1900, 3, 5), date(2024, 2, 1)], [date(1900, 1, 9)]):
        assert [row[2] for row in rows(workbook(Data=[["u", "v", "t"], *([1, 2, day] for day in days)]))] == days


def test_a_length_with_no_seconds_is_not_guessed(rows):
    with pytest.raises(InputError, match=r"line 3: the duration '1:30' .* like 1:30:00"):
        rows(
            "u,v,t,d\n1,2,2024-02-01T09:00,0:00:01.5\n1,2,2024-02-01T09:00,1:30\n",
            columns="source,target,start,duration",
        )


def test_excel_sheets_and_row_numbers(rows):
    book = workbook(May=[["u", "v", "t"], *CONTACTS], June=[[], ["u", "v", "t"], [], [1, 2, 3], [1, 2, "soon"]])
    with pytest.raises(InputError, match=r"--sheet.*'May', 'June'"):
        rows(book)
    assert rows(book, sheet="May") == CONTACTS
    with pytest.raises(InputError, match="sheet 'June', row 5: 'soon'"):
        rows(book, sheet="June")


def test_excel_names_its_extra(rows, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastexcel", None)
    with pytest.raises(MissingExtraError, match=r"extra \[excel\]"):
        rows(FILES["xlsx"])
