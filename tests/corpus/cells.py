"""The cells and formats of the corpus, whose values are invented and whose readings are model-labelled.

A cell is a function that spells one column's value for an event. Each function here returns one.
"""

import re
import string
from datetime import UTC, timedelta

from corpus.shapes import DAY

YEAR = 365 * DAY
DATE, DMY, ISO, US_TIME = "%Y-%m-%d", "%d/%m/%Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M:%S %p"

_SYLLABLES = [c + v for c in "bdfghklmnprstvz" for v in ("a", "e", "i", "o", "u", "an", "el", "or")]
_DRAWS = {"#": string.digits, "?": string.ascii_uppercase, "%": "0123456789abcdef"}


def code(pattern):
    """Fill a pattern: # is a digit, ? a capital, % a hex digit, and * an invented name."""

    def cell(event):
        rng = event.rng
        return "".join(
            "".join(rng.choices(_SYLLABLES, k=rng.randint(2, 3))).title()
            if mark == "*"
            else rng.choice(_DRAWS.get(mark, mark))
            for mark in pattern
        )

    return cell


def one_of(*values):
    """Draw a value, the first ones more often."""
    return lambda event: values[int(len(values) * event.rng.random() ** 1.5)]


def pick(values):
    """Draw one of the values that bars part, the first ones more often."""
    return one_of(*values.split("|"))


def whole(low, high, form="{}"):
    """Draw a whole number from `low` to `high`, both included, and spell it by `form`."""
    return lambda event: form.format(event.rng.randint(low, high))


def real(low, high, decimals=2, point="."):
    """Draw a number from `low` to `high`, and spell it with `point` as its decimal mark."""
    return lambda event: f"{event.rng.uniform(low, high):.{decimals}f}".replace(".", point)


def skewed(median, decimals=0, point="."):
    """Draw a positive number with a long tail, such as an amount, a size or a count."""
    return lambda event: f"{median * event.rng.lognormvariate(0, 1) + 0.5:.{decimals}f}".replace(".", point)


def counter(first=1, form="{}"):
    """Number the rows, starting at `first`."""
    return lambda event: form.format(first + event.number)


def nth(side, first=1, form="{}", unknown=""):
    """Number the sources ("a") or the targets ("b") without gaps."""
    return lambda event: unknown if getattr(event, side) is None else form.format(first + getattr(event, side))


def sometimes(share, cell, otherwise=""):
    """Use `cell` in a share of the rows, and the value `otherwise` in the rest."""
    return lambda event: cell(event) if event.rng.random() < share else otherwise


def if_sent(sent, received):
    """Choose a cell by whether the file's owner, who is one end of every row, is the source."""
    return lambda event: (sent if event.a < event.b else received)(event)


def joined(form, *cells):
    """Fill the braces of `form` with the values of several cells."""
    return lambda event: form.format(*(cell(event) for cell in cells))


def number(cell):
    """Turn a cell's value into an integer, which has no leading zeros and is a number in JSON."""
    return lambda event: int(cell(event))


def lower(cell):
    """Put a cell's value in lower case."""
    return lambda event: cell(event).lower()


def label(cell):
    """Mark a cell as naming its owner, so that `a`, `b` and `before` give no two owners the same."""

    def fresh(event):
        taken = event.memory.setdefault(fresh, set())
        value = next((value for value in (cell(event) for _ in range(10_000)) if value not in taken), None)
        assert value is not None, "too few labels for the pool"
        taken.add(value)
        return value

    return fresh


def names(values):
    """Label each owner with one of the values that bars part."""
    return label(pick(values))


def ids(low, high, form="{}"):
    """Label each owner with a whole number from `low` to `high`."""
    return label(whole(low, high, form))


def coded(pattern):
    """Label each owner by filling a pattern, as `code` does."""
    return label(code(pattern))


def a(cell, unknown=""):
    """Give each source or visitor one value. Pass `a` and `b` the same `cell` if both ends are of one kind."""
    return _owned("a", cell, unknown)


def b(cell, unknown=""):
    """Give each target or place one value, as `a` does for the other end."""
    return _owned("b", cell, unknown)


def before(cell, unknown=""):
    """Give the place of the visitor's previous stay the value that `b` gives it for the same `cell`."""
    return _owned("before", cell, unknown)


def _owned(side, cell, unknown):
    def owned(event):
        key = cell, getattr(event, side)
        if key not in event.memory:
            event.memory[key] = unknown if key[1] is None else cell(event)
        return event.memory[key]

    return owned


def start(form="%Y-%m-%d %H:%M:%S", shift=(0, 0)):
    """Spell the event's time, moved by a number of seconds within `shift`, as for a date of report or of birth.

    `form` is for strftime, or "unix", "unix.f" or "unix ms", or a number of seconds to count from the first record.
    """
    return _moment("start", form, shift)


def end(form="%Y-%m-%d %H:%M:%S", shift=(0, 0)):
    """Spell the time at which the event ends, with `form` and `shift` as for `start`."""
    return _moment("end", form, shift)


def _moment(side, form, shift):
    def moment(event):
        time = getattr(event, side) + timedelta(seconds=event.rng.randint(*shift))
        if isinstance(form, int):
            return int((time - event.origin).total_seconds() // form)
        unix = time.replace(tzinfo=UTC).timestamp()
        counted = {"unix": int(unix), "unix.f": f"{unix:.6f}", "unix ms": int(1000 * unix)}.get(form)
        # Windows lacks the forms without leading zeros, such as %-d.
        return counted or time.strftime(re.sub("%-([dmHIMS])", lambda it: str(int(time.strftime(f"%{it[1]}"))), form))

    return moment


def length(unit=1, decimals=0):
    """Spell the time from start to end, in units of so many seconds."""
    return lambda event: f"{(event.end - event.start).total_seconds() / unit:.{decimals}f}"


def elapsed(side, rate=1, decimals=2):
    """Spell the time from when the records begin to the event's "start" or "end", at `rate` units a second."""
    return lambda event: f"{(getattr(event, side) - event.origin).total_seconds() * rate:.{decimals}f}"


def block(first, seconds):
    """Number the event's time in steps of so many seconds, starting at `first`, as the blocks of a chain are."""
    return lambda event: first + start(seconds)(event)


def born(form=DATE, years=(18, 90)):
    """Spell a date of birth, for an age within `years` at the time of the event."""
    return start(form, (-years[1] * YEAR, -years[0] * YEAR))


def until(period, cell, otherwise=""):
    """Leave out an end that comes after the table was exported, `period` seconds after the records begin."""
    return lambda event: cell(event) if event.end < event.origin + timedelta(seconds=period) else otherwise


def millis(cell, suffix=""):
    """Cut a time that ends in microseconds to milliseconds."""
    return lambda event: cell(event)[:-3] + suffix


EMPTY, ZERO = one_of(""), one_of(0)
UUID = code("%%%%%%%%-%%%%-4%%%-a%%%-%%%%%%%%%%%%")
NAME, EMAIL = coded("* *"), label(lower(code("*.*@example.com")))
HANDLE = label(lower(joined("{}{}", code("*"), sometimes(0.4, whole(1, 99)))))
