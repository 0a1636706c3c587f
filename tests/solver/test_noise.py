"""The stress test, and ranking for weights that are estimates."""

import numpy as np
import pytest

import mnlrank
import reference
from mnlrank import Instance, datasets


def lifts_by_numpy(instance, order, noise, draws=1500):
    orders = [order, mnlrank.w_ordering(instance).order]
    errors = np.random.default_rng(0).lognormal(0, noise, (draws, len(order)))
    shares = np.array(
        [
            reference.values(Instance(weights, instance.reservation_prices, instance.proportions), orders)
            for weights in instance.weights * errors
        ]
    )
    return shares[:, 0] / shares[:, 1] - 1


def test_the_stress_test_agrees_with_a_plain_simulation():
    instance = datasets.random_instance("search", 30, 8, 1)
    order = mnlrank.solve(instance).order
    test, lifts = (
        mnlrank.stress_test(instance, order, 0.1, draws=20_000),
        lifts_by_numpy(instance, order, 0.1),
    )
    assert test.mean_lift == pytest.approx(lifts.mean(), abs=0.1 * lifts.std())
    assert (test.low, test.high) == pytest.approx(np.percentile(lifts, [5, 95]), abs=0.25 * lifts.std())
    assert test.win_rate == pytest.approx((lifts > 0).mean(), abs=0.05)


def test_the_stress_test_is_seeded_and_exact_without_noise():
    instance = datasets.random_instance("search", 30, 8, 1)
    result = mnlrank.solve(instance)
    first, again, other = (mnlrank.stress_test(instance, result.order, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    calm = mnlrank.stress_test(instance, result.order, 0)
    assert (calm.mean_lift, calm.low, calm.win_rate) == pytest.approx((result.lift, result.lift, 1))
    assert mnlrank.stress_test(instance, mnlrank.w_ordering(instance).order).high == 0


def test_ranking_for_noise_keeps_a_margin():
    """Filling to 0.499 is best on paper, and tips over half the time."""
    instance = Instance([0.499, 0.35, 1.0], [0.5, 0])
    assert mnlrank.solve(instance).order.tolist() == [0, 2, 1]
    robust = mnlrank.solve(instance, noise=0.1)
    assert (robust.order.tolist(), robust.status) == ([1, 2, 0], "heuristic")
    assert (robust.value, robust.upper_bound) == pytest.approx((1.35 / 2.35, 1.499 / 2.499))


@pytest.mark.parametrize("name", ["search", "bestsellers", "satisficers"])
def test_the_lift_survives_errors(name):
    instance = datasets.random_instance(name, 40, 4, 2)
    plain, robust = mnlrank.solve(instance), mnlrank.solve(instance, noise=0.1)
    assert robust.baseline <= robust.value == mnlrank.market_share(instance, robust.order)
    assert robust.upper_bound >= plain.value
    delivered = [lifts_by_numpy(instance, result.order, 0.1, 600).mean() for result in (plain, robust)]
    assert delivered[1] > max(delivered[0], 0)


@pytest.mark.parametrize("objective", ["market_share", "revenue", "welfare"])
def test_noise_goes_with_every_objective_and_rule(objective):
    instance = datasets.welfare_instance("search", 30, 150, 0)
    options = {"objective": objective, "pinned": {1: 7}, "slots": 12, "noise": 0.2, "epsilon": 0.02}
    one, two = (mnlrank.solve(instance, threads=threads, **options) for threads in (1, 2))
    assert one.order[1] == 7
    assert np.array_equal(one.order, two.order)
    assert one.value == pytest.approx(reference.values(instance, one.order, objective, 12)[0])


def test_the_bound_does_not_wait_for_the_annealing(monkeypatch):
    instance, gaps = datasets.random_instance("search", 2000, 100, 0), []

    def note_the_gap(run, _, order, seed):
        gaps.append(run.gap)
        return order

    monkeypatch.setattr(mnlrank.solver._robust, "_anneal", note_the_gap)
    mnlrank.solve(instance, noise=0.1)
    assert gaps[0] < mnlrank.solve(instance, time_limit=0).gap / 2
