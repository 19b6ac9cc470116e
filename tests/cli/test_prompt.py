"""The reader asks a person, on a real terminal, and no one else."""

import json
import shlex
import subprocess
import sys

import pytest
from cli.terminals import CTRL_C, END_OF_INPUT, on_terminal

ROWS = (
    "patient_id,prev_ward,curr_ward,intime,outtime\n"
    "p1,Elm,Oak,2031-02-13 08:00,2031-02-15 08:00\n"
    "p2,Ash,Oak,2031-02-14 08:00,2031-02-16 08:00\n"
    "p3,\x1b[31mElm,Ash,2031-02-14 09:00,2031-02-17 08:00\n"
)
STAYS = "visitor=patient_id,place=curr_ward,start=intime,end=outtime"


@pytest.fixture
def typed(tmp_path):
    """A function that runs a command on a terminal, answers each question, and returns the status and the screen."""
    (tmp_path / "in.csv").write_text(ROWS)

    def typed(command, *answers, **streams):
        return on_terminal([sys.executable, "-m", "timereach", *shlex.split(command)], answers, tmp_path, **streams)

    return typed


def test_a_number_picks_a_reading_once_for_files_of_one_header(typed, ask):
    status, screen = typed("build i in.csv in.csv", "\n", "99\n", "1\n")
    assert "1. each row is a stay of patient_id on curr_ward, from intime to outtime\n" in screen
    assert (
        "visitor p1, place Oak, start 2031-02-13 08:00, end 2031-02-15 08:00 (3 names and 2 places in 3 rows)" in screen
    )
    assert (status, screen.count("Type a number"), f"in a script, give --columns {STAYS}\n" in screen) == (0, 2, True)
    assert json.loads(ask("info i --json").out)["reading"] == f"--columns {STAYS}"
    assert typed("add i in.csv")[0] == 0


def test_the_columns_can_be_picked_one_by_one(typed, ask):
    count = len(json.loads(ask("preview in.csv --json").out)[0]["choices"])
    status, screen = typed("reach in.csv Elm Oak", f"{count + 1}\n", "1\n", "2\n", "2\n", "3\n", "4\n")
    assert "That column already says who or where it comes from." in screen
    assert "give --columns source=prev_ward,target=curr_ward,time=intime\n" in screen
    assert (status, screen.endswith("yes\n"), "\x1b[31m" in screen) == (0, True, False)


def test_with_nothing_to_offer_it_asks_for_the_columns_at_once(typed, tmp_path):
    (tmp_path / "in.csv").write_text("from,to,note\na,b,x\n")
    status, screen = typed("counts in.csv", "q\n")
    assert (status, "What is each row?" in screen, "none of these" in screen) == (2, True, False)


def test_the_end_of_input_leaves_the_error_and_no_index(typed, tmp_path):
    status, screen = typed("build i in.csv", END_OF_INPUT)
    assert (status, f"  --columns {STAYS}\n" in screen, (tmp_path / "i").exists()) == (2, True, False)


def test_ctrl_c_stops_the_question(typed, tmp_path):
    assert (typed("build i in.csv", CTRL_C)[0], (tmp_path / "i").exists()) == (130, False)


@pytest.mark.parametrize("streams", [{"stdin": subprocess.DEVNULL}, {"stdout": subprocess.PIPE}])
def test_nothing_is_asked_in_a_pipe(typed, streams):
    status, screen = typed("counts in.csv", **streams)
    assert (status, f"  --columns {STAYS}\n" in screen) == (2, True)


def test_preview_gives_the_same_choices_as_json(ask):
    status, out, _ = ask("preview in.csv --json", ROWS.strip())
    [found] = json.loads(out)
    first = {
        "columns": STAYS,
        "kind": "stays",
        "meaning": "each row is a stay of patient_id on curr_ward, from intime to outtime",
        "example": {"visitor": "p1", "place": "Oak", "start": "2031-02-13 08:00", "end": "2031-02-15 08:00"},
        "names": 3,
        "places": 2,
        "rows": 3,
    }
    assert (status, found["choices"][0]) == (2, first)
    assert [f"  --columns {each['columns']}" for each in found["choices"]] == found["error"].splitlines()[1:]
    assert json.loads(ask(f"preview in.csv --json --columns {STAYS}").out)[0]["choices"] == [first]
