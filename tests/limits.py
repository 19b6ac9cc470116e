"""Makes small indexes do what large ones do."""

from timereach.contacts import external_sort, meetings
from timereach.engine import handle, upkeep
from timereach.engine.filters import selections
from timereach.engine.rows import changes as row_changes
from timereach.layouts.hubs import ranking
from timereach.layouts.search import layout, segment_files, shelves
from timereach.runtime import choices
from timereach.store import label_files, labels, log, packs
from timereach.store.rows import format_2, scans, shards, sorter
from timereach.structures import listing
from timereach.sweeps import sweeper


def cramp(set_limit=setattr):
    """Short lists become deep trees, sorts and loads spill to disk, and files are written and merged all the time."""
    for module, name, value in (
        (ranking, "LEAST_COVERED", 1),
        (listing, "PAGE_SIZE", 64),
        (sweeper, "MAX_CHANGES", 16),
        (external_sort, "RUN_CONTACTS", 8),
        (packs, "RUN_CONTACTS", 16),
        (choices, "forced", choices.forced | {"defer_inserts": True, "stand_in": True}),
        (handle, "FIRST_PART", 1),
        (upkeep, "LONGEST_TAIL", 4),
        (layout, "FEWEST_FOR_A_SEGMENT", 3),
        (segment_files, "MOST_ERASED", 2),
        (labels, "MOST_UNFILED", 2),
        (labels, "SINGLE_READ_COST", 0),
        (label_files, "LABELS_A_BLOCK", 2),
        (shards, "GROUP_SHIFT", 1),
        (shards, "MOST_UNFILED", 3),
        (scans, "ROWS_AT_ONCE", 4),
        (sorter, "RUN_BYTES", 200),
        (format_2, "BLOCKS_AT_ONCE", 2),
        (selections, "PASSES_A_TIMETABLE", 2),
        (row_changes, "FEWEST_FOR_A_REBUILD", 24),
        (meetings, "PAIRS_AT_ONCE", 4),
        (shelves, "MOST_READ_BACK", 1),
        (log, "MOST_RECORDS", 3),
    ):
        set_limit(module, name, value)
