"""A program written against a release keeps working. Each release has its pin here; never write one again."""

import base64
import json
import subprocess
import sys
from pathlib import Path

import pytest
from releases import surface

import timereach

PINS = sorted(Path(__file__).parent.glob("*.json"))
each_release = pytest.mark.parametrize("pin", PINS, ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def facts():
    return set(surface.facts())


def test_every_release_is_pinned():
    assert {"18dded8", "7f9a066"} <= {pin.stem for pin in PINS}


@each_release
def test_names_arguments_flags_routes_and_fields_remain(pin, facts):
    assert sorted(set(json.loads(pin.read_text())["facts"]) - facts) == []


@each_release
def test_pickles_load_in_a_new_process(pin, tmp_path):
    timereach.build(tmp_path / "pickled", surface.CONTACTS).close()
    pickles = {name: base64.b64decode(text) for name, text in json.loads(pin.read_text())["pickles"].items()}
    program = f"""
import pickle
loaded = {{name: pickle.loads(data) for name, data in {pickles!r}.items()}}
import timereach
assert all(type(value) is getattr(timereach, name) for name, value in loaded.items())
assert loaded["Journey"] == loaded["Index"].reconstruct_journey("a", "c")
assert (loaded["Info"].contacts, loaded["Removal"].absent, loaded["Verdict"].repaired) == (3, 2, True)
print(list(map(repr, loaded.values())))
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
