"""An index goes from Windows to Linux and back, and each system changes it."""

import shutil
import subprocess
from pathlib import Path

import polars as pl
import pytest
from agreement import assert_agrees, random_contacts
from oracle import Oracle
from systems import WINDOWS_PYTHON

import timereach
from timereach.cli import main

pytestmark = [
    pytest.mark.beside_linux,
    pytest.mark.skipif(not WINDOWS_PYTHON, reason="it needs both systems: run `make test-windows`"),
]
STAYS = Path(__file__).parents[2] / "examples" / "stays.csv"


def on_windows(*arguments):
    return subprocess.check_output([*WINDOWS_PYTHON, "-m", "timereach", *map(str, arguments)], encoding="utf-8")


def test_each_layout(new_path, tmp_path, each_layout):
    first, second, third = (
        [(f"é{u}", f"名{v}" if t % 2 else f"é{v}", t) for u, v, t in random_contacts(seed, 40, 7, 12)]
        for seed in range(3)
    )
    for name, contacts in (("first.csv", first), ("third.csv", third)):
        pl.DataFrame(contacts, ["source", "target", "time"], orient="row").write_csv(tmp_path / name)
    on_windows("build", built := new_path(), tmp_path / "first.csv", "--layout", each_layout)
    path = shutil.copytree(built, new_path())
    assert timereach.check(path)
    with timereach.open(path, writable=True) as index:
        assert_agrees(index, Oracle(first))
        index.add_contacts(second)
    on_windows("check", path := shutil.copytree(path, new_path()))
    on_windows("add", path, tmp_path / "third.csv")
    assert timereach.check(path)
    assert_agrees(timereach.open(path), Oracle(first + second + third))


def test_stays_and_a_seeded_risk_give_the_same_answers(new_path, capsys):
    on_windows("build", theirs := new_path(), STAYS)
    timereach.build(ours := new_path(), STAYS).close()
    for command, *rest in (["exposures", "Ada"], ["risk", "Ada", "--chance", "0.3", "--per", "1d", "--seed", "1"]):
        assert main([command, str(theirs), *rest, "--json"]) == 0
        assert on_windows(command, ours, *rest, "--json") == capsys.readouterr().out != "[]\n"
