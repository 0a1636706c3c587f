"""Small logs of shops whose truth is known."""

import functools
import warnings

import mnlrank
import shops
import worlds

PRODUCTS = 12


@functools.cache
def visits(kind="satisfied", policy="shuffled", sessions=4000, seed=0):
    truth = shops.shop(kind, PRODUCTS, seed)
    pages = shops.orders(truth[0], policy, sessions, seed + 1)
    return mnlrank.Instance(*truth), pages, *shops.visit(*truth, pages, seed + 2)


def log(*arguments, **options):
    return shops.log(*visits(*arguments, **options)[1:])


@functools.cache
def fitted(*arguments, viewed="viewed", **options):
    return mnlrank.fit(log(*arguments, **options), viewed=viewed)


@functools.cache
def world(name):
    """A shop that breaks the model, and its fit."""
    case = worlds.WORLDS[name](20_000, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mnlrank.InputWarning)
        return case, mnlrank.fit(case.log, **case.fit)
