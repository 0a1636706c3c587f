"""Judges fits in shops that follow the model: `python bench/fit_quality.py`. Exits 1 on a miss."""

import argparse
import functools
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import families
import harness
import mnlrank
import shops
from harness import Row

PRODUCTS, SESSIONS = 40, 30_000
KINDS = ("alike", "satisfied", "mixed", "tired", "searchers")


class Shop:
    def __init__(self, kind, seed):
        self.seed, self.truth = seed, shops.shop("tired" if kind == "searchers" else kind, PRODUCTS, seed)
        if kind == "searchers":  # the model's own, whose costs grow down the page
            self.truth = families.with_search_costs(
                self.truth[0], shops.SHOPPERS, np.random.default_rng(seed)
            )
        self.instance = mnlrank.Instance(*self.truth)

    @functools.cached_property
    def optimum(self):
        """An upper bound, so that scores err on the low side."""
        return mnlrank.solve(self.instance, epsilon=3e-4, time_limit=2, threads=1).upper_bound

    def score(self, order):
        return 100 * mnlrank.market_share(self.instance, order) / self.optimum

    def visits(self, pages, stream=0):
        return pages, *shops.visit(*self.truth, pages, [self.seed, 2, stream])

    def orders(self, policy, count):
        return shops.orders(self.truth[0], policy, count, [self.seed, 1])


def sales_of(pages, _, bought):
    return np.bincount(pages[np.arange(len(pages)), bought][bought >= 0], minlength=PRODUCTS)


def best_sellers(*visits):
    return np.argsort(-sales_of(*visits), kind="stable")


class Trial(NamedTuple):
    score: float
    best_sellers: float
    covered: bool
    verdict: bool | None


def trial(kind, policy, viewed, seed):
    shop = Shop(kind, seed)
    visits = shop.visits(shop.orders(policy, SESSIONS))
    fitted = mnlrank.fit(shops.log(*visits), viewed="viewed" if viewed else None, threads=1)
    order, other = fitted.rank(threads=1).table()["id"], best_sellers(*visits)
    lift, scores = fitted.lift(order, other), (shop.score(order), shop.score(other))
    return Trial(*scores, lift.low <= scores[0] / scores[1] - 1 <= lift.high, fitted.stops_when_satisfied)


def by_kind(values, digits=1):
    return ", ".join(f"{kind} {value:.{digits}f}" for kind, value in values.items())


def from_logs(run, seeds):
    trials = {}
    for policy, viewed, least, alike in (
        ("drifting", True, 98.5, 98),
        ("shuffled", True, 98.5, 98),
        ("fixed", True, 97.5, 0),
        ("drifting", False, 98, 98),
        ("shuffled", False, 98, 98),
    ):
        found = {kind: run(trial, [kind], [policy], [viewed], seeds) for kind in KINDS}
        trials |= {(kind, policy, viewed): some for kind, some in found.items()}
        scores = {kind: np.mean([one.score for one in some]) for kind, some in found.items()}
        met = all(score >= (alike if kind == "alike" else least) for kind, score in scores.items())
        others = np.mean([one.best_sellers for some in found.values() for one in some])
        covered = np.mean([one.covered for some in found.values() for one in some])
        measured = f"{by_kind(scores, 2)}; best sellers {others:.1f}; covered {covered:.0%}"
        yield Row(
            f"{policy.capitalize()} orders, {'with' if viewed else 'without'} depths",
            f"{least}",
            measured,
            met,
        )
    everything = [one for some in trials.values() for one in some]
    margins = np.array([one.score - one.best_sellers for one in everything])
    measured = f"{margins.min():+.2f} points; {(margins < -0.5).sum()} of {len(margins)} under -0.5"
    yield Row("Worst shop against best sellers first", "-0.5", measured, margins.min() >= -0.5)
    covered = np.mean([one.covered for one in everything])
    yield Row(
        "The 90% interval covers the truth",
        "80 to 97%",
        f"{covered:.0%} of {len(everything)}",
        0.8 <= covered <= 0.97,
    )
    false = [one.verdict is True for (kind, *_), some in trials.items() if kind == "tired" for one in some]
    yield Row(
        "Tired shoppers taken for satisfied", "5%", f"{sum(false)} of {len(false)}", np.mean(false) <= 0.05
    )
    true = [
        one.verdict is True
        for key in itertools.product(KINDS[:2], ["drifting"], [True, False])
        for one in trials[key]
    ]
    yield Row(
        "Satisfied shoppers found, drifting orders",
        "80%",
        f"{sum(true)} of {len(true)}",
        np.mean(true) >= 0.8,
    )


