"""Reruns the README's figures on fewer instances, in under two minutes."""

import argparse

import fit_speed
import hard_pages
import harness
import mnlrank
import shop_speed
import speed
from harness import FIRST_FOUR, Row, time_to_proof


def rows(seeds):
    cases = harness.instances(FIRST_FOUR, [(100_000, 1000)], seeds)
    yield time_to_proof("Proved 0.1%, (100,000, 1000)", cases)
    yield speed.beside_peers_at((20, 5), FIRST_FOUR[::2], seeds[:1], {})
    yield speed.beside_peers_at((50, 10), FIRST_FOUR[:1], seeds[:1], {})
    _, seconds = fit_speed.timed(mnlrank.fit, fit_speed.log_of("drifting"), viewed="viewed")
    yield Row("A whole fit of 30,000 sessions, with depths", f"{seconds:.1f} s")
    if not harness.HAS_CATALOGUES:
        yield Row("Goodbooks and Ta-Feng", harness.NO_DATA)
        return
    cases = (harness.real_instance("goodbooks", seed=seed) for seed in seeds)
    yield time_to_proof("Proved 0.1%, Goodbooks whole, K = 100", cases)
    yield from shop_speed.categories()
    yield from hard_pages.proofs(hard_pages.revenue_pages, seeds[:1], 0.01)


def main():
    seeds = harness.seed_arguments(argparse.ArgumentParser(description=__doc__), 3).seeds
    harness.report("headline", rows(seeds))


if __name__ == "__main__":
    main()
