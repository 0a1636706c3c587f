"""The generators, and the simulator against the model that it simulates."""

import numpy as np
import pytest

import mnlrank
import reference
from mnlrank import datasets


@pytest.mark.parametrize("seed", range(20))
def test_simulated_shoppers_stop_and_buy_as_the_model_says(seed):
    instance, sessions = reference.awkward_instance(seed, 6), 40_000
    order, slots = np.random.default_rng(seed).permutation(6), 4 + seed % 3
    log = datasets.simulate_log(instance, order[:slots], sessions, seed)
    depths = log["viewed"].reshape(sessions, slots).sum(axis=1)
    expected = np.bincount(reference.stops(instance, order, slots)[0], instance.proportions, slots + 1)
    assert np.bincount(depths, minlength=slots + 1) / sessions == pytest.approx(expected, abs=0.01)
    assert log["bought"].sum() / sessions == pytest.approx(
        mnlrank.market_share(instance, order, slots=slots), abs=0.01
    )
    assert log["bought"] @ log["price"] / sessions == pytest.approx(
        mnlrank.revenue(instance, order, slots=slots), abs=0.08
    )
    assert np.all(log["bought"] <= log["viewed"])


def test_a_sum_that_ties_with_a_reservation_price_stops_the_shopper():
    log = datasets.simulate_log(mnlrank.Instance([0.7, 0.1, 5.0], [[0.8]]), [0, 1, 2])
    assert log["viewed"].tolist() == [1, 1, 0]


def test_rankings_take_turns_and_ids_reach_the_fit():
    shop = mnlrank.Instance([0.5, 0.2], [[np.inf]], ids=["007", "mug"])
    log = datasets.simulate_log(shop, [[0, 1], [1, 0]], 4000)
    assert log["product"][[0, 3998, 4000, 7998]].tolist() == ["007", "007", "mug", "mug"]
    fitted = mnlrank.fit(log)
    assert fitted.ids == shop.ids
    assert fitted.weights[0] / fitted.weights[1] == pytest.approx(2.5, rel=0.2)


@pytest.mark.parametrize("solvable", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_three_partition_has_the_answer_asked_for(seed, solvable):
    reduction = datasets.three_partition(3, seed, solvable)
    best = mnlrank.lwp(reduction.instance, 1e-9, exhaustive=True).order
    assert (reduction.triplets(best) is not None) == solvable


@pytest.mark.parametrize("name", datasets.WORLDS)
def test_every_world_has_a_log_of_todays_products(name):
    case = datasets.world(name, 200)
    assert len({len(column) for column in case.log.values()}) == 1
    assert {case.fit["time"], *filter(None, [case.fit.get("viewed")])} <= set(case.log)
    assert len(set(case.today)) == len(case.today) and case.shop.value(case.today) > 0


@pytest.mark.parametrize("products", [1, 2, 300])
@pytest.mark.parametrize("family", datasets.FAMILIES)
def test_a_seed_picks_one_instance_of_any_size(family, products):
    one, same, other = (datasets.random_instance(family, products, 3, seed) for seed in (1, 1, 2))
    assert one == same != other
    assert (len(one.weights), len(one.proportions)) == (products, 3)


SHOP = mnlrank.Instance([1, 2, 3], [2.0])


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (datasets.random_instance, ("zipf", 5, 2), "family must be one of 'search'"),
        (datasets.random_instance, ("wide", 0, 2), "products"),
        (datasets.welfare_instance, ("wide", 5, 2), "family must be one of 'search', 'bestsellers', not"),
        (datasets.instance_from_sales, ([0, 0],), "must not all be 0"),
        (datasets.invented_shop, ("tired", 5, 0, 0), "conversion must be above 0"),
        (datasets.shop_rankings, (SHOP, "random", 5), "policy"),
        (datasets.simulate_log, (SHOP, [[0, 1], [2, 2]]), r"rankings\[1\] has a product twice"),
        (datasets.simulate_log, (SHOP, [0, -1]), "has the product -1"),
        (datasets.simulate_log, (SHOP, [[0, 1], [2]]), "same length"),
        (datasets.simulate_log, (SHOP, ["a"]), "product indices"),
        (datasets.simulate_log, (SHOP, [[0], [1]], 1), "sessions"),
        (datasets.world, ("control", 100, -1), "seed"),
        (datasets.three_partition, (1, 0, False), "triplets"),
        (datasets.tight_instance, ("ptas", 0), "above 0"),
        (datasets.world, ("control", 10), "sessions"),
    ],
)
def test_bad_arguments_are_named(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)