def explored(kind, seed, rounds=10, sessions=3000, orders=20):
    """The last ranking's score, and the mean on the way under explore, shuffling and best sellers first."""
    shop = Shop(kind, seed)
    first = shop.visits(shop.orders("fixed", sessions))
    visits, greedy, earned = first, first, []
    for number in range(1, rounds):
        fitted = mnlrank.fit(shops.log(*visits), viewed="viewed", threads=1)
        pages = np.repeat(fitted.explore(orders, seed=number, threads=1), sessions // orders, axis=0)
        selling = np.tile(best_sellers(*greedy), (sessions, 1))
        earned.append(
            [
                shop.score(pages).mean(),
                shop.score(shop.orders("shuffled", sessions)).mean(),
                shop.score(selling[0]),
            ]
        )
        visits = tuple(map(np.concatenate, zip(visits, shop.visits(pages, number), strict=True)))
        greedy = tuple(map(np.concatenate, zip(greedy, shop.visits(selling, number), strict=True)))
    last = mnlrank.fit(shops.log(*visits), viewed="viewed", threads=1).rank(threads=1)
    return shop.score(last.table()["id"]), *np.mean(earned, axis=0)


def exploring(run, seeds):
    for kind in KINDS:
        end, ours, shuffling, selling = np.mean(run(explored, [kind], seeds), axis=0)
        measured = (
            f"ends at {end:.2f}; on the way {ours:.1f}, shuffling {shuffling:.1f}, best sellers {selling:.1f}"
        )
        yield Row(
            f"Ten rounds of explore, {kind}", "99", measured, end >= 99 and ours > max(shuffling, selling)
        )


def from_totals(kind, seed):
    shop = Shop(kind, seed)
    visits = pages, depths, _ = shop.visits(shop.orders("fixed", SESSIONS))
    instance = mnlrank.read_instance(
        {"sales": sales_of(*visits), "place": np.argsort(pages[0])},
        position="place",
        depths={"depth": np.arange(1, PRODUCTS + 1), "shoppers": np.bincount(depths - 1, minlength=PRODUCTS)},
        cumulative=False,
        visitors=SESSIONS,
    )
    return shop.score(mnlrank.solve(instance, threads=1).order), shop.score(best_sellers(*visits))


def totals(run, seeds):
    scores = {kind: np.mean(run(from_totals, [kind], seeds), axis=0) for kind in KINDS}
    ours, theirs = ({kind: pair[side] for kind, pair in scores.items()} for side in range(2))
    met = min(ours["mixed"], ours["tired"]) >= 98 and all(ours[kind] >= theirs[kind] for kind in KINDS)
    yield Row("Totals only", "98 (mixed, tired)", f"{by_kind(ours)}; best sellers: {by_kind(theirs)}", met)


def main():
    parts = {part.__name__: part for part in (totals, from_logs, exploring)}
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = harness.seed_arguments(parser, 10)
    with ProcessPoolExecutor() as pool:

        def run(function, *choices):
            return list(pool.map(function, *zip(*itertools.product(*choices), strict=True)))

        rows = (row for name in arguments.only for row in parts[name](run, arguments.seeds))
        return harness.report("fit_quality", rows)


if __name__ == "__main__":
    sys.exit(main())
