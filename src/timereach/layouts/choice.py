"""Which layout an automatic index gets, and why."""

from __future__ import annotations

from timereach.contacts.graph import SWEEP_BYTES_AN_ARC
from timereach.errors import InputError
from timereach.layouts.array.layout import ArrayLayout
from timereach.layouts.base import Job, Layout
from timereach.layouts.search.layout import SearchLayout
from timereach.layouts.tree.layout import TreeLayout
from timereach.runtime.sizes import format_seconds, format_size, memory_size
from timereach.store import disk

LAYOUTS: dict[str, type[Layout]] = {layout.name: layout for layout in (ArrayLayout, TreeLayout, SearchLayout)}
AUTO = "auto"

DEFAULT_MAX_SIZE = 2 << 30
# Of one core, at the default budget. A larger budget buys proportionally more.
_LONGEST_SWEEP_SECONDS = 180
# Arrays answer and update several times faster, which is worth some space.
_ARRAY_PREMIUM = 4
_MOST_SAMPLED_BYTES = 4 << 30
_SMALL_ARRAY = 64 << 20


def require_layout(name: object) -> str:
    if not isinstance(name, str) or (name != AUTO and name not in LAYOUTS):
        raise InputError(f"{name!r} is not a layout: give auto, {', '.join(LAYOUTS)}")
    return name


def budget_for(max_size: int | None, folder: str) -> int:
    return min(DEFAULT_MAX_SIZE, disk.free_space(folder) // 2) if max_size is None else max_size


def choose(job: Job, asked: str, max_size: int | None) -> tuple[type[Layout], str]:
    """The layout, and the reason as a phrase."""
    if job.derived is not None and asked == AUTO:
        return SearchLayout, "only it holds spans and stays"
    if job.derived is not None and not LAYOUTS[asked].holds_spans:
        raise InputError(
            f"the {asked} layout cannot hold spans or stays: build or rebuild with --layout search or auto, "
            "and no cluster, or make contacts of the spans with --step"
        )
    if asked != AUTO:
        return LAYOUTS[asked], "it was asked for"
    budget = budget_for(max_size, job.folder)
    array = ArrayLayout.cost(job).size
    arrays = f"arrays take {format_size(array)}"
    least, most = TreeLayout.cost_range(job)
    if not job.extent.contacts:
        return TreeLayout, "there are no contacts yet, and it needs no size in advance"
    if job.reserved.contacts and array <= min(budget, _SMALL_ARRAY):
        return ArrayLayout, f"the reserved lifetime is short, so {arrays}"
    if array <= min(budget, _ARRAY_PREMIUM * least.size):
        return ArrayLayout, f"the contacts are dense on a short time grid, so {arrays}"
    allowed = _LONGEST_SWEEP_SECONDS * max(budget / DEFAULT_MAX_SIZE, 1)
    if least.seconds > allowed or too_large_to_sample(job):
        return SearchLayout, (
            f"a closure would take at least {format_seconds(least.seconds)} of one core to sweep; "
            "--layout tree would buy look-ups in place of searches, and --scheduler builds it on a cluster"
        )
    if most.size <= budget and most.seconds <= allowed and array > min(budget, _ARRAY_PREMIUM * most.size):
        return TreeLayout, f"arrays would take {format_size(array)}, and the R-tuples far less"
    tree = TreeLayout.cost(job)
    tuples = f"the R-tuples about {format_size(tree.size)}"
    if array <= min(budget, _ARRAY_PREMIUM * tree.size):
        return ArrayLayout, f"{arrays} and {tuples}, and arrays are faster"
    if tree.size <= budget and tree.seconds <= allowed:
        return TreeLayout, f"arrays would take {format_size(array)}, and {tuples}"
    needed = max(tree.size, tree.seconds / _LONGEST_SWEEP_SECONDS * DEFAULT_MAX_SIZE if tree.seconds > allowed else 0)
    return SearchLayout, (
        f"a closure would take about {format_size(tree.size)} and {format_seconds(tree.seconds)} of one core, and the "
        f"budget is {format_size(budget)}; --max-size '{format_size(1.25 * needed).replace(',', '')}' would buy "
        "look-ups in place of searches"
    )


def too_large_to_sample(job: Job) -> bool:
    """A sweep, even of one block, holds all the contacts in memory."""
    return SWEEP_BYTES_AN_ARC * job.graph.arc_count > min(memory_size() // 2, _MOST_SAMPLED_BYTES)
