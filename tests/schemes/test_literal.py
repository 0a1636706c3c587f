"""The PTAS as published, and the guess that each mode reports."""

import _thread
import itertools
import pickle
import threading

import numpy as np
import pytest

import mnlrank
from mnlrank import datasets, schemes
from plain_ptas import PlainPtas
from reference import awkward_instance, optimum
from scheme_cases import falling_prices, mixed_instance

ENDLESS = datasets.random_instance("tireless", 80, 4, 0)


def rebuilt(result):
    classes = schemes.weight_classes(result.instance, result.stats["resolution"])
    return schemes.partition_to_ranking(classes, schemes.guess_to_partition(classes, *result.stats["guess"]))


def small_cases():
    for seed in range(1, 7):
        yield mixed_instance(seed, 4, 0.7), 0.7
        yield mixed_instance(seed, 3, 0.6), 0.6
    # So much light weight that the limit on the sum of the multiples binds.
    weights = np.array([0.4, 0.5, 1.0])
    yield mnlrank.Instance(weights, falling_prices(np.random.default_rng(0), weights, 3)), 0.8


@pytest.mark.parametrize(("instance", "resolution"), list(small_cases()))
def test_tries_just_the_guesses_of_the_plain_ptas(instance, resolution):
    plain, classes = PlainPtas(instance, resolution), schemes.weight_classes(instance, resolution)
    expected = {frozenset(guess.items()): counts for guess, counts in plain.all_guesses()}
    yielded = [frozenset((heavy | light).items()) for heavy, light in schemes.guesses(classes)]
    assert len(yielded) == len(expected) and set(yielded) == set(expected)

    result = mnlrank.ptas(instance, resolution=resolution, exhaustive=True, literal=True)
    rankings = {
        tuple(plain.ranking(plain.partition(counts))) for counts in set(map(tuple, expected.values()))
    }
    assert result.value == pytest.approx(max(map(plain.share, rankings)), rel=1e-13)
    assert (result.stats["guesses_made"], result.stats["guesses_merged"]) == (len(expected), 0)
    assert rebuilt(result).tolist() == result.order.tolist()


def test_the_papers_family_is_larger_than_the_consistent_guesses():
    instance = mnlrank.Instance([1, 1, 1, 1, 0.5], [[9, 9, 0], [3.75] * 3])
    assert mnlrank.ptas(instance, resolution=0.5, exhaustive=True).value == pytest.approx(0.7750, abs=5e-5)
    result = mnlrank.ptas(instance, resolution=0.5, literal=True)
    assert result.value == pytest.approx(0.7841, abs=5e-5)
    assert ({(1, 10): 3, (2, 8): 1}, {}) in schemes.guesses(schemes.weight_classes(instance, 0.5))


def test_guesses_come_lazily_and_are_checked_at_once():
    classes = schemes.weight_classes(ENDLESS, 1e-6)
    for guess in itertools.islice(schemes.guesses(classes), 200):
        assert len(schemes.guess_to_partition(classes, *guess)) == 80
    with pytest.raises(TypeError, match="must come from weight_classes"):
        schemes.guesses(ENDLESS)


def test_proves_its_guarantee_at_a_resolution_that_has_one():
    instance = mnlrank.Instance([0.5, 0.4, 0.3], [[0.45, 0.0], [0.75, 0.75]])
    result = mnlrank.ptas(instance, 0.9, literal=True)
    assert result.stats["guarantee"] > 0.1 and result.stats["ended_by"] == "enumeration"
    assert result.value == pytest.approx(optimum(instance)) and result.value > result.baseline


def test_threads_do_not_change_the_winner():
    instance = mixed_instance(2, 4, 0.55)
    one, *others = (mnlrank.ptas(instance, resolution=0.55, literal=True, threads=n) for n in (1, 2, 7))
    assert one.stats["guesses_made"] > 10**5
    for other in others:
        assert other.stats | {"bytes": 0} == one.stats | {"bytes": 0}
    assert pickle.loads(pickle.dumps(one)).stats == one.stats


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ({"time_limit": 0}, "limit"),
        ({"time_limit": 0.05}, "limit"),
        ({"time_limit": None, "progress": lambda result: result.stats["guesses_made"] > 0}, "limit"),
        ({"memory_limit": 1000}, "memory_limit"),
    ],
)
def test_a_limit_stops_it(options, ending):
    result = mnlrank.ptas(ENDLESS, literal=True, **options)
    assert (result.status, result.stats["ended_by"]) == ("stopped", ending)
    assert result.upper_bound >= mnlrank.solve(ENDLESS, 0.02).value
    assert rebuilt(result).tolist() == result.order.tolist()


