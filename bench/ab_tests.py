"""How often `compare`'s 90% intervals hold the truth, in simulated tests: `python bench/ab_tests.py`."""

import argparse
import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import harness
import mnlrank

CONVERSION, WINDOWS = 0.04, 20
DESIGNS = "users", "20 windows", "20 windows in blocks", "users, four arms"


def by_users(rng, arms):
    """8,000 users for each two arms, some of whom come often. They differ in how readily they buy."""
    count = 4000 * len(arms)
    units = np.repeat(np.arange(count), rng.zipf(2.3, count).clip(max=40))
    return {"unit": units, "arm": rng.choice(arms, count)[units]}, rng.lognormal(0, 0.7, count)[units]


def by_windows(rng, arms, in_blocks):
    """Traffic and conversion follow the time of day, wander from day to day, and have shocks of their own."""
    daytime = np.sin(2 * np.pi * np.arange(WINDOWS) / 6)
    units = np.repeat(
        np.arange(WINDOWS), rng.poisson(800 * np.exp(0.6 * daytime + rng.normal(0, 0.2, WINDOWS)))
    )
    demand = np.exp(0.15 * daytime + rng.normal(0, 0.05, WINDOWS).cumsum() + rng.normal(0, 0.12, WINDOWS))
    if in_blocks:
        plan = mnlrank.schedule(arms, WINDOWS, seed=int(rng.integers(2**31)))
        log = {name: np.array(plan[name])[units] for name in ("arm", "block")}
    else:
        log = {"arm": rng.permutation(np.resize(arms, WINDOWS))[units]}
    return log | {"unit": units}, demand[units]


def trial(design, lift, revenue, seed):
    """Whether all intervals held the truth, and whether any arm won."""
    rng = np.random.default_rng([seed, DESIGNS.index(design), int(100 * lift), revenue])
    arms = range(4 if "four" in design else 2)
    log, demand = by_users(rng, arms) if "users" in design else by_windows(rng, arms, "blocks" in design)
    chances = np.minimum(CONVERSION * demand, 0.5) * np.where(log["arm"] == 0, 1, 1 + lift)
    log |= {"bought": rng.random(len(demand)) < chances, "price": 20 * (1 + rng.pareto(2.1, len(demand)))}
    log["price"] *= rng.lognormal(0, 1, len(demand))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mnlrank.InputWarning)
        test = mnlrank.compare(
            log,
            control=0,
            unit="unit",
            price="price" if revenue else None,
            block="block" if "block" in log else None,
        )
    return all(one.low <= lift <= one.high for one in test.lifts.values()), "won" in test.verdicts.values()


def main():
    seeds = harness.seed_arguments(
        argparse.ArgumentParser(description=__doc__, allow_abbrev=False), 1000
    ).seeds
    cases, lines = list(itertools.product([False, True], [0.0, 0.15])), []
    with ProcessPoolExecutor() as pool:
        for design in DESIGNS:
            lines.append([design.capitalize()])
            for revenue, lift in cases:
                settings = map(itertools.repeat, (design, lift, revenue))
                covered, won = np.mean(list(pool.map(trial, *settings, seeds, chunksize=50)), axis=0)
                lines[-1].append(f"{covered:.1%} ({won:.0%} won)")
    header = [f"{'Revenue' if revenue else 'Conversion'}, {lift:+.0%}" for revenue, lift in cases]
    harness.save("ab_tests", harness.markdown(["Randomised by", *header], lines))


if __name__ == "__main__":
    main()
