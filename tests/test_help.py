"""Each public call explains itself in `help()`, with an example that runs, and names an unknown keyword."""

import doctest
import inspect
import re

import pytest
from matplotlib import pyplot

import timereach
from timereach import generators, plots

MEMBERS = inspect.getmembers(timereach.Index)
CALLS = {
    **{name: getattr(module, name) for module in (timereach, plots, generators) for name in module.__all__},
    **{f"Index.{name}": getattr(value, "fget", value) for name, value in MEMBERS if not name.startswith("_")},
}
CALLS = {name: call for name, call in CALLS.items() if callable(call) and not inspect.isclass(call)}
each_call = pytest.mark.parametrize("name", CALLS)


@each_call
def test_the_help_covers_every_argument(name):
    text, signature = inspect.getdoc(CALLS[name]), inspect.signature(CALLS[name])
    summary, *parts = re.split(r"(?m)^(\w+)\n-+$", text)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    arguments = [each for each in signature.parameters.values() if each.name != "self"]
    returns = signature.return_annotation not in (None, "None")
    assert list(sections) == ["Parameters"] * bool(arguments) + ["Returns"] * returns + ["Raises", "Examples"]
    explained = re.findall(r"(?m)^([\w, ]+) : .*\n    \S", sections.get("Parameters", ""))
    assert sorted(each for names in explained for each in names.split(", ")) == sorted(each.name for each in arguments)
    assert summary.strip().endswith(".")
    assert not re.search(r"(?m)^ *\{\w+\}$", text)
    assert [each.name for each in arguments if each.annotation in ("Any", each.empty)] in ([], ["client"])


@pytest.mark.parametrize("name", [*CALLS, "Index"])
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(CALLS.get(name, timereach.Index))
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    outcome = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert (outcome.failed, outcome.attempted > 1) == (0, True)


@pytest.mark.parametrize("name", sorted(CALLS.keys() - {"Index.vertices"}))
def test_an_unknown_keyword_is_named(new_path, name):
    with timereach.build(new_path(), [("a", "b", 1)]) as index:
        call = getattr(index, name.removeprefix("Index.")) if name.startswith("Index.") else CALLS[name]
        needed = [each for each in inspect.signature(call).parameters.values() if each.default is each.empty]
        with pytest.raises(timereach.InputError, match=r"\(\) has no argument 'colour': ") as caught:
            call(*["a", "b", 2, 3][: len(needed)], colour=None)
        assert isinstance(caught.value, TypeError)
        assert index.info().contacts == 1


def test_the_right_word_is_offered(new_path):
    path = new_path()
    for keyword, offer in (
        ("undirected", "directed=False"),
        ("timeformat", "time_format="),
        ("force", "overwrite=True"),
    ):
        with pytest.raises(
            timereach.InputError, match=rf"build\(\) has no argument '{keyword}': did you mean {offer}\?"
        ):
            timereach.build(path, [("a", "b", 1)], **{keyword: True})
    assert not path.exists()
    with timereach.create(path, vertices=["a"]) as index:
        with pytest.raises(timereach.InputError, match="did you mean backward=True"):
            index.trace("a", reverse=True)
        with pytest.raises(timereach.InputError, match="it takes source, start, end, avoid, min_wait"):
            index.reachable_from("a", reverse=True)
