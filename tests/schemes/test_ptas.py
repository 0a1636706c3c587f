"""The compiled enumeration against the plain one."""

import numpy as np
import pytest

import mnlrank
from mnlrank import schemes
from plain_ptas import PlainPtas
from scheme_cases import mixed_instance

SMALL = [(4, 0.4), (5, 0.5), (7, 0.6), (8, 0.7)]


def exhaustive(instance, resolution):
    return mnlrank.ptas(instance, resolution=resolution, exhaustive=True, threads=1)


@pytest.mark.parametrize(("n", "resolution"), SMALL)
def test_finds_the_best_value_of_the_plain_ptas(n, resolution):
    needs_light_guesses = 0
    for seed in range(8):
        instance = mixed_instance(seed, n, resolution)
        plain = PlainPtas(instance, resolution)
        light = sum(q < plain.first_heavy for q in plain.classes)
        best = best_without_light = 0.0
        for guess in plain.guesses():
            value = plain.share(plain.ranking(plain.partition(guess)))
            best = max(best, value)
            if not any(any(counts[len(counts) - light :]) for counts in guess):
                best_without_light = max(best_without_light, value)
        assert exhaustive(instance, resolution).value == pytest.approx(best, rel=1e-13)
        needs_light_guesses += best > best_without_light * (1 + 1e-9)
    assert needs_light_guesses >= 2


def dust_instance(seed, n, resolution):
    """One heavy product, and many so light that one more multiple selects several more of them."""
    rng = np.random.default_rng(seed)
    weights = np.append(resolution**2 / (2 * n) * rng.uniform(0.5, 2.2, n - 1), 1.0)
    return mnlrank.Instance(weights, rng.uniform(0.01, 0.2, (2, 1)))


@pytest.mark.parametrize("seed", range(6))
def test_takes_only_the_light_counts_that_some_multiple_selects(seed):
    instance = dust_instance(seed, 150, 0.9)
    plain = PlainPtas(instance, 0.9)
    assert len(plain.counts(1, 0)) < 0.6 * len(plain.members[1])
    assert exhaustive(instance, 0.9).value == pytest.approx(max(plain.values()), rel=1e-13)


def test_selections_of_light_products_carry_over_between_blocks():
    weights = np.append(np.linspace(0.0054, 0.0058, 59), 1.0)
    for price in (0.008, 0.02, 0.1):
        instance = mnlrank.Instance(weights, [[price]])
        plain = PlainPtas(instance, 0.81)
        assert len(plain.thresholds) == 2 and len(plain.counts(1, 0)) < len(plain.members[1])
        assert exhaustive(instance, 0.81).value == pytest.approx(max(plain.values()), rel=1e-13)


@pytest.mark.parametrize(("n", "resolution"), SMALL)
def test_visits_the_count_vectors_of_the_consistent_guesses_and_no_others(n, resolution):
    for seed in range(3):
        instance = mnlrank.Instance(mixed_instance(seed, n, resolution).weights, [[np.inf]])
        reached = {
            tuple(map(sum, zip(*guess, strict=True))) for guess in PlainPtas(instance, resolution).guesses()
        }
        assert exhaustive(instance, resolution).stats["states_visited"] == len(reached)


@pytest.mark.parametrize(("n", "resolution"), [(4, 0.4), (6, 0.6)])
def test_the_guess_read_off_a_ranking_is_enumerated(n, resolution):
    for seed in range(6):
        instance = mixed_instance(seed, n, resolution)
        plain, classes = PlainPtas(instance, resolution), schemes.weight_classes(instance, resolution)
        family = {tuple(map(frozenset, plain.partition(guess))) for guess in plain.guesses()}
        best, rng = exhaustive(instance, resolution).value, np.random.default_rng(seed)
        for _ in range(20):
            order = schemes.sorted_within_class(classes, rng.permutation(n))
            guess = schemes.heavy_counts(classes, order), schemes.light_multiples(classes, order)
            partition = schemes.guess_to_partition(classes, *guess)
            sets = [np.flatnonzero(partition == number) for number in range(1, len(plain.thresholds) + 2)]
            assert tuple(frozenset(products.tolist()) for products in sets) in family
            assert schemes.partition_properties(classes, order, partition)
            ranking = schemes.partition_to_ranking(classes, partition)
            assert mnlrank.market_share(instance, ranking) <= best * (1 + 1e-13)


def test_the_steps_build_the_rankings_of_the_plain_ptas():
    instance = mixed_instance(1, 6, 0.6)
    plain, classes = PlainPtas(instance, 0.6), schemes.weight_classes(instance, 0.6)
    assert {q: classes.members(q).tolist() for q in plain.classes} == plain.members
    assert (classes.first_heavy, classes.light_unit) == (plain.first_heavy, plain.unit)
    assert schemes.block_thresholds(classes)[1:].tolist() == plain.thresholds
    for guess in list(plain.guesses())[::7]:
        sets, partition = plain.partition(guess), np.empty(6)
        for number, products in enumerate(sets, 1):
            partition[products] = number
        assert schemes.partition_to_ranking(classes, partition).tolist() == plain.ranking(sets)
