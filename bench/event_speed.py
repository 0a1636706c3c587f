"""Times `read_events` on an invented GA4 export: `python bench/event_speed.py`."""

import argparse
import gzip
import json
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.parquet

import harness
import mnlrank

PAGES, ON_A_PAGE, IN_A_BATCH, IN_A_FILE = 200, 48, 12, 250_000
# One visit's events. Each list event has the next batch of the page.
VISIT = [
    "page_view",
    "view_item_list",
    "scroll",
    "view_item_list",
    "view_item_list",
    "select_item",
    "view_item",
    "purchase",
]
KEPT = [1, 1, 0.5, 0.6, 0.3, 0.4, 0.4, 0.1]  # the chance of each


def texts(prefix, numbers):
    return pa.compute.binary_join_element_wise(prefix, pa.array(numbers).cast(pa.string()), "")


def nested(sizes, **fields):
    offsets = pa.array(np.append(0, np.cumsum(sizes)), pa.int32())
    return pa.ListArray.from_arrays(offsets, pa.StructArray.from_arrays(list(fields.values()), list(fields)))


def export(first_visit, count, rng):
    """Events have about 6 items, and 10 parameters, of which one is needed."""
    visits, steps = np.nonzero(rng.random((count // 4, 1)) < np.array(KEPT))
    order = rng.permutation(count)
    visits, steps = visits[order] + first_visit, steps[order]
    names = np.array(VISIT)[steps]
    sizes = np.where(names == "view_item_list", IN_A_BATCH, steps >= 5)
    owners = np.repeat(np.arange(count), sizes)
    places = np.arange(len(owners)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    places += np.select([steps == 3, steps == 4, steps >= 5], [1, 2, 0])[owners] * IN_A_BATCH
    places += np.where(steps >= 5, visits % 7, 0)[owners]
    pages = visits[owners] % PAGES
    products = pages * ON_A_PAGE + (places + visits[owners] // 50_000) % ON_A_PAGE
    keys = pa.array(["ga_session_id", *(f"parameter_{number}" for number in range(9))] * count)
    numbers = np.repeat(visits, 10)
    values = pa.StructArray.from_arrays(
        [texts("text ", numbers % 97), numbers], ["string_value", "int_value"]
    )
    return pa.table(
        {
            "event_name": names.tolist(),
            "event_timestamp": 1_772_000_000_000_000 + (2 * visits + 5 * steps) * 10**6,
            "user_pseudo_id": texts("1772000000.", visits // 2),
            "event_params": nested(np.full(count, 10), key=keys, value=values),
            "items": nested(
                sizes,
                item_id=texts("sku-", products),
                item_name=texts("The product with the number ", products),
                item_list_id=texts("category-", pages),
                item_list_index=texts("", places),
                price=products % 90 + 9.5,
            ),
        }
    )


def write(folder, events, as_json):
    rng = np.random.default_rng(0)
    for first in range(0, events, IN_A_FILE):
        table = export(first // 4, min(IN_A_FILE, events - first), rng)
        if as_json:
            with gzip.open(Path(folder, f"{first}.json.gz"), "wt", compresslevel=1) as file:
                for batch in table.to_batches(10_000):
                    file.writelines(f"{json.dumps(event)}\n" for event in batch.to_pylist())
        else:
            pyarrow.parquet.write_table(table, Path(folder, f"{first}.parquet"))


def read(folder):
    started = time.perf_counter()
    table = mnlrank.read_events(folder, "ga4")
    return time.perf_counter() - started, harness.peak_megabytes(), len(table)


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--events", type=int, default=5_000_000)
    events, lines = parser.parse_args().events, []
    for count, as_json in (events // 10, False), (events, False), (events // 10, True):
        with tempfile.TemporaryDirectory() as folder:
            write(folder, count, as_json)
            seconds, megabytes, rows = harness.in_fresh_process("event_speed", f"read({folder!r})")
        work = f"{count:,} events from {'gzipped JSON Lines' if as_json else 'Parquet'}"
        lines.append([work, f"{rows:,.0f}", f"{seconds:.1f} s", f"{megabytes / 1000:.2f} GB"])
    harness.save("event_speed", harness.markdown(["Work", "Rows of the log", "Time", "Peak memory"], lines))


if __name__ == "__main__":
    main()