def test_ctrl_c_carries_the_best_guess():
    timer, threads = threading.Timer(0.1, _thread.interrupt_main), threading.active_count()
    with pytest.raises(KeyboardInterrupt) as caught:
        timer.start()
        mnlrank.ptas(ENDLESS, literal=True)
    timer.join()
    assert rebuilt(caught.value.result).tolist() == caught.value.result.order.tolist()
    assert threading.active_count() == threads


def test_literal_must_be_true_or_false():
    with pytest.raises(TypeError, match="literal must be True or False"):
        mnlrank.ptas(ENDLESS, literal="yes")


@pytest.mark.parametrize("resolution", [1e-9, 0.01, 0.3, 0.6, 0.9])
def test_an_exhaustive_run_reports_the_guess_of_its_order(resolution):
    dust = mnlrank.Instance(np.append(np.linspace(0.003, 0.006, 149), 1.0), [[0.02], [0.11]])
    cases = [*(mixed_instance(seed, 8, 0.4) for seed in range(20)), *map(awkward_instance, range(20))]
    for instance in [*cases, dust] if resolution > 0.5 else cases:
        if instance.weights.any():
            result = mnlrank.ptas(instance, resolution=resolution, exhaustive=True)
            assert rebuilt(result).tolist() == result.order.tolist()


def test_the_default_mode_reports_the_guess_of_the_solvers_order():
    for family, seed in itertools.product(datasets.FAMILIES, range(3)):
        result = mnlrank.ptas(datasets.random_instance(family, 30, 5, seed), 0.002)
        assert result.value == mnlrank.market_share(result.instance, result.order) > result.baseline
        assert rebuilt(result).tolist() == result.order.tolist()


def test_the_solvers_order_gives_way_to_a_guess_that_is_nearly_as_good():
    """0.4 and 0.40001 share a class, so no guess starts with the heavier."""
    instance = mnlrank.Instance([0.5, 0.4, 0.40001], [[0.45, 0.0]])
    result = mnlrank.ptas(instance, 0.01)
    assert rebuilt(result).tolist() == result.order.tolist() == [1, 0, 2]
    assert result.status == "guaranteed" and result.upper_bound >= optimum(instance) > result.value
    assert max(value for _, value, _ in result.history) == result.value


def test_a_guess_may_leave_products_that_are_seen_to_the_last_set():
    result = mnlrank.ptas(mnlrank.Instance([0.1, 0.5, 0.5001], [[0.3]]))
    assert rebuilt(result).tolist() == result.order.tolist() == [0, 2, 1]


def test_a_stopped_run_does_not_write_out_a_long_guess():
    instance = mnlrank.Instance(np.random.default_rng(0).uniform(1e-5, 1e-4, 10_000), [[0.4]])
    result = mnlrank.ptas(instance, 1e-7, progress=lambda result: result.value > result.baseline)
    assert (result.status, result.stats["guess"]) == ("stopped", None)


def test_no_guess_is_reported_for_an_order_outside_the_family():
    """The best order starts with 0.41, but every guess takes 0.4 from their class first."""
    instance = mnlrank.Instance([0.5, 0.4, 0.41], [[0.45, 0.0]])
    result = mnlrank.ptas(instance, 0, resolution=0.5)
    assert result.order.tolist()[:2] == [2, 0] and result.stats["guess"] is None


@pytest.mark.parametrize("options", [{"exhaustive": True}, {"literal": True}])
def test_the_order_comes_from_the_conversion_of_section_4_4(options, monkeypatch):
    """The fast search spells a guess in the order of its ranking, so only a spy can tell that it converts."""
    converted = []

    def spy(*arguments):
        converted.append(mnlrank._core.partition_to_ranking(*arguments))
        return converted[-1]

    monkeypatch.setattr(schemes._partitions, "ranks_of_partition", spy)
    instance = mixed_instance(1, 4, 0.6)
    result = mnlrank.ptas(instance, resolution=0.6, **options)
    assert result.order.tolist() in [np.argsort(instance.weights)[ranks].tolist() for ranks in converted]
