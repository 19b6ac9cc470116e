"""Every public contact file reads to the counts that files.tsv gives for it."""

import csv
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest

from timereach import read_contacts
from timereach.errors import InputError
from timereach.readers.options import ReadOptions
from timereach.readers.stream import ContactStream

# The files that need options, by the columns that make them so.
OPTIONS = {
    "h1,m1": {"columns": "source=h1+m1,target=h2+m2,time=day+hour"},
    "from_vertex_id": {"step": 1},
    "onset": {"columns": "source=tail,target=head,time=onset,arrival=terminus"},
    "DateTime Actor": {"skip_bad_rows": True},
}


@pytest.fixture
def listed(public_file):
    with open(public_file("files.tsv"), encoding="utf-8", newline="") as file:
        entries = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    return [entry for entry in entries if entry["vertices"]]


def options_for(entry):
    return next((options for start, options in OPTIONS.items() if entry["columns"].startswith(start)), {})


def as_time(text):
    if ":" in text:
        return datetime.fromisoformat(text)
    return date.fromisoformat(text) if "-" in text else Decimal(text)


def read_or_offers(file, options):
    try:
        return read_contacts(file, **options)
    except InputError as error:
        return [line.split()[1] for line in str(error).splitlines()[1:]]


def test_every_file_reads_to_its_counts(public_file, listed):
    assert len(listed) >= 40
    for entry in listed:
        contacts = read_contacts(public_file(entry["file"]), **options_for(entry))
        empty_rows = 2181 if "skip_bad_rows" in options_for(entry) else 0
        # files.tsv counts Kilifi's hours from day 1, and the reader from day 0.
        times = contacts["time"] - 24 if entry["columns"].startswith("h1") else contacts["time"]
        last = contacts["arrival"].max() if "arrival" in contacts.columns else times.max()
        found = {
            "rows": contacts.height + empty_rows,
            "vertices": pl.concat([contacts["source"], contacts["target"]]).n_unique(),
            "self_loops": (contacts["source"] == contacts["target"]).sum(),
            "duplicate_uvt": contacts.height - contacts.n_unique(["source", "target", "time"]),
        }
        if "stray spaces" in entry["notes"]:  # files.tsv counts the label with spaces as a vertex of its own
            found["vertices"] += 1
            found["duplicate_uvt"] -= 1
        assert found == {key: int(entry[key]) for key in found}, entry["file"]
        assert times.min() == as_time(entry["t_min"]), entry["file"]
        assert as_time(entry["t_max"]) in (times.max(), last), entry["file"]


def test_without_its_name_a_file_reads_the_same_or_offers_readings(public_file, listed, nameless):
    for entry in listed:
        path, options = public_file(entry["file"]), options_for(entry)
        contacts = read_or_offers(nameless(path.read_bytes()), options)
        if isinstance(contacts, list):
            assert path.suffix in (".edges", ".tg")
            columns = "source,target,...,time" if path.suffix == ".edges" else "source,target,time,latency"
            assert columns in contacts or "source,target,time" in contacts
            contacts = read_contacts(nameless(path.read_bytes()), columns=columns)
        assert contacts.equals(read_contacts(path, **options)), entry["file"]


def test_sociopatterns_files_are_known_to_be_undirected(public_file, listed):
    for entry in listed:
        if entry["file"].startswith("") and int(entry["rows"]) < 130_000:
            stream = ContactStream(public_file(entry["file"]), ReadOptions(**options_for(entry)))
            list(stream)
            expected = "SocioPatterns" if entry["columns"].startswith("t i j") else None
            assert stream.report.undirected_convention == expected, entry["file"]


def test_rows_with_an_empty_vertex_stop_the_load_with_their_count(public_file):
    with pytest.raises(InputError, match=r"line 2: the target is empty.*2,181 rows.*--skip-bad-rows"):
        read_contacts(public_file("baboons_obs_data.txt.gz"))
