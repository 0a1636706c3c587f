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
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

import harness
from harness import ROOT, Row

TAFENG = harness.DATA / "tafeng_products.csv"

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


def large_catalogue(rows: int) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = write_catalogue(Path(folder, "shop.csv"), rows)
        return [
            within(
                f"Load and rank {rows:,} products from CSV",
                3,
                473,
                path,
                "--price",
                "price",
                "--epsilon",
                0.01,
            ),
            within(
                "The same, written to a CSV file",
                None,
                None,
                path,
                "--price",
                "price",
                "--epsilon",
                0.01,
                "-o",
                Path(folder, "out.csv"),
            ),
        ]


def write_order_lines(folder: str, lines: int, products: int) -> list[Path]:
    """Shaped like a till's export, with 2% returns."""
    rng = np.random.default_rng(lines)
    appeal = rng.lognormal(0, 1.5, products)
    product = rng.choice(products, lines, p=appeal / appeal.sum())
    table = pa.table(
        {
            "invoice": 500_000 + np.arange(lines) // 4,
            "sku": pa.array([f"SKU-{number:06}" for number in range(products)]).take(product),
            "name": pa.array([f"Product {number}, large" for number in range(products)]).take(product),
            "quantity": rng.geometric(0.5, lines) * np.where(rng.random(lines) < 0.02, -1, 1),
            "date": np.datetime64("2025-01-01T00:00:00") + np.arange(lines) * 3,
            "price": (rng.lognormal(3, 1, products)[product] * rng.choice([1, 1, 0.9], lines)).round(2),
        }
    )
    paths = [Path(folder, "lines.csv"), Path(folder, "lines.parquet")]
    pyarrow.csv.write_csv(table, paths[0])
    pyarrow.parquet.write_table(table, paths[1])
    return paths


def order_lines(lines: int, products: int = 50_000) -> list[Row]:
    flags = ["--id", "sku", "--sales", "quantity", "--price", "price", "--epsilon", 0.01]
    with tempfile.TemporaryDirectory() as folder:
        return [
            within(f"{lines:,} order lines over {products:,} products, {kind}", 10, 1000, path, *flags)
            for kind, path in zip(("CSV", "Parquet"), write_order_lines(folder, lines, products), strict=True)
        ]


def within(work: str, seconds: float | None, megabytes: float | None, *arguments: object) -> Row:
    runs = [solve(*arguments) for _ in range(3)]
    taken, peak = np.median([run.seconds for run in runs]), max(run.megabytes for run in runs)
    measured = f"{taken:.1f} s, {peak:.0f} MB"
    if seconds is None or megabytes is None:
        return Row(work, "report", measured)
    met = taken <= seconds and peak <= megabytes and runs[0].answer["gap"] <= 0.01
    return Row(work, f"{seconds} s, {megabytes} MB", measured, bool(met))


def import_time() -> list[Row]:
    compileall.compile_dir(ROOT / "mnlrank", quiet=1)  # as pip does on installing
    times = [float(subprocess.check_output([sys.executable, "-c", IMPORT], cwd=ROOT)) for _ in range(9)]
    milliseconds = 1000 * float(np.median(times))
    return [Row("import mnlrank, after NumPy", "under 50 ms", f"{milliseconds:.1f} ms", milliseconds < 50)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--rows", type=int, default=1_000_000, help="products; a tenth of the order lines")
    rows = parser.parse_args().rows
    return harness.report(
        "shop_speed", large_catalogue(rows) + order_lines(10 * rows) + categories() + import_time()
    )


if __name__ == "__main__":
    sys.exit(main())
