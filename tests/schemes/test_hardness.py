"""The reduction from 3-partition."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest

import mnlrank
from mnlrank.hardness import from_three_partition


def splits(indices):
    """Yields every partition into triplets."""
    if not indices:
        yield []
        return
    for pair in itertools.combinations(indices[1:], 2):
        for rest in splits([index for index in indices[1:] if index not in pair]):
            yield [(indices[0], *pair), *rest]


def random_numbers(rng, segments, target):
    while True:
        numbers = rng.integers(target // 4 + 1, (target + 1) // 2, 3 * segments).tolist()
        if sum(numbers) == segments * target:
            return numbers


@pytest.mark.parametrize("segments", [1, 2, 3])
def test_the_optimum_reaches_the_threshold_just_on_yes_instances(segments):
    rng, answers = np.random.default_rng(segments), set()
    for _ in range(25):
        numbers = random_numbers(rng, segments, 30)
        is_yes = any(
            all(sum(numbers[index] for index in triplet) == 30 for triplet in split)
            for split in splits(list(range(len(numbers))))
        )
        reduction = from_three_partition(numbers)
        order = mnlrank.lwp(reduction.instance, 1e-9, exhaustive=True).order  # classes hold equal weights
        share, found = reduction.exact_share(order), reduction.triplets(order)
        assert share == reduction.threshold if is_yes else share < reduction.threshold
        assert (found is not None) == is_yes
        if is_yes:
            assert [sum(numbers[index] for index in triplet) for triplet in found] == [30] * segments
            assert reduction.triplets(reduction.ranking(found)) == found
        answers.add(is_yes)
    assert answers == ({True} if segments == 1 else {True, False})


def test_exact_share_is_the_market_share_of_the_instance():
    rng = np.random.default_rng(0)
    reduction = from_three_partition(random_numbers(rng, 3, 40))
    for _ in range(100):
        order = rng.permutation(12)
        share = reduction.exact_share(order)
        assert isinstance(share, Fraction) and share <= reduction.threshold
        assert float(share) == pytest.approx(mnlrank.market_share(reduction.instance, order), rel=1e-14)


def test_fractions_decide_what_float64_cannot():
    a = 4 * 10**9
    reduction = from_three_partition([a, a, a, a - 1, a, a + 1])
    right, wrong = reduction.ranking([(0, 1, 2), (3, 4, 5)]), reduction.ranking([(0, 1, 3), (2, 4, 5)])
    assert reduction.exact_share(wrong) < reduction.exact_share(right) == reduction.threshold
    assert float(reduction.exact_share(wrong)) == float(reduction.threshold)
    assert reduction.triplets(wrong) is None
    assert mnlrank.stopping_points(reduction.instance, right).tolist() == [4, 8]
    assert pickle.loads(pickle.dumps(reduction)).threshold == reduction.threshold


@pytest.mark.parametrize(
    ("numbers", "error", "message"),
    [
        ([], ValueError, "positive multiple of 3"),
        ([4, 4, 4, 4], ValueError, "positive multiple of 3"),
        ([4, 4, 4, 4, 4, 5], ValueError, "cannot share equally"),
        ([4, 3, 5], ValueError, r"numbers\[1\] is 3; it must lie strictly between"),
        ([10, 5, 5], ValueError, r"numbers\[0\] is 10"),
        ([4, 4.5, 4], TypeError, r"numbers\[1\] must be a whole number"),
        ([10**10] * 6, ValueError, "too large for float64"),
        ([10**400] * 3, ValueError, "too large for float64"),
        (12, TypeError, "must be a sequence"),
    ],
)
def test_bad_numbers_are_named(numbers, error, message):
    with pytest.raises(error, match=message):
        from_three_partition(numbers)


@pytest.mark.parametrize("triplets", [[(6, 6, 8), (6, 7, 7)], [(0, 1, 2)], [(0, 1), (2, 3, 4, 5)]])
def test_triplets_must_partition_the_indices(triplets):
    with pytest.raises(ValueError, match="each index of numbers"):
        from_three_partition([6, 6, 6, 7, 7, 8]).ranking(triplets)
