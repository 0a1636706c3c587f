"""Times `fit` beside LightGBM, on many pages, and on a large log: `python bench/fit_speed.py`."""

import argparse
import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet

import harness
import mnlrank
from mnlrank import datasets

PRODUCTS, SESSIONS = 40, 30_000


def timed(function, *arguments, **options):
    started = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - started


def log_of(policy, sessions=SESSIONS, seed=1000):
    shop = datasets.invented_shop("mixed", PRODUCTS, seed)
    return datasets.simulate_log(
        shop, datasets.shop_rankings(shop, policy, sessions, seed + 1), seed=seed + 2
    )


def lambdarank(log):
    """100 rounds with position debiasing, and the product as a category."""
    import lightgbm

    data = lightgbm.Dataset(
        log["product"][:, None].astype(float),
        log["bought"],
        group=np.bincount(log["session"]),
        position=log["position"],
        categorical_feature=[0],
    )
    return lightgbm.train({"objective": "lambdarank", "verbose": -1}, data, 100)


def beside_lightgbm(_):
    """Medians of three runs in turn, so that neither side's imports count."""
    for policy, name in ("drifting", "50 rankings"), ("shuffled", "every session shuffled"):
        log = log_of(policy)
        runs = [
            [timed(lambdarank, log)[1], *(timed(mnlrank.fit, log, viewed=one)[1] for one in ("viewed", None))]
            for _ in range(3)
        ]
        theirs, *ours = map(statistics.median, zip(*runs, strict=True))
        for seconds, depths in zip(ours, ("with", "without"), strict=True):
            yield (
                f"30,000 sessions, {name}, {depths} depths",
                f"{theirs / seconds:.1f} times as fast as LightGBM ({seconds:.2f} s against {theirs:.1f} s)",
            )


def many_pages(arguments):
    with tempfile.TemporaryDirectory() as folder:
        logs = (log_of("drifting", 1000, 1000 + 3 * page) for page in range(arguments.pages))
        tables = (pa.table(log | {"page": np.full(1000 * PRODUCTS, page)}) for page, log in enumerate(logs))
        pyarrow.parquet.write_table(pa.concat_tables(tables), Path(folder, "log.parquet"))
        command = "-m mnlrank fit log.parquet --viewed viewed --by page -o shop.json".split()  # noqa: SIM905
        _, seconds = timed(
            subprocess.run, [sys.executable, *command], cwd=folder, capture_output=True, check=True
        )
    yield f"{arguments.pages:,} pages of 1,000 sessions, the whole command with `--by`", f"{seconds:.0f} s"


def write_log(path, sessions, products=5000, length=40):
    """Each session lists a random few of the products, in a random order."""
    small, rng = datasets.invented_shop("mixed", length, 1000), np.random.default_rng(sessions)
    weights = rng.choice(small.weights, products) * rng.lognormal(0.0, 0.3, products)
    shop = mnlrank.Instance(weights, small.reservation_prices)
    with contextlib.ExitStack() as stack:
        writer = None
        for first in range(0, sessions, 25_000):
            count, shuffled = min(25_000, sessions - first), rng.permutation(products)
            starts = rng.integers(products, size=(count, 1))
            offsets = rng.permuted(np.tile(np.arange(length), (count, 1)), axis=1)
            log = datasets.simulate_log(shop, shuffled[(starts + offsets) % products], seed=first)
            table = pa.table(log | {"session": log["session"] + first})
            writer = writer or stack.enter_context(pyarrow.parquet.ParquetWriter(path, table.schema))
            writer.write_table(table)


def fit_file(path, viewed):
    warnings.simplefilter("ignore", mnlrank.InputWarning)  # these lists look like many different pages
    return timed(mnlrank.fit, path, viewed=viewed)[1], harness.peak_megabytes()


def large_logs(arguments):
    sessions = arguments.sessions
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
            yield f"{sessions:,} sessions from Parquet, {'with' if viewed else 'without'} depths", measured


def main():
    parts = {"lightgbm": beside_lightgbm, "pages": many_pages, "large": large_logs}
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--pages", type=int, default=1000)
    parser.add_argument("--sessions", type=int, default=1_000_000, help="in the large log")
    arguments = parser.parse_args()
    harness.report("fit_speed", (line for name in arguments.only for line in parts[name](arguments)))


if __name__ == "__main__":
    main()
