"""Judges the promised lift in shops that break the model: `python bench/lifts.py`."""

import argparse
import re
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import harness
import mnlrank
from mnlrank import datasets
from mnlrank.datasets import _worlds as worlds

GROUPS = {
    "The log shows what is going on": worlds.KNOWABLE,
    "One fixed ranking": worlds.ONE_ORDER,
    "Several departures at once": worlds.SEVERAL,
    "Something is hidden": worlds.HIDDEN,
}
HEADER = [
    "World",
    "% of optimum",
    "Today's ranking",
    "Lift promised",
    "True lift",
    "Half-width",
    "Covered",
    "Satisfied",
    "Warned",
]


class Trial(NamedTuple):
    score: float  # our ranking's share of the true optimum
    todays_score: float
    promised: float  # the lift over today's ranking
    true: float
    half_width: float
    covered: float  # the share of two intervals: over today's ranking, and over best sellers first
    satisfied: bool
    warned: bool


def trial(name, sessions, seed):
    case = datasets.world(name, sessions, seed)
    objective = "revenue" if "price" in case.fit else "market_share"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mnlrank.InputWarning)
        fitted = mnlrank.fit(case.log, threads=1, **case.fit)
        ranking = fitted.rank(case.products, objective=objective, threads=1, time_limit=5).table()["id"]
        others = list(case.today), [product for product in fitted.best_sellers if product in case.today]
        lifts = [fitted.lift(ranking, other, case.products, objective=objective) for other in others]
    value = case.shop.value(ranking)
    truths = [value / case.shop.value(other) - 1 for other in others]
    optimum = max(case.shop.value(case.shop.optimum(case.today)), value)
    return Trial(
        value / optimum,
        case.shop.value(case.today) / optimum,
        lifts[0].mean,
        truths[0],
        (lifts[0].high - lifts[0].low) / 2,
        np.mean([lift.low <= truth <= lift.high for lift, truth in zip(lifts, truths, strict=True)]),
        fitted.stops_when_satisfied is True,
        bool(lifts[0].warnings),
    )


def line(name, trials):
    """Means, but for the half-width: that is the median of its ratio to the true lift."""
    mean = Trial(*np.mean(trials, axis=0))
    width = np.median([one.half_width / max(abs(one.true), 1e-9) for one in trials])
    return [
        name,
        f"{100 * mean.score:.2f}",
        f"{100 * mean.todays_score:.1f}",
        f"{mean.promised:+.1%}",
        f"{mean.true:+.1%}",
        *(f"{share:.0%}" for share in (width, mean.covered, mean.satisfied, mean.warned)),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", default="", help="a regular expression for the worlds' names")
    parser.add_argument("--sessions", type=int, default=20_000)
    arguments = harness.seed_arguments(parser, 20)
    seeds, lines = arguments.seeds, []
    with ProcessPoolExecutor() as pool:
        for title, group in GROUPS.items():
            found = {
                name: list(pool.map(trial, [name] * len(seeds), [arguments.sessions] * len(seeds), seeds))
                for name in group
                if re.search(arguments.only, name)
            }
            if found:
                lines.append(line(f"**{title}**", [one for trials in found.values() for one in trials]))
                lines += [line(name, trials) for name, trials in found.items()]
    harness.save("lifts", harness.markdown(HEADER, lines))


if __name__ == "__main__":
    main()
