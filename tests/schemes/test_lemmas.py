"""The paper's statements, on seeded random instances."""

from collections import Counter

import numpy as np
import pytest

import mnlrank
from mnlrank import schemes
from reference import all_orders, awkward_instance, optimum, stops, values
from scheme_cases import mixed_instance, trap

SLACK = 1 - 1e-12


@pytest.mark.parametrize("resolution", [0.05, 0.15, 0.3])
def test_the_reduction_keeps_the_optimum_and_its_near_optimal_rankings(resolution):
    rounded_up = 0
    for seed in range(120):
        instance = awkward_instance(seed)
        reduced, floor, trivial = schemes.bounded_ratio(instance, resolution)
        orders = all_orders(len(instance.weights))
        before, after = values(instance, orders), values(reduced, orders)
        if trivial:
            heaviest_on_top = orders[:, 0] == instance.weights.argmax()
            assert before[heaviest_on_top].min() >= (1 - resolution) * before.max()
            continue
        rounded_up += instance.weights.min() < floor
        assert reduced.weights.max() / reduced.weights.min() <= 2 * len(orders[0]) / resolution**2 / SLACK
        assert after.max() >= (1 - resolution) * before.max()  # Lemma 3.1
        near_optimal = after >= (1 - resolution) * after.max()
        assert before[near_optimal].min() >= (1 - 3 * resolution) * before.max()  # Lemma 3.2
    assert rounded_up > 20


@pytest.mark.parametrize("resolution", [0.1, 0.5])
def test_sorting_within_classes_stops_nobody_sooner_and_loses_little(resolution):
    """Lemma 4.1, which holds for any ranking and so for the best."""
    changed = 0
    for seed in range(60):
        instance = schemes.bounded_ratio(mixed_instance(seed, 20, resolution), resolution).instance
        order = np.random.default_rng(seed).permutation(20)
        classes = schemes.weight_classes(instance, resolution)
        ranking = schemes.sorted_within_class(classes, order)
        changed += (instance.weights[ranking] != instance.weights[order]).any()
        assert (classes.class_of[ranking] == classes.class_of[order]).all()
        assert (stops(instance, ranking) >= stops(instance, order)).all()
        assert values(instance, ranking) >= values(instance, order) / (1 + resolution)
    assert changed > 30


def shares_by_segment(instance, order):
    seen = np.cumsum(instance.weights[order])[stops(instance, order)[0] - 1]
    return seen / (1 + seen)


@pytest.mark.parametrize(("n", "resolution"), [(150, 0.1), (30, 0.2), (400, 0.3), (12, 0.4)])
def test_the_right_guess_gives_a_good_partition_that_serves_every_stopper(n, resolution):
    """Theorem 4.2, and Lemmas 4.4 to 4.6."""
    met = Counter()
    for seed in range(30):
        mixed = mixed_instance(seed, n, resolution, segments=20)
        given = mnlrank.Instance(mixed.weights, [*mixed.reservation_prices, np.zeros(n)])
        instance = schemes.bounded_ratio(given, resolution).instance
        classes, heaviest = schemes.weight_classes(given, resolution), instance.weights.max()
        rng = np.random.default_rng(seed)
        # With light products on top, the segment that stops at once is an early stopper.
        start = rng.permutation(n) if seed % 2 else np.argsort(given.weights * rng.lognormal(0, 2, n))
        order = schemes.sorted_within_class(classes, start)
        guess = schemes.heavy_counts(classes, order), schemes.light_multiples(classes, order)
        partition = schemes.guess_to_partition(classes, *guess)
        assert schemes.partition_properties(classes, order, partition) == (True, True, True, True)

        types = np.array(schemes.stopper_types(classes, order))
        wanted = shares_by_segment(instance, order)
        got = shares_by_segment(instance, schemes.partition_to_ranking(classes, partition))
        assert (wanted <= resolution**3 * heaviest)[types == "early"].all()
        assert (got >= (1 - 2 * resolution) * wanted - 4 * resolution**2 * heaviest)[types != "early"].all()
        met.update(types.tolist())
    assert min(met["early"], met["mid"], met["late"]) > 0


def test_w_ordering_earns_half_and_loses_at_most_0_1716():
    for seed in range(150):
        instance = awkward_instance(seed)
        value, best = mnlrank.w_ordering(instance).value, optimum(instance)
        assert value >= max(best / 2, best - 0.1716)


def test_both_guarantees_of_w_ordering_are_tight():
    assert mnlrank.w_ordering(trap(1e-6)).value / optimum(trap(1e-6)) == pytest.approx(0.5, abs=1e-5)
    assert optimum(trap(0.5**0.5)) - mnlrank.w_ordering(trap(0.5**0.5)).value == pytest.approx(
        0.1716, abs=1e-4
    )


def test_a_light_product_can_outweigh_what_the_paper_allows_it():
    """Appendix A.4 says that light products weigh at most ε² w_max. They can reach (1 + ε) times that."""
    classes = schemes.weight_classes(mnlrank.Instance([1.0, 0.3], [[1.0]]), 0.5)
    assert classes.weights[1] > 0.5**2 and not classes.heavy[1]
    for seed in range(30):
        classes = schemes.weight_classes(mixed_instance(seed, 40, 0.3), 0.3)
        relative = classes.weights / classes.weights.max()
        assert relative[~classes.heavy].max() < 1.3 * 0.3**2 and relative[classes.heavy].min() >= 0.3**2


def test_prefix_subsets_holds_only_if_equal_weights_stand_for_each_other():
    """Both rankings are sorted within class and give one guess, but they start with different products."""
    classes = schemes.weight_classes(mnlrank.Instance([1.0, 1.0, 1.0], [[1.0]]), 0.5)
    orders = [0, 1, 2], [2, 1, 0]
    first, second = (schemes.heavy_counts(classes, order) for order in orders)
    assert first == second
    partition = schemes.guess_to_partition(classes, first, {})
    assert np.flatnonzero(partition < partition.max()).tolist() == [1, 2]
    assert all(schemes.partition_properties(classes, order, partition) for order in orders)
