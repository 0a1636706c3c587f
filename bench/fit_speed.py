"""Times `fit` beside xlogit, and on a large log: `python bench/fit_speed.py`. Exits 1 on a miss."""

import argparse
import contextlib
import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet

import harness
import mnlrank
import shops
from harness import Row
from mnlrank._native import deadline_after, thread_pool
from mnlrank.fitting import Work, _models, _posterior
from mnlrank.logs import Columns, read_log

PRODUCTS, SESSIONS = 40, 30_000


def timed(function, *arguments, **options):
    started = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - started


def our_logit(log):
    """The maximum log-likelihood of a logit with a term per product and per position, with no penalty."""
    sessions, deadline = read_log(log, Columns()).sessions, deadline_after(None)
    with contextlib.closing(thread_pool(None, deadline)) as pool:
        objective, prior, start, spread = _models.logit(
            Work.on(sessions, np.zeros(PRODUCTS), pool, deadline), True, 1.0
        )
        flat = _posterior.Prior(prior.means, 0 * prior.precisions)
        mode, _ = _posterior.maximise(objective, flat, start, spread, sessions.shares, 1e-3)
        return objective(mode, sessions.shares)[0]


def their_logit(pages, bought):
    """The same model. Buying nothing is one more alternative, and the first position has no term.

    Its standard errors are left out, as they take many times longer than its fit.
    """
    from xlogit import MultinomialLogit

    terms = np.zeros((len(pages), PRODUCTS + 1, 2 * PRODUCTS - 1))
    terms[np.arange(len(pages))[:, None], np.arange(PRODUCTS), pages] = 1
    terms[:, np.arange(1, PRODUCTS), np.arange(PRODUCTS, 2 * PRODUCTS - 1)] = 1
    chosen = np.arange(PRODUCTS + 1) == (bought % (PRODUCTS + 1))[:, None]
    ids, alternatives = np.indices(chosen.shape).reshape(2, -1)
    model, names = MultinomialLogit(), [f"term{number}" for number in range(terms.shape[2])]
    with contextlib.redirect_stdout(io.StringIO()):
        _, seconds = timed(
            model.fit,
            terms.reshape(len(ids), -1),
            chosen.ravel(),
            names,
            alternatives,
            ids,
            skip_std_errs=True,
        )
    return model.loglikelihood, seconds


def visits():
    """The pages shown, the depths reached and the positions bought."""
    truth = shops.shop("mixed", PRODUCTS, 1000)
    pages = shops.orders(truth[0], "shuffled", SESSIONS, 1001)
    return pages, *shops.visit(*truth, pages, 1002)


def beside_xlogit():
    pages, depths, bought = visits()
    log = shops.log(pages, depths, bought)
    theirs, their_seconds = their_logit(pages, bought)
    our_logit(log)  # neither side's imports are counted
    ours, seconds = timed(our_logit, log)
    measured = (
        f"{their_seconds / seconds:.0f}x ({seconds:.2f} s against {their_seconds:.0f} s); "
        f"maxima {ours:.2f} and {theirs:.2f}"
    )
    yield Row(
        "MNL with positions, beside xlogit",
        "100x",
        measured,
        their_seconds >= 100 * seconds and ours > theirs - 0.01,
    )
    for viewed in "viewed", None:
        _, seconds = timed(mnlrank.fit, log, viewed=viewed)
        measured = f"{their_seconds / seconds:.1f}x ({seconds:.1f} s)"
        yield Row(
            f"A whole fit, {'with' if viewed else 'without'} depths",
            "10x",
            measured,
            their_seconds >= 10 * seconds,
        )


def write_log(path, sessions, products=5000, length=40):
    """Each session lists a random few of the products, in a random order."""
    weights, prices, proportions = shops.shop("mixed", length, 1000)
    rng = np.random.default_rng(sessions)
    weights = rng.choice(weights, products) * rng.lognormal(0.0, 0.3, products)
    with contextlib.ExitStack() as stack:
        writer = None
        for first in range(0, sessions, 25_000):
            count = min(25_000, sessions - first)
            pages = rng.permutation(products)[
                (
                    rng.integers(products, size=(count, 1))
                    + rng.permuted(np.tile(np.arange(length), (count, 1)), axis=1)
                )
                % products
            ]
            log = shops.log(pages, *shops.visit(weights, prices, proportions, pages, first))
            table = pa.table(log | {"session": log["session"] + first})
            writer = writer or stack.enter_context(pyarrow.parquet.ParquetWriter(path, table.schema))
            writer.write_table(table)


def fit_file(path, viewed):
    return timed(mnlrank.fit, path, viewed=viewed)[1], harness.peak_megabytes()


def large_logs(sessions):
    with tempfile.TemporaryDirectory() as folder:
        paths = [str(Path(folder, f"{size}.parquet")) for size in (sessions // 10, sessions)]
        write_log(paths[0], sessions // 10)
        write_log(paths[1], sessions)
        for viewed in "viewed", None:
            small, large = (
                harness.in_fresh_process("fit_speed", f"fit_file({path!r}, {viewed!r})") for path in paths
            )
            measured = (
                f"{large[0]:.0f} s, {large[1] / 1000:.1f} GB; a tenth of it {small[0]:.0f} s, "
                f"{small[1] / 1000:.1f} GB"
            )
            met = large[0] <= min(180, 11 * small[0]) and large[1] <= 4000
            yield Row(
                f"{sessions:,} sessions from Parquet, {'with' if viewed else 'without'} depths",
                "180 s, 4 GB, linear",
                measured,
                met,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", choices=("xlogit", "large"))
    parser.add_argument("--sessions", type=int, default=1_000_000, help="in the large log")
    arguments = parser.parse_args()
    parts = {"xlogit": beside_xlogit(), "large": large_logs(arguments.sessions)}
    return harness.report(
        "fit_speed", (row for name, rows in parts.items() if arguments.only in (None, name) for row in rows)
    )


if __name__ == "__main__":
    sys.exit(main())
