"""The counts that bench/exponent.py reports."""

import math

import numpy as np
import pytest

import guess_counts
import mnlrank
from mnlrank import schemes
from plain_ptas import PlainPtas
from scheme_cases import mixed_instance

DUST = mnlrank.Instance([*np.linspace(0.0054, 0.0058, 59), 1.0], [[1.0]])


@pytest.mark.parametrize(
    ("instance", "resolution"),
    [(mixed_instance(0, 5, 0.5), 0.5), (mixed_instance(1, 7, 0.6), 0.6), (DUST, 0.81)],
)
def test_exact_counts_match_the_plain_enumeration_and_obey_the_bounds(instance, resolution):
    plain, classes = PlainPtas(instance, resolution), schemes.weight_classes(instance, resolution)
    split = sum(q >= plain.first_heavy for q in plain.classes)
    guesses = list(plain.guesses())
    parts = slice(None, split), slice(split, None)
    for heavy, part, bound in zip((True, False), parts, guess_counts.paper_bounds(classes), strict=True):
        distinct = math.log10(len({tuple(counts[part] for counts in guess) for guess in guesses}))
        assert guess_counts.consistent_guesses(classes, heavy=heavy) == pytest.approx(distinct)
        assert distinct <= bound
