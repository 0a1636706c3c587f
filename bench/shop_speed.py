"""Measures the command on large tables: `python bench/shop_speed.py`."""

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
    output: str


def solve(*arguments: object) -> Measurement:
    """One whole run of the command, start-up included."""
    started = time.perf_counter()
    command = [sys.executable, "-c", COMMAND, "solve", *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, text=True, cwd=ROOT / "bench")
    seconds = time.perf_counter() - started
    if run.returncode:
        sys.exit(run.stderr)
    return Measurement(seconds, float(run.stderr.split()[-1]), run.stdout)


def categories() -> list[Row]:
    work = "Every Ta-Feng category, default mix"
    if not TAFENG.exists():
        return [Row(work, harness.NO_DATA)]
    run = solve(
        TAFENG, "--id", "product_id", "--sales", "purchases", "--by", "category", "--epsilon", 0.01, "--json"
    )
    gaps = [page["gap"] for page in json.loads(run.output).values()]
    measured = f"{len(gaps):,} pages in {run.seconds:.1f} s, widest gap {max(gaps):.3%}"
    return [Row(work, measured)]


def write_catalogue(path: Path, rows: int) -> Path:
    rng = np.random.default_rng(rows)
    sales, prices = rng.lognormal(3, 2, rows).astype(int).tolist(), rng.lognormal(3, 1, rows).tolist()
    with path.open("w") as file:
        file.write("id,name,sales,price\n")
        file.writelines(f'{i:09},"Product {i}, large",{sales[i]},{prices[i]:.2f}\n' for i in range(rows))
    return path


def large_catalogue(rows: int) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = write_catalogue(Path(folder, "shop.csv"), rows), "--price", "price", "--epsilon", 0.01
        output = Path(folder, "out.csv")
        return [
            timed(f"Rank {rows:,} products from CSV, and print JSON", *arguments, "--json"),
            timed("Rank them, write them to CSV, and print the summary", *arguments, "-o", output),
            timed("Rank them, write them to CSV, and print JSON", *arguments, "-o", output, "--json"),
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
    flags = ["--id", "sku", "--sales", "quantity", "--price", "price", "--epsilon", 0.01, "--json"]
    with tempfile.TemporaryDirectory() as folder:
        return [
            timed(f"{lines:,} order lines over {products:,} products, {kind}", path, *flags)
            for kind, path in zip(("CSV", "Parquet"), write_order_lines(folder, lines, products), strict=True)
        ]


def timed(work: str, *arguments: object) -> Row:
    runs = [solve(*arguments) for _ in range(3)]
    taken, peak = np.median([run.seconds for run in runs]), max(run.megabytes for run in runs)
    return Row(work, f"{taken:.1f} s, {peak:.0f} MB")


def import_time() -> list[Row]:
    times = [float(subprocess.check_output([sys.executable, "-c", IMPORT], cwd=ROOT)) for _ in range(9)]
    milliseconds = 1000 * float(np.median(times))
    return [Row("import mnlrank, after NumPy", f"{milliseconds:.1f} ms")]


PARTS = {
    "catalogue": large_catalogue,
    "order_lines": lambda rows: order_lines(10 * rows),
    "categories": lambda _: categories(),
    "import": lambda _: import_time(),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--rows", type=int, default=1_000_000, help="products; a tenth of the order lines")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    arguments = parser.parse_args()
    compileall.compile_dir(ROOT / "mnlrank", quiet=1)  # as pip does on installing
    harness.report("shop_speed", (row for part in arguments.only for row in PARTS[part](arguments.rows)))


if __name__ == "__main__":
    main()
