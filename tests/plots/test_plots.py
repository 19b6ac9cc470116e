"""Pictures show real labels and dates, whatever the labels are."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import combinations

import pytest
from agreement import random_contacts
from matplotlib.figure import Figure

import timereach
from timereach import plots

ODD = ["$x$", "$\\broken{$", "esc\x1b[31m", "_under"]


def drawn(index, source, target):
    pictures = {
        plots.plot_journey: index.reconstruct_journey(source, target),
        plots.plot_trace: index.trace(source),
        plots.plot_matrix: index.arrival_matrix(),
        plots.plot_curve: index.reachability_curve(),
    }
    for plot, data in pictures.items():
        ax = Figure(figsize=(8, 6)).subplots()
        assert plot(data, ax) is ax
        ax.figure.draw_without_rendering()
        yield ax


def labels_on(ax):
    return [text for text in (*ax.texts, *ax.get_yticklabels()) if text.get_text()]


@pytest.mark.parametrize(
    "time_of",
    [
        int,
        lambda n: 10**18 + n,
        lambda n: Decimal(n) * Decimal("1.5"),
        lambda n: date(2024, 3, 1) + timedelta(days=n),
        lambda n: datetime(2024, 3, 1, tzinfo=UTC) + timedelta(days=n),
    ],
)
def test_labels_stay_text_with_every_kind_of_time(new_path, time_of):
    with timereach.build(new_path(), [(ODD[n], ODD[n + 1], time_of(n)) for n in range(3)]) as index:
        journey, trace, matrix, curve = drawn(index, ODD[0], ODD[-1])
    for ax in (journey, trace, matrix):
        assert {text.get_text() for text in labels_on(ax)} == {*ODD[:2], "esc\\x1b[31m", ODD[3]}
    assert list(curve.lines[0].get_ydata()) == pytest.approx([0, 1 / 12, 3 / 12, 6 / 12])
    assert ("2024" in curve.xaxis.get_offset_text().get_text()) == isinstance(time_of(0), date)


@pytest.mark.parametrize(
    "times",
    [
        (date.min, date(2024, 1, 1)),
        (date.min, date.min + timedelta(1)),
        (date.max - timedelta(1), date.max),
        (datetime(1, 1, 1, tzinfo=UTC), datetime.max.replace(tzinfo=UTC)),
    ],
)
def test_the_ends_of_the_calendar_and_labels_like_patterns(new_path, times):
    with timereach.build(new_path(), [("^a$", "*", times[0]), ("*", "^.*$", times[1])]) as index:
        journey, trace, matrix, curve = drawn(index, "^a$", "^.*$")
    for ax in (journey, trace, matrix):
        assert {text.get_text() for text in labels_on(ax)} == {"^a$", "*", "^.*$"}
    assert list(curve.lines[0].get_ydata()) == pytest.approx([0, 1 / 6, 3 / 6])


def test_no_labels_overlap_at_400_vertices(new_path):
    contacts = random_contacts(1, 4000, 400, 200, label="patient {}".format)
    with timereach.build(new_path(), contacts) as index:
        _, trace, matrix, _ = drawn(index, "patient 0", "patient 1")
    for texts in (labels_on(trace), labels_on(matrix), matrix.get_xticklabels()):
        boxes = [text.get_window_extent() for text in texts]
        assert len(boxes) > 20
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_nothing_to_draw_is_an_error(new_path):
    with timereach.create(new_path(), vertices=[1, 2]) as index:
        for plot, data in [
            (plots.plot_journey, None),
            (plots.plot_trace, index.trace(1)),
            (plots.plot_matrix, index.arrival_matrix()),
            (plots.plot_curve, index.reachability_curve()),
        ]:
            with pytest.raises(timereach.InputError, match="widen"):
                plot(data)


def test_pictures_show_the_place_of_a_meeting(new_path):
    stays = [("a", "$North$", 0, 5), ("b", "$North$", 3, None)]
    with timereach.build(new_path(), stays, columns="visitor,place,start,end") as index:
        for ax in (plots.plot_journey(index.reconstruct_journey("a", "b")), plots.plot_trace(index.trace("a"))):
            assert any("$North$" in text.get_text() for text in ax.texts)
