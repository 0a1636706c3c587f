"""Small logs of shops whose truth is known."""

import functools
import warnings

import mnlrank
from mnlrank import datasets
from mnlrank.datasets import _shops as shops

PRODUCTS = 12


@functools.cache
def visits(kind="satisfied", policy="shuffled", sessions=4000, seed=0):
    truth = datasets.invented_shop(kind, PRODUCTS, seed)
    pages = datasets.shop_rankings(truth, policy, sessions, seed + 1)
    return truth, pages, *shops.visit(truth, pages, seed + 2)


def log(*arguments, **options):
    return shops.log_of(*visits(*arguments, **options)[1:])


@functools.cache
def fitted(*arguments, viewed="viewed", **options):
    return mnlrank.fit(log(*arguments, **options), viewed=viewed)


@functools.cache
def world(name):
    """A shop that breaks the model, and its fit."""
    case = datasets.world(name, 20_000, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mnlrank.InputWarning)
        return case, mnlrank.fit(case.log, **case.fit)
