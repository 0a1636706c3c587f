"""A user's program, written against release a5dcbd3. It prints its answers as JSON. Never edit it.

`python program.py --store` under that release wrote the files beside it.
"""

import contextlib
import csv
import inspect
import io
import json
import os
import pickle
import re
import shutil
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import mnlrank
import mnlrank.cli
from mnlrank import Fit, hardness, schemes

PUBLIC = {
    f"{m.__name__}.{name}": getattr(m, name) for m in (mnlrank, schemes, hardness) for name in m.__all__
}
CALLABLES = {name: value for name, value in PUBLIC.items() if callable(value)}
del CALLABLES["mnlrank.InputWarning"]  # it has no signature
CALLABLES |= {
    f"mnlrank.Fit.{name}": getattr(Fit, name)
    for name in ("table", "instance", "rank", "lift", "explore", "log_likelihood", "save", "load")
}
WEIGHTS = np.array([0.6, 0.3, 0.15, 0.07, 0.03])
TABLE = {"product": ["p3", "new", "p0", "p1"], "stars": [1, 5, 4, 2], "price": [9, 20, 11, 14]}
COMMANDS = [
    "fit log.csv --session session --id product --position position --chosen bought --viewed viewed "
    "--features stars price --price price --decimal point --encoding cp1252 --time-limit 600 --threads 1 "
    "--seed 2 -o fit.json",
    "fit log.csv --viewed viewed --by page -o pages.json",
    "fit log.csv --no-id --features stars --buyers-only",
    "solve fit.json --objective revenue --pin p2=1 --slots 4 -o ranking.csv",
    "solve fit.json --products table.csv --json",
    "solve fit.json --explore 3 -o explore.csv",
    "solve pages.json --json",
    "demo --copy-to demo",
    "solve demo/totals.csv --id sku --sales units --position position --depths demo/depths.csv "
    "--visitors 30000 --no-cumulative --no-depth-percent --depth-column depth --shoppers-column shoppers "
    "--rows 2- --keep wok --drop gift-card --hidden-rows skip --no-fill-down",
]


def log(sessions=3000, seed=0, enough=0.6, weights=WEIGHTS, shuffled=True):
    """Shoppers who stop once they have seen about `enough`, or when they tire."""
    rng, length = np.random.RandomState(seed), len(WEIGHTS)  # its stream never changes
    pages = np.argsort(rng.random_sample((sessions, len(weights))) * shuffled, kind="stable")[:, :length]
    seen = np.cumsum(weights[pages], axis=1)
    stops = (seen >= enough * rng.lognormal(0, 0.3, (sessions, 1))) | (rng.random_sample(seen.shape) < 0.15)
    stops[:, -1] = True
    last = stops.argmax(axis=1)
    bought = (seen <= (rng.random_sample(sessions) * (1 + seen[np.arange(sessions), last]))[:, None]).sum(1)
    viewed = np.arange(length) <= last[:, None]
    return {
        "session": np.repeat(np.arange(sessions), length),
        "page": np.repeat(np.arange(sessions) % 2, length),
        "product": [f"p{product}" for product in pages.ravel()],
        "position": np.tile(np.arange(1, length + 1), sessions),
        "viewed": viewed.ravel().astype(int),
        "bought": (viewed & (np.arange(length) == bought[:, None])).ravel().astype(int),
        "stars": 5 - pages.ravel() % 5,
        "price": 10 + pages.ravel() + rng.randint(0, 3, pages.size),
    }


def fits():
    """One of each kind that a saved file can hold."""
    stops = iter([False])  # after the second stage
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mnlrank.InputWarning)
        return {
            "satisfied": mnlrank.fit(log(), "session", "product", "position", "bought", "viewed"),
            "tired": mnlrank.fit(log(enough=np.inf), viewed="viewed", features=["stars"], price="price"),
            "no depths": mnlrank.fit(log(), features=["price", "stars"], price="price", seed=3, threads=1),
            "one order": mnlrank.fit(log(shuffled=False), viewed="viewed"),
            "no ids": mnlrank.fit(log(), id=None, features=["stars"], buyers_only=True),
            "stopped": mnlrank.fit(log(), progress=lambda fitted: True),
            "large": mnlrank.fit(log(weights=np.full(501, 0.1)), progress=lambda fitted: next(stops, True)),
        }


