"""Damages index files at random, and uses them. Run it as `make fuzz`.

A damaged closure may answer wrongly until it is checked, but may only ever raise timereach's own errors.
A damaged log must be reported or else make no difference.
"""

import faulthandler
import logging
import random
import shutil
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

from agreement import random_contacts

import timereach
from store.scenario import content_of
from timereach.store import layout_file
from timereach.structures import listing

CONTACTS = random_contacts(1, 260, 7, 60, own_arrivals=True, label="v{}".format)


def damage(data, generator, start, end):
    used = [place for place in range(start, end) if data[place]]
    for _ in range(generator.choice((1, 1, 3, 20))):
        place = min(generator.choice(used) + generator.choice((0, 0, 1, 2)), end - 1)
        data[place] = generator.choice((0, 255, generator.randrange(256), data[place] ^ 1 << generator.randrange(8)))


def use(index):
    for ask in (
        lambda: content_of(index),
        lambda: [index.reaching(vertex, 5, 50) for vertex in index.vertices],
        lambda: [index.reconstruct_journey("v1", vertex, start) for vertex in index.vertices for start in (0, 30)],
        lambda: [index.reconstruct_journey("v2", "v3", kind=kind) for kind in ("latest_departure", "fewest_hops")],
        lambda: index.reconstruct_journey("v2", "v3", kind="fastest"),
        lambda: (index.trace(index.vertices, max_wait=3), index.is_connected(), index.reach_counts(), index.r_tuples()),
        lambda: [index.remove_contact(*contact[:3]) for contact in CONTACTS[::9]],
        lambda: [index.add_contact(*contact) for contact in random_contacts(2, 60, 9, 60, label="v{}".format)],
    ):
        with suppress(timereach.TimereachError):
            ask()


def fuzz_once(seed, original, expected, path):
    generator = random.Random(seed)
    shutil.rmtree(path, ignore_errors=True)
    shutil.copytree(original, path)
    target = generator.choice(("body", "body", "body", "header", "log"))
    file = path / ("log.sqlite" if target == "log" else "closure")
    data = bytearray(file.read_bytes())
    if target == "header":
        # Sealed again, so that the damage gets past the checksum to the code that decodes it.
        damage(data, generator, layout_file.LAYOUT_FIELDS, layout_file.HEADER_SIZE)
        data[:44] = layout_file._seal(data[: layout_file.HEADER_SIZE], bytes(data[28:44]))
    else:
        damage(data, generator, layout_file.HEADER_SIZE if target == "body" else 0, len(data))
    file.write_bytes(data)
    try:
        verdict = timereach.check(path)
    except timereach.NewerFormatError:
        assert data[60:64] != (original / "log.sqlite").read_bytes()[60:64], "SQLite's user_version is unchanged"
        return f"{target} reported"
    if target == "log":
        (path / "closure").unlink()
    try:
        with timereach.open(path, writable=True) as index:
            if verdict or target == "log":
                assert content_of(index) == expected, f"seed {seed}"
            use(index)
    except timereach.TimereachError:
        assert not verdict or target == "log", f"seed {seed}"
    return f"{target} {'harmless' if verdict else 'reported'}"


def fuzz(rounds, folder):
    listing.PAGE_SIZE = 64
    logging.disable()
    outcomes = Counter()
    for layout in ("array", "tree", "search"):
        with timereach.build(folder / layout, CONTACTS, layout=layout) as index:
            for contact in random_contacts(3, 40, 7, 60, label="v{}".format):
                index.add_contact(*contact)
            expected = content_of(index)
        for seed in range(rounds):
            faulthandler.dump_traceback_later(60, exit=True)
            try:
                outcomes[fuzz_once(seed, folder / layout, expected, folder / "damaged")] += 1
            except Exception as error:
                error.add_note(f"layout {layout}, seed {seed}")
                raise
    return outcomes


if __name__ == "__main__":
    faulthandler.enable()
    with tempfile.TemporaryDirectory() as scratch:
        print(dict(sorted(fuzz(int(sys.argv[1]), Path(scratch)).items())))
