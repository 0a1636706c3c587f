"""Small logs of shops whose truth is known."""

import functools

import mnlrank
import shops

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
