"""The compiled scan against the definitions."""

import numpy as np
import pytest

import mnlrank
import reference
from mnlrank import Instance, datasets


@pytest.mark.parametrize("seed", range(60))
def test_scan_agrees_with_the_definitions(seed):
    rng = np.random.default_rng(seed)
    for instance in reference.awkward_instance(seed), reference.awkward_cost_instance(seed):
        n = len(instance.weights)
        orders = np.array([rng.permutation(n) for _ in range(8)])
        for slots in None, int(rng.integers(1, n + 2)):
            expected = reference.stops(instance, orders, slots)
            assert np.array_equal(mnlrank.stopping_points(instance, orders, slots=slots), expected)
            for name in ["market_share", "revenue"] + ([] if instance.search_costs is None else ["welfare"]):
                found = getattr(mnlrank, name)(instance, orders, slots=slots)
                assert found == pytest.approx(reference.values(instance, orders, name, slots), abs=1e-14)


@pytest.mark.parametrize("family", datasets.FAMILIES)
def test_market_share_on_long_pages(family):
    instance = datasets.random_instance(family, 300, 40)
    order = np.random.default_rng(0).permutation(300)
    assert mnlrank.market_share(instance, order) == pytest.approx(reference.values(instance, order)[0])


def test_a_decimal_tie_stops():
    instance = Instance([0.7, 0.1, 5.0], [[0.8]])
    assert mnlrank.stopping_points(instance, [0, 1, 2]).tolist() == [2]
    assert mnlrank.market_share(instance, [0, 1, 2]) == pytest.approx(0.8 / 1.8)


def test_one_order_gives_a_float_and_a_batch_an_array():
    instance = Instance([1, 2], [5])
    assert type(mnlrank.market_share(instance, [0, 1])) is float
    assert mnlrank.market_share(instance, [[0, 1]]).shape == (1,)
    assert mnlrank.market_share(instance, np.empty((0, 2), dtype=int)).shape == (0,)


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([0, 1, 1], r"order\[2\] is 1, a repeat"),
        ([0, 3, 1], r"order\[1\] is 3, out of range"),
        ([-1, 0, 1], r"order\[0\] is -1, out of range"),
        (np.array([0, 1, 2 + 2**32]), r"order\[2\] is 4294967298, out of range"),
        ([0, 1.5, 2], r"order\[1\] is 1.5"),
        ([0, np.nan, 2], r"order\[1\] is nan"),
        ([0, 1], "2 entries, but there are 3"),
        ([[0, 1, 2], [2, 2, 0]], r"order\[1, 1\] is 2, a repeat"),
        (0, "shape"),
    ],
)
def test_an_order_must_be_a_permutation(order, message):
    with pytest.raises(ValueError, match=message):
        mnlrank.market_share(Instance([1, 2, 3], [1.0]), order)


def test_objectives_say_what_they_lack():
    instance = Instance([1, 2], [1.0])
    with pytest.raises(ValueError, match="selling_prices"):
        mnlrank.revenue(instance, [0, 1])
    with pytest.raises(ValueError, match="from_search_costs"):
        mnlrank.welfare(instance, [0, 1])
