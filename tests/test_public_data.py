"""Known values on the public data sets, which are read in place and credited in docs/data.md."""

import polars as pl
import pytest
from oracle import Oracle

import timereach
from timereach.runtime import choices

R_TUPLES = {
    "hospital_lyon_contacts.dat.gz": 49_437,
    "primaryschool.csv.gz": 412_418,
    "insecta-ant-colony3.edges": 434_998,
    "SFHH_tij.dat.gz": 521_186,
    "CollegeMsg.txt.gz": 4_464_127,
    "out.munmun_digg_reply": 15_402_373,
    "email-Eu-core-temporal.txt.gz": 22_277_917,
}


@pytest.mark.parametrize("name", R_TUPLES)
def test_r_tuples_by_sweep(new_path, public_file, name):
    with timereach.build(new_path(), public_file(name), layout="tree") as index:
        assert index.info().r_tuples == R_TUPLES[name]


@pytest.mark.parametrize(
    ("name", "layout"),
    [("SFHH_tij.dat.gz", "tree"), *(("insecta-ant-colony3.edges", layout) for layout in ("array", "auto"))],
)
def test_r_tuples_by_shuffled_inserts(new_path, public_file, name, layout, monkeypatch):
    if layout != "auto":
        monkeypatch.setitem(choices.forced, "defer_inserts", False)  # or a sweep would take most of them in
    contacts = timereach.read_contacts(public_file(name)).sample(fraction=1, shuffle=True, seed=1)
    path = new_path()
    with timereach.create(path, layout=layout) as index:
        for contact in contacts.iter_rows():
            index.add_contact(*contact)
        assert index.info().r_tuples == R_TUPLES[name]
    assert timereach.check(path)


def test_a_journey_among_the_ants(new_path, public_file):
    file = public_file("insecta-ant-colony3.edges")
    oracle = Oracle((int(u), int(v), int(t)) for u, v, _, t in map(str.split, file.read_text().splitlines()))
    with timereach.build(new_path(), file) as index:
        journey = index.reconstruct_journey(1, 160, 5, 20)
        assert index.info().layout == "array"
    oracle.assert_valid(journey, 1, 160, 5, 20)
    assert journey.arrival == oracle.reachable_from(1, 5, 20)[160]


@pytest.mark.parametrize("layout", ["tree", "search"])
def test_epicontacttrace_counts(new_path, public_file, layout):
    expected = pl.read_csv(public_file("epicontacttrace_ns_expected.csv"))
    with timereach.build(new_path(), public_file("epicontacttrace_transfers.csv"), latency=0, layout=layout) as index:
        counts = index.reach_counts("2005-08-02", "2005-10-31")
        assert [len(index.trace(2645, "2005-08-02", backward=side)) for side in (True, False)] == [12, 24]
    assert len(counts) == 11_904
    assert sorted(counts.rows()) == sorted(
        expected.select("root", "outgoingContactChain", "ingoingContactChain").rows()
    )
