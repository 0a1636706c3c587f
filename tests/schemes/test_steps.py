"""The public steps of the PTAS, on cases worked by hand."""

import numpy as np
import pytest

import mnlrank
from mnlrank import schemes

# At resolution 1/2: floor 1/48, Q = 12, q_min = 8, L = 7, and thresholds 1.5^l / 8.
SHOP = mnlrank.Instance([1.0, 0.9, 0.5, 0.2, 0.05, 0.0], [[0.01], [0.6], [9.0]])
CLASSES = schemes.weight_classes(SHOP, 0.5)
ORDER = [5, 4, 3, 2, 1, 0]


def test_each_step_by_hand():
    assert (CLASSES.count, CLASSES.first_heavy) == (12, 8)
    assert CLASSES.class_of.tolist() == [10, 10, 8, 6, 3, 1]
    assert schemes.block_thresholds(CLASSES).tolist() == [1.5**block / 8 for block in range(8)]
    blocks = schemes.block_statistics(CLASSES, ORDER)
    assert blocks.block_of.tolist() == [8, 7, 5, 2, 0, 0]
    assert blocks.sizes.tolist() == [2, 0, 1, 0, 0, 1, 0, 1, 1]
    assert blocks.weights == pytest.approx([0.05 + 1 / 48, 0, 0.2, 0, 0, 0.5, 0, 0.9, 1.0])
    assert blocks.highest_classes.tolist() == [3, 0, 6, 0, 0, 8, 0, 10, 10]
    assert schemes.stopper_types(CLASSES, ORDER) == ["early", "mid", "late"]
    guess = schemes.heavy_counts(CLASSES, ORDER), schemes.light_multiples(CLASSES, ORDER)
    assert guess == ({(5, 8): 1, (7, 10): 1}, {(2, 6): 38})
    partition = schemes.guess_to_partition(CLASSES, *guess)
    assert partition.tolist() == [8, 7, 5, 2, 8, 8]
    assert schemes.partition_to_ranking(CLASSES, partition).tolist() == [3, 2, 1, 0, 4, 5]


@pytest.mark.parametrize(
    ("partition", "failed"),
    [
        ([8, 7, 5, 2, 8, 8], set()),
        ([8, 7, 5, 8, 2, 2], {"bounded_size"}),
        ([8, 7, 5, 8, 8, 8], {"bounded_weight"}),
        ([8, 7, 8, 5, 2, 8], {"highest_class"}),
        ([7, 8, 5, 2, 8, 8], {"bounded_weight", "prefix_subsets"}),
    ],
)
def test_each_property_of_a_good_partition_can_fail(partition, failed):
    properties = schemes.partition_properties(CLASSES, ORDER, partition)
    assert {name for name, holds in properties._asdict().items() if not holds} == failed
    assert bool(properties) == (not failed)


@pytest.mark.parametrize("resolution", [0.5, 0.3, 0.1, 0.013])
def test_a_weight_on_an_edge_opens_the_higher_class(resolution):
    floor = resolution**2 / (2 * 21)
    edges = np.array([floor * (1 + resolution) ** power for power in range(1, 11)])
    instance = mnlrank.Instance([*edges, *np.nextafter(edges, 0), 1.0], [[1.0]])
    assert schemes.weight_classes(instance, resolution).class_of[:20].tolist() == [
        *range(2, 12),
        *range(1, 11),
    ]


def test_a_total_on_a_threshold_opens_the_next_block():
    classes = schemes.weight_classes(mnlrank.Instance([0.125, 0.0625, 1.0], [[1.0]]), 0.5)
    assert schemes.block_statistics(classes, [0, 1, 2]).block_of.tolist() == [1, 2, 6]


def test_the_reduction_keeps_all_but_the_lightest_weights():
    instance = mnlrank.Instance([2.0, 0.1, 0.01], [[1.0], [2.0]], [1, 3], ids=["a", "b", "c"])
    reduced, floor, trivial = schemes.bounded_ratio(instance, 0.3)
    assert reduced == mnlrank.Instance([2.0, 0.1, floor], [[1.0], [2.0]], [1, 3], ids=instance.ids)
    assert floor == pytest.approx(0.03) and not trivial
    assert [schemes.bounded_ratio(instance, resolution).trivial for resolution in (0.5, 0.51)] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: schemes.weight_classes(SHOP, 0), ValueError, "resolution must be at least"),
        (lambda: schemes.weight_classes(mnlrank.Instance([0], [1]), 0.5), ValueError, "all weights are zero"),
        (lambda: schemes.bounded_ratio([1.0], 0.5), TypeError, "must be an mnlrank.Instance"),
        (lambda: schemes.block_thresholds(SHOP), TypeError, "come from weight_classes"),
        (lambda: schemes.block_thresholds(schemes.weight_classes(SHOP, 1e-9)), ValueError, "too many"),
        (lambda: schemes.block_statistics(CLASSES, [0] * 6), ValueError, r"order\[1\] is 0, a repeat"),
        (lambda: schemes.guess_to_partition(CLASSES, {(1, 8): 2}, {}), ValueError, "more of class 8"),
        (lambda: schemes.guess_to_partition(CLASSES, {}, {(1, 6): 99}), ValueError, "more of class 6"),
        (lambda: schemes.guess_to_partition(CLASSES, {(1, 6): 1}, {}), ValueError, "class from 8 to 12"),
        (lambda: schemes.guess_to_partition(CLASSES, {8: 1}, {}), TypeError, "must be a pair"),
        (lambda: schemes.partition_to_ranking(CLASSES, [1, 1, 0, 1, 1, 1]), ValueError, r"partition\[2\]"),
        (lambda: schemes.partition_to_ranking(CLASSES, [1]), ValueError, "1 entries, but there are 6"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