def use(fitted):
    """What a fit answers. A stored one must go on giving these."""
    table, products = fitted.table(), None if fitted.ids else TABLE
    ids = list(fitted.ids[:5] or TABLE["product"])
    lift, result = fitted.lift(ids, ids[::-1], products, slots=3), fitted.rank(products, slots=5, epsilon=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mnlrank.InputWarning)
        likelihood = fitted.log_likelihood(log(200, seed=1))
    return {
        "verdict": [fitted.stops_when_satisfied, fitted.status],
        "ids": [*fitted.ids[:5], *fitted.best_sellers[:5], *fitted.current_order[:5]],
        "table": [
            float(x) for name in ("weight", "low", "high", "choices", "views") for x in table[name][:5]
        ],
        "comparison": [entry for pair in fitted.comparison.items() for entry in pair],
        "lift": [lift.mean, lift.low, lift.high, lift.visitors],
        "ranking": [result.value, *result.table()["id"][:2]],
        "new products": fitted.instance(TABLE).weights.tolist(),
        "explore": [order[0] for order in fitted.explore(4, 1, products, slots=5, epsilon=0)],
        "likelihood": [likelihood],
    }


def others():
    """Further things that a user may have pickled."""
    shop = mnlrank.Instance([1, 1, 0.5], [[9, 9, 0], [1.75] * 3])
    return {
        "lift": mnlrank.Lift(0.1, -0.05, 0.2, 1234),
        "warning": mnlrank.InputWarning("a doubt"),
        "literal": mnlrank.ptas(shop, resolution=0.6, exhaustive=True, literal=True),
        "classes": schemes.weight_classes(shop, 0.6),
    }


def use_others(found):
    guess, classes = found["literal"].stats["guess"], found["classes"]
    ranking = schemes.partition_to_ranking(classes, schemes.guess_to_partition(classes, *guess))
    return [
        str(found["lift"]),
        isinstance(found["warning"], mnlrank.InputWarning),
        found["literal"].value,
        guess in schemes.guesses(classes),
        classes.first_heavy,
        *ranking.tolist(),
    ]


def run(line):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()):
        try:
            return mnlrank.cli.main(line.split()), output.getvalue()
        except SystemExit as stop:
            return stop.code, output.getvalue()


def write_csv(path, columns):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])


def answers():
    """Runs in the working folder. These are what any sound estimator must find, and not its last digits."""
    found = fits()
    for fitted in found.values():
        use(fitted)
    write_csv("log.csv", log())
    write_csv("table.csv", TABLE)
    with ThreadPoolExecutor(2) as executor:
        pages = mnlrank.fit_many("log.csv", "page", executor, viewed="viewed", time_limit=None)
    totals = {"sku": ["a", "b", "Total"], "units": [30, 10, 40], "place": [2, 1, None]}
    depths = {"depth": [1, 2], "shoppers": [100, 60]}
    shop = mnlrank.read_instance(
        totals, id="sku", sales="units", position="place", depths=depths, cumulative=True, visitors=200
    )
    return {
        "verdicts": [found[name].stops_when_satisfied for name in ("satisfied", "tired", "one order")],
        "statuses": [fitted.status for fitted in found.values()],
        "weights": [bool(np.allclose(found[name].weights, WEIGHTS, rtol=0.4)) for name in list(found)[:2]],
        "pages": [entry for page, one in pages.items() for entry in (page, *one.best_sellers[:2])],
        "totals": shop.weights.tolist(),
        "others": use_others(others()),
        "commands": [run(line)[0] for line in COMMANDS],
        "files": [Path(name).read_text().splitlines()[0] for name in ("ranking.csv", "explore.csv")],
    }


def flags():
    helps = {command: run(f"{command} --help")[1] for command in ("fit", "solve", "demo")}
    return {
        command: sorted(set(re.findall(r"(?<=[ \[])--[a-z-]+\b", text))) for command, text in helps.items()
    }


def parameters(function):
    return [
        [each.name, each.kind.name, repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def store(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        given = answers()
        print(json.dumps(given))
        if "--store" in sys.argv:
            stored = fits()
            for name, fitted in stored.items():
                fitted.save(here / f"fit {name}.json".replace(" ", "_"))
            shutil.copy("pages.json", here)
            stored |= {f"page {page}": Fit.load("pages.json", page) for page in (0, 1)}
            store(here / "answers.json", given)
            store(here / "fit_answers.json", {name: use(fitted) for name, fitted in stored.items()})
            store(here / "signatures.json", {name: parameters(f) for name, f in CALLABLES.items()})
            store(here / "flags.json", flags())
            (here / "objects.pickle").write_bytes(pickle.dumps({"fits": stored, "others": others()}))
            (here / "callables.pickle").write_bytes(pickle.dumps(CALLABLES))
