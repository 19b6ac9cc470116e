"""Runs the `plot` command."""

from __future__ import annotations

import warnings
from argparse import Namespace

from timereach import plots
from timereach.answers import questions
from timereach.cli.inputs import CASE_OPTIONS, index_of
from timereach.cli.output import check_output
from timereach.cli.questions import NO, YES, find_trace
from timereach.cli.terminal import say
from timereach.engine.exports.table_files import replacing
from timereach.errors import InputError

_VERTICES = {"journey": 2, "between": 2, "matrix": 0, "curve": 0}
_OPTIONS_OF_ONE = {"kind": "journey", "cases": "trace", "backward": "trace"} | dict.fromkeys(CASE_OPTIONS, "trace")


def plot(options: Namespace) -> int:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    check_output(options, ("png", "svg", "pdf"))
    if len(options.vertices) != _VERTICES.get(options.picture, len(options.vertices)):
        raise InputError(
            f"a {options.picture} takes {_VERTICES[options.picture]} vertices: see `timereach plot --help`"
        )
    given = vars(options) | {"kind": options.kind != "earliest-arrival"}
    for name, picture in _OPTIONS_OF_ONE.items():
        if given[name] and options.picture != picture:
            raise InputError(
                f"--{name.replace('_', '-')} is an option of `plot {picture}`: leave it out of `plot {options.picture}`"
            )
    with index_of(options) as index:
        if options.picture == "journey":
            journey = questions.find_journey(index, options, *options.vertices)
            if journey is None:
                say("there is no journey to draw")
                return NO
            ax = plots.plot_journey(journey)
        elif options.picture == "between":
            options.source, options.target = options.vertices
            contacts = questions.between(index, options)
            if contacts.is_empty():
                say("there is no journey to draw")
                return NO
            ax = plots.plot_between(contacts)
        elif options.picture == "trace":
            ax = plots.plot_trace(find_trace(index, options), backward=options.backward)
        elif options.picture == "matrix":
            ax = plots.plot_matrix(questions.matrix(index, options))
        else:
            ax = plots.plot_curve(questions.curve(index, options))
    figure = ax.get_figure(root=True)
    assert figure is not None
    with warnings.catch_warnings(record=True) as caught, replacing(options.output) as unfinished:
        warnings.simplefilter("always")
        figure.savefig(unfinished, dpi=150)
    pyplot.close(figure)
    if any("Glyph" in str(warning.message) for warning in caught):
        say("note: the font lacks some characters of the labels: set font.family in a matplotlibrc file")
    say(f"wrote {options.output}")
    return YES
