"""An export reads back as the same contacts, or says that it cannot."""

import csv
import io
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import timereach
from timereach.errors import InputError
from timereach.times.values import exact_time

PARIS, INDIA = ZoneInfo("Europe/Paris"), timezone(timedelta(hours=5, minutes=30))
AWKWARD = [
    *("#a", "# a", "%", "#12", "1.0", "2.0", "-1.0", "007", "NA", "source", "target", "x^2", "=1+1", "-", "@a"),
    *("Ann\xa0Lee", "👩\u200d🔬", "a\nb", "a\n\n# b", "a\n=b", "a;b;1", "a\tb", '"', "\ufeffa", "a\x1b[2J", "a\x1f"),
]
LABELS = st.one_of(
    st.sampled_from(AWKWARD),
    st.integers(-2, 12),
    st.integers(),
    st.text('a1.0#%=-,;|" \t\n\xa0\u2028', min_size=1, max_size=5).map(lambda text: text.strip() or "a"),
)
MOMENTS = {"min_value": datetime(1, 1, 3), "max_value": datetime(9999, 12, 29)}
TIMES = [
    st.integers(-(2**62), 2**62),
    st.decimals(-(10**9), 10**9, places=3),
    st.integers(-(10**12), 10**12).map(lambda count: count / 1000),
    st.dates(max_value=date(9999, 12, 30)),
    st.datetimes(**MOMENTS),
    st.integers(-(2**62), 2**62).map(lambda count: np.datetime64(count, "ns")),
    st.integers(-(2**62), 2**62).map(lambda count: f"{np.datetime64(count, 'ns')}-03:30"),
    *(
        st.datetimes(**MOMENTS, timezones=st.just(zone))
        for zone in (UTC, PARIS, INDIA, timezone(timedelta(hours=-3)), ZoneInfo("Africa/Monrovia"))
    ),
]
CONTACTS = st.sampled_from(TIMES).flatmap(
    lambda times: st.lists(st.tuples(LABELS, LABELS, times), min_size=1, max_size=5)
)


def held(index):
    """The labels and the closure. Floats come back from text as the decimals that they print as."""
    arrivals = {
        (str(source), str(target)): (exact_time(time)[1:], exact_time(index.reaching(target)[source])[1:])
        for source in index.vertices
        for target, time in index.reachable_from(source).items()
    }
    return set(map(str, index.vertices)), index.info().contacts, arrivals


@pytest.fixture
def exported(new_path):
    def export(contacts, extension="csv"):
        with timereach.build(new_path(), contacts, layout="search") as index:
            index.export(file := new_path().with_suffix(f".{extension}"))
            return file, held(index)

    return export


@pytest.mark.parametrize("extension", ["csv", "parquet"])
@given(contacts=CONTACTS)
@example(contacts=[(label, "b", 1) for label in AWKWARD])
@example(contacts=[("#12", "#13", 1), ("#13", 7, 2), (7, "%14", 3)])
@example(contacts=[("1.0", 1, 1)])
@example(contacts=[(1, "-1.0", 1)])
@example(contacts=[("1.0", "2.0", Decimal("1.250")), ("2.0", "3.0", 900)])
@example(contacts=[("a", "b", datetime(1905, 6, 1, tzinfo=PARIS)), ("b", "c", datetime(1925, 6, 1, tzinfo=PARIS))])
def test_an_export_reads_back(extension, contacts, exported, new_path):
    file, expected = exported(contacts, extension)
    with timereach.build(new_path(), file, layout="search") as copy:
        assert held(copy) == expected


@pytest.mark.parametrize(
    "contact",
    [
        *((label, "b", 1) for label in (" a", "a\xa0", "a\n", "a\rb", "a\0b", "a\n\ufeffb")),
        ("a", "b", date.max),
        ("a", "b", np.datetime64("0000-06-01T12:00")),
    ],
)
def test_what_csv_cannot_carry_goes_to_parquet(contact, exported, new_path):
    with pytest.raises(InputError, match=r"export to \.parquet"):
        exported([contact])
    file, expected = exported([contact], "parquet")
    with timereach.build(new_path(), file) as copy:
        assert held(copy) == expected


@pytest.mark.parametrize(
    ("zone", "extension", "is_kept"),
    [(PARIS, "csv", False), (PARIS, "parquet", True), (INDIA, "csv", True), (INDIA, "parquet", True)],
)
def test_the_zone_is_kept_or_its_loss_is_told(zone, extension, is_kept, exported, new_path, caplog):
    winter, summer = (datetime(2024, month, 2, 0, 30, tzinfo=zone) for month in (1, 7))
    file, _ = exported([("a", "b", winter), ("b", "c", summer)], extension)
    assert ("Europe/Paris" in caplog.text and ".parquet" in caplog.text) is not is_kept
    with timereach.build(new_path(), file) as copy:
        assert copy.can_reach("b", "c", summer.date(), summer.date()) is is_kept


def test_an_offset_with_seconds_is_read():
    [time] = timereach.read_contacts(io.BytesIO(b"a,b,1905-06-01T00:00:00+00:09:21\n"))["time"]
    assert time == datetime(1905, 5, 31, 23, 50, 39, tzinfo=UTC)


def test_labels_stay_text_in_a_spreadsheet(exported):
    file, _ = exported([("=A1,B1", "@a", 1), ("+1\n2", "-x", 2)])
    with file.open(newline="") as text:
        assert [row[:2] for row in csv.reader(text)][1:] == [[" =A1,B1", " @a"], [" +1\n2", " -x"]]


def test_labels_stay_text_on_a_terminal(new_path, capsysbinary):
    with timereach.build(new_path(), [("Ann\xa0Lee", "b", 1)]) as index:
        index.export("-")
        assert capsysbinary.readouterr().out.decode() == "source,target,time,arrival\nAnn\xa0Lee,b,1,2\n"
        index.add_contact("a\x1b[2J", "b", 1)
        with pytest.raises(InputError, match="could steer a terminal"):
            index.export("-")
    assert capsysbinary.readouterr().out == b""
