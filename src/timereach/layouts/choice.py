"""Decides which layout an automatic index gets, and says why."""

from __future__ import annotations

from timereach.contacts.graph import SWEEP_BYTES_AN_ARC
from timereach.errors import InputError
from timereach.layouts.array.layout import ArrayLayout
from timereach.layouts.base import Cost, Job, Layout
from timereach.layouts.hubs.layout import HubsLayout
from timereach.layouts.search.layout import SearchLayout
from timereach.layouts.tree.layout import TreeLayout
from timereach.runtime.sizes import format_seconds, format_size, memory_size
from timereach.store.filesystem.directory import Directory

LAYOUTS: dict[str, type[Layout]] = {
    layout.name: layout for layout in (ArrayLayout, TreeLayout, SearchLayout, HubsLayout)
}
AUTO = "auto"

DEFAULT_MAX_SIZE = 2 << 30
# The limit on a sweep, in seconds of one core, at the default budget. A larger budget buys proportionally more.
_LONGEST_SWEEP_SECONDS = 180
# Arrays answer and update several times faster, which is worth some space.
_ARRAY_PREMIUM = 4
# A tree answers about twice as fast as hub labels, and they far faster than a search.
_TREE_PREMIUM = 5
_HUBS_PREMIUM = 24
_LEAST_HUBS = 2.5  # labels seldom leave the layout smaller than this, against the search layout
_SMALL_TREE = 4 << 20  # below this, space is no reason to try hubs
_VAST = 8  # a closure of this many times the budget is judged from a rough sample alone
_MOST_SAMPLED_BYTES = 4 << 30
_SMALL_ARRAY = 64 << 20
_ALL = "the answers for every pair"  # a closure, in the words of someone who has just built a first index


def require_layout(name: object) -> str:
    if not isinstance(name, str) or (name != AUTO and name not in LAYOUTS):
        raise InputError(f"{name!r} is not a layout: give auto, {', '.join(LAYOUTS)}")
    return name


def budget_for(max_size: int | None, directory: Directory) -> int:
    return min(DEFAULT_MAX_SIZE, directory.free_space() // 2) if max_size is None else max_size


def choose(job: Job, asked: str, max_size: int | None) -> tuple[type[Layout], str]:
    """Choose a layout, and return it with the reason as a phrase."""
    if job.derived is not None and asked == AUTO:
        return SearchLayout, "only it holds spans and stays"
    if job.derived is not None and not LAYOUTS[asked].holds_spans:
        raise InputError(
            f"the {asked} layout cannot hold spans or stays: build or rebuild with --layout search or auto, "
            "and no cluster, or make contacts of the spans with --step"
        )
    if asked != AUTO:
        return LAYOUTS[asked], "it was asked for"
    budget = budget_for(max_size, job.directory)
    array = ArrayLayout.cost(job).size
    arrays = f"a table of every pair and time takes only {format_size(array)}"
    least, most = TreeLayout.cost_range(job)
    if not job.extent.contacts:
        return TreeLayout, "there are no contacts yet, and it needs no size in advance"
    if job.reserved.contacts and array <= min(budget, _SMALL_ARRAY):
        return ArrayLayout, f"the reserved lifetime is short, so {arrays}"
    if array <= min(budget, _ARRAY_PREMIUM * least.size):
        return ArrayLayout, f"the contacts are dense on a short time grid, so {arrays}"
    limit = Cost(budget, _LONGEST_SWEEP_SECONDS * max(budget / DEFAULT_MAX_SIZE, 1))
    if least.seconds > limit.seconds or too_large_to_sample(job):
        closure = f"{_ALL} would take one core at least {format_seconds(least.seconds)} to work out"
        return _hubs(job, limit, closure) or (
            SearchLayout,
            f"{closure}; --layout tree would buy look-ups in place of searches, and --scheduler builds it on a cluster",
        )
    if most.size <= _SMALL_TREE and _is_within(most, limit) and array > min(budget, _ARRAY_PREMIUM * most.size):
        return TreeLayout, f"{_ALL} take little space"
    tree = TreeLayout.rough_cost(job) if most.size > _VAST * budget else least
    tree = tree if tree.size > _VAST * budget else TreeLayout.cost(job)
    if array <= min(budget, _ARRAY_PREMIUM * tree.size):
        return ArrayLayout, f"{arrays}, and is the quickest"
    closure = f"{_ALL} would take about {format_size(tree.size)} and {format_seconds(tree.seconds)} of one core"
    if _is_within(tree, limit):
        hubs = tree.size > _SMALL_TREE and _hubs(job, limit._replace(size=tree.size // _TREE_PREMIUM), closure)
        return hubs or (TreeLayout, f"{_ALL} take about {format_size(tree.size)}")
    too_long = tree.seconds > limit.seconds
    needed = max(tree.size, too_long * tree.seconds / _LONGEST_SWEEP_SECONDS * DEFAULT_MAX_SIZE)
    return _hubs(job, limit, closure) or (
        SearchLayout,
        f"{closure}, and the budget is {format_size(budget)}; --max-size "
        f"'{format_size(1.25 * needed).replace(',', '')}' would buy look-ups in place of searches",
    )


def _hubs(job: Job, limit: Cost, closure: str) -> tuple[type[Layout], str] | None:
    """Try hub labels, and return that layout and the reason if they fit `limit`, or else None.

    The labels of a graph with no hubs grow like a closure, which shows after the first few hubs.
    """
    contacts = SearchLayout.cost(job).size
    if too_large_to_sample(job) or _LEAST_HUBS * contacts > limit.size or not HubsLayout.may_suit(job):
        return None
    limit = limit._replace(size=min(limit.size, _HUBS_PREMIUM * contacts))
    # Early forecasts can be half too high.
    cost = HubsLayout.trial(job, lambda early: not _is_within(early, Cost(3 * limit.size // 2, 2 * limit.seconds)))
    if _is_within(cost, limit):
        return HubsLayout, f"{closure}, and those through the busiest vertices about {format_size(cost.size)}"
    job.begun.clear()
    return None


def _is_within(cost: Cost, limit: Cost) -> bool:
    return cost.size <= limit.size and cost.seconds <= limit.seconds


def too_large_to_sample(job: Job) -> bool:
    """Tell whether the contacts are too many to sample, since a sweep of even one block holds them all in memory."""
    return SWEEP_BYTES_AN_ARC * job.graph.arc_count > min(memory_size() // 2, _MOST_SAMPLED_BYTES)
