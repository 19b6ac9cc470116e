"""The docs' examples run as printed, and the docs name all that is public."""

import csv
import dataclasses
import doctest
import re
import shlex
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import timereach
from timereach import generators, plots
from timereach.cli import main
from timereach.cli.grammar import COMMANDS, parse, parser_of
from timereach.server.replies import STATUSES
from timereach.server.routes import ADD, FILE_ROUTES, ROUTES, STATUS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block of examples. The `text` block that comes straight after one in Python is what it prints.
EXAMPLE = re.compile(r"(?m)^```(console|python)\n((?:(?!```).*\n)*)```\n(?:\n```text\n((?:(?!```).*\n)*)```\n)?")


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def arguments_of(command):
    """Split a command into words, after checking that cmd, PowerShell and sh would all split it in the same way."""
    assert not re.search(r"""[\\$`%]""", command), command
    assert not re.search(r"""['*?<>|&;(){}#]|(^| )[,@]""", re.sub(r'"[^"]*"', "quoted", command)), command
    return shlex.split(command)


def assert_prints(shown, capsys):
    printed = capsys.readouterr().out
    assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.fixture
def among_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=lambda page: page.name)
def test_examples_do_what_is_shown(among_the_examples, capsys, page):
    """Run a page's examples as a reader would: in order, in one folder, and with one set of Python variables."""
    variables = {}
    for language, block, output in EXAMPLE.findall(text_of(page)):
        if language == "python":
            assert output or "assert" in block
            exec(block, variables)
            assert_prints(output, capsys)
            continue
        steps = re.findall(r"(?m)^\$ timereach (.*)\n((?:(?!\$ ).*\n)*)", block)
        assert len(steps) == len(re.findall(r"(?m)^\$ ", block)) > 0
        for command, shown in steps:
            assert main(arguments_of(command)) == (shown == "no\n")
            assert_prints(shown, capsys)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/page.md"])
def test_commands_that_start_the_page_parse(page):
    commands = re.findall(r"(?m)^timereach (serve .*)", text_of(page))
    assert commands
    for command in commands:
        assert parse(arguments_of(command))[1].open


@pytest.mark.parametrize("sheet", ["Stays", "Swabs"])
def test_the_workbook_its_csv_twins_and_the_tutorial_have_the_same_rows(sheet):
    rows = list(csv.reader(text_of(f"examples/{sheet.lower()}.csv").splitlines()))
    typed = [
        tuple(datetime.fromisoformat(cell) if cell[:1].isdigit() else cell or None for cell in row) for row in rows
    ]
    assert list(openpyxl.load_workbook(ROOT / "examples/outbreak.xlsx")[sheet].values) == typed
    table = [f"| {' | '.join(row)} |".replace("  ", " ") for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]]
    assert "\n".join(table) + "\n\n" in text_of("docs/tutorial.md")


def test_every_command_and_flag_is_in_the_reference():
    text = text_of("docs/command-line.md")
    for command in COMMANDS:
        assert f"`{command.name} " in text
        for flag in re.findall(r"(?m)^  (--[\w-]+)", parser_of(command).format_help()):
            assert re.search(rf"`{flag}[` ]", text), flag


def test_every_public_name_is_in_the_reference():
    text = text_of("docs/python.md")
    names = [*timereach.__all__, *plots.__all__, *generators.__all__, *dir(timereach.Index)]
    for result in (timereach.Info, timereach.Journey, timereach.Removal, timereach.Verdict):
        names += [field.name for field in dataclasses.fields(result)]
    assert [name for name in names if not name.startswith("_") and not re.search(rf"`{name}[`(]", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in text_of(target).lower()


def test_every_route_is_in_the_reference():
    text = text_of("docs/service.md")
    assert [route.path for route in (*ROUTES, *FILE_ROUTES, ADD, STATUS) if f"{route.path}`" not in text] == []
    assert [code for code in STATUSES if f"`{code}`" not in text] == []


def test_install_commands_name_a_clone_or_the_present_wheel():
    """The project is not on PyPI, where its bare name would find nothing, or a stranger's package."""
    for file in (*PAGES, *(ROOT / "src").rglob("*.py")):
        text = text_of(file)
        assert not re.search(r"""pip install [^`\n]*(?<![\w/-])timereach(?![-\w]*-\d)""", text), file
        assert set(re.findall(r"timereach-(\d[\d.]*)-cp", text)) <= {timereach.__version__}, file
