"""The B+-tree against a sorted list, at pages so small that a few hundred keys make a deep tree."""

import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from systems import ON_WINDOWS

from benchmarks.compiling import compiled

PAGED = 4095
PAGE_SIZES = st.sampled_from([64, 128])


@pytest.fixture(scope="module")
def new_forest():
    if ON_WINDOWS:
        return pytest.importorskip("btree_driver", reason="`make test-windows` compiles it").Forest
    return compiled(Path(__file__).with_name("btree_driver.pyx")).Forest


def checked_keys(forest, root):
    """The tree's keys, once balance, fill, separators and leaf links have been checked."""
    leaves = []

    def visit(offset, is_root):
        height, keys, children, following = forest.node(offset)
        least = (2 if height else 1) if is_root else forest.capacity(height) // 2
        assert least <= len(keys) <= forest.capacity(height)
        assert offset % forest.heap.page_size == 0
        if not height:
            leaves.append((offset, following))
            return keys
        assert {forest.node(child)[0] for child in children} == {height - 1}
        below = [visit(child, False) for child in children]
        assert keys == [part[0] for part in below]
        return [key for part in below for key in part]

    keys = visit(root, True) if root else []
    assert [following for _, following in leaves] == [*(offset for offset, _ in leaves[1:]), 0][: len(leaves)]
    return keys, (root, leaves[0][0], leaves[-1][0]) if root else (0, 0, 0)


def keys_of_list(forest, handle):
    return checked_keys(forest, handle[0])[0] if handle[1] == PAGED else forest.packed_keys(handle)


def height_of(forest, tree):
    return forest.node(tree[0])[0] if tree[0] else 0


@given(PAGE_SIZES, st.integers(0, 700), st.integers(0, 2**16))
def test_splices_match_a_sorted_list(new_forest, page_size, count, seed):
    forest, generator = new_forest(page_size), random.Random(seed)
    model = list(range(0, 3 * count, 3))
    handle = forest.build_list(model)
    for _ in range(150):
        assert keys_of_list(forest, handle) == model
        low = generator.randrange(3 * count + 90)
        high = low + generator.choice([0] * 20 + [2, 5, 30, 400])
        added = generator.choice([None, low, high, low])
        handle = forest.splice_list(handle, low, high, added)
        model = sorted([key for key in model if not low <= key <= high] + [added] * (added is not None))
    forest.heap.verify()


@given(PAGE_SIZES, st.integers(40, 3000), st.lists(st.integers(0, 3000), min_size=1, max_size=12))
def test_split_and_join_keep_the_appendix_bounds(new_forest, page_size, count, cuts):
    forest, model = new_forest(page_size), list(range(count))
    tree = checked_keys(forest, forest.build_list(model)[0])[1]
    for cut in cuts:
        height = height_of(forest, tree)
        (left, right), pages = forest.pages_touched(lambda: forest.split(tree[0], cut))  # noqa: B023
        assert pages <= 8 * (height + 1)
        assert checked_keys(forest, left[0]) == (model[:cut], left)
        assert checked_keys(forest, right[0]) == (model[cut:], right)
        difference = abs(height_of(forest, left) - height_of(forest, right))
        tree, pages = forest.pages_touched(lambda: forest.join(left, right))  # noqa: B023
        assert pages <= 2 * difference + 5
        assert checked_keys(forest, tree[0]) == (model, tree)


def test_a_cut_between_two_leaves_ends_the_left_chain(new_forest):
    forest = new_forest(64)
    root = forest.build_list(range(100))[0]
    left, _ = forest.split(root, 2 * forest.capacity(0))
    assert forest.node(left[2])[3] == 0


def test_a_huge_range_goes_in_few_pages_and_its_pages_are_reused(new_forest):
    forest = new_forest(64)
    handle = forest.build_list(range(50_000))
    height, length = height_of(forest, handle), forest.heap.length
    handle, pages = forest.pages_touched(lambda: forest.splice_list(handle, 100, 49_900, 500))
    assert keys_of_list(forest, handle) == [*range(100), 500, *range(49_901, 50_000)]
    assert pages <= 16 * (height + 1) < 50_000 // forest.capacity(0) // 20
    assert keys_of_list(forest, forest.build_list(range(49_000))) == list(range(49_000))
    assert forest.heap.length < 1.01 * length


def test_freed_packed_lists_are_reused(new_forest):
    forest, handle = new_forest(4096), (0, 0)
    lengths = []
    for _ in range(3):
        for key in range(1, 300):
            handle = forest.splice_list(handle, key, key, key)
        handle = forest.splice_list(handle, 0, 300, None)
        lengths.append(forest.heap.length)
    assert handle == (0, 0)
    assert lengths[2] < 1.25 * lengths[0]
