"""Measures the shop layer against its targets: `python bench/shop_speed.py`. Exits 1 if one is missed."""

import argparse
import compileall
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import harness
from harness import ROOT, Row

TAFENG = harness.DATA / "tafeng_products.csv"
LINEAR = 12  # tenfold, with room for sorting and for caches

COMMAND = """
import sys, harness
from mnlrank.cli import main
code = main(sys.argv[1:])
print(harness.peak_megabytes(), file=sys.stderr)
sys.exit(code)
"""
IMPORT = "import numpy, time; start = time.perf_counter(); import mnlrank; print(time.perf_counter() - start)"


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    answer: dict


def solve(*arguments: object) -> Measurement:
    """One whole run of the command, start-up included."""
    started = time.perf_counter()
    command = [sys.executable, "-c", COMMAND, "solve", *map(str, arguments), "--json"]
    run = subprocess.run(command, capture_output=True, text=True, cwd=ROOT / "bench")
    seconds = time.perf_counter() - started
    if run.returncode:
        sys.exit(run.stderr)
    return Measurement(seconds, float(run.stderr.split()[-1]), json.loads(run.stdout))


def categories() -> list[Row]:
    work, target = "Every Ta-Feng category, default mix", "proved 1% in 20 s"
    if not TAFENG.exists():
        return [Row(work, target, harness.NO_DATA)]
    run = solve(TAFENG, "--id", "product_id", "--sales", "purchases", "--by", "category", "--epsilon", 0.01)
    widest = max(page["gap"] for page in run.answer.values())
    measured = f"{len(run.answer):,} pages in {run.seconds:.1f} s, widest gap {widest:.3%}"
    return [Row(work, target, measured, widest <= 0.01 and run.seconds <= 20)]


def write_catalogue(path: Path, rows: int) -> Path:
    rng = np.random.default_rng(rows)
    sales, prices = rng.lognormal(3, 2, rows).astype(int).tolist(), rng.lognormal(3, 1, rows).tolist()
    with path.open("w") as file:
        file.write("id,name,sales,price\n")
        file.writelines(f'{i:09},"Product {i}, large",{sales[i]},{prices[i]:.2f}\n' for i in range(rows))
    return path


def growth(rows: int) -> list[Row]:
    """Growth beyond what a ten-row catalogue takes, as start-up would otherwise hide a steep curve."""
    with tempfile.TemporaryDirectory() as folder:
        fixed, small, large = (
            solve(write_catalogue(Path(folder, "shop.csv"), size), "--price", "price", "--epsilon", 0.01)
            for size in (10, rows // 10, rows)
        )
    table = []
    for name, field, unit in ("Time", "seconds", "s"), ("Memory", "megabytes", "MB"):
        start, low, high = (getattr(run, field) for run in (fixed, small, large))
        ratio = (high - start) / max(low - start, 1e-9)
        measured = f"{low:,.1f} to {high:,.1f} {unit}, of which {start:,.1f} fixed: {ratio:.1f}x"
        met = ratio <= LINEAR and large.answer["gap"] <= 0.01
        table.append(
            Row(
                f"{name} to load and rank, {rows // 10:,} to {rows:,} rows",
                f"at most {LINEAR}x",
                measured,
                met,
            )
        )
    return table


def import_time() -> list[Row]:
    compileall.compile_dir(ROOT / "mnlrank", quiet=1)  # as pip does on installing
    times = [float(subprocess.check_output([sys.executable, "-c", IMPORT], cwd=ROOT)) for _ in range(9)]
    milliseconds = 1000 * float(np.median(times))
    return [Row("import mnlrank, after NumPy", "under 50 ms", f"{milliseconds:.1f} ms", milliseconds < 50)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--rows", type=int, default=1_000_000, help="the larger catalogue's size")
    rows = parser.parse_args().rows
    return harness.report("shop_speed", categories() + growth(rows) + import_time())


if __name__ == "__main__":
    sys.exit(main())
