import gc
import io
import itertools
import os
from pathlib import Path

import limits
import pytest
from hypothesis import HealthCheck, settings
from systems import hear_ctrl_c

from timereach.runtime import choices

pytest.register_assert_rewrite("agreement", "case_oracle", "oracle", "questions", "ranking_oracle", "row_oracle")

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=400)
settings.load_profile("quick")

hear_ctrl_c()
# The tests' own files are UTF-8 on every system. Python's UTF-8 mode would also hide a bare `open` in the package.
io.text_encoding = lambda encoding, stacklevel=2: encoding or "utf-8"
os.environ.setdefault("MPLBACKEND", "agg")  # on Windows, Matplotlib would open windows

DATA = Path(os.environ.get("TIMEREACH_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")


def pytest_collection_finish():
    gc.freeze()  # or each full collection would go through all the libraries that the tests import


@pytest.fixture
def public_file():
    """A function that finds a file of public data, which is no part of the repository, or skips the test."""

    def find(name):
        found = next(DATA.rglob(Path(name).name), None)
        return found or pytest.skip(f"{name} is absent: set TIMEREACH_DATA to a folder that has it (docs/data.md)")

    return find


@pytest.fixture
def new_path(tmp_path):
    """A function that gives an unused path at each call, since Hypothesis runs many examples in one test."""
    numbers = itertools.count()
    return lambda: tmp_path / f"index-{next(numbers)}"


@pytest.fixture
def force(monkeypatch):
    """A function that settles choices which are otherwise made by the clock, until the test ends."""
    return lambda **forced: monkeypatch.setattr(choices, "forced", choices.forced | forced)


@pytest.fixture
def cramped(monkeypatch):
    limits.cramp(monkeypatch.setattr)


@pytest.fixture(params=["array", "tree", "hubs", "search", "auto", "hubs-cramped", "tree-cramped", "search-cramped"])
def layout(request):
    name, _, variant = request.param.partition("-")
    if variant:
        request.getfixturevalue(variant)
    return name


@pytest.fixture(params=["array", "tree", "hubs", "search"])
def each_layout(request):
    return request.param
