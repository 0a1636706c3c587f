"""A user's program, written against release 484201e. It prints its answers as JSON. Never edit it.

`python program.py --store` under that release wrote the files beside it.
"""

import contextlib
import inspect
import io
import json
import pickle
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mnlrank
import mnlrank.cli
import mnlrank.hardness
import mnlrank.schemes
from mnlrank import Instance, hardness, schemes

WEIGHTS, PRICES, IDS = [0.9, 0.5, 0.3, 0.15, 0.1, 0.05], [2, 9, 4, 30, 1, 12], ["007", "b", "c", 4, "e", "f"]
ORDER = [3, 1, 4, 0, 5, 2]
PUBLIC = {
    f"{m.__name__}.{name}": getattr(m, name) for m in (mnlrank, schemes, hardness) for name in m.__all__
}
CALLABLES = {name: value for name, value in PUBLIC.items() if callable(value)} | {"main": mnlrank.cli.main}
TABLES = "sales.csv --id sku --sales units --conversion 0.6 --decimal point --encoding cp1252"
COMMANDS = [
    f"solve {TABLES} --depths depths.csv --position position --cost-growth 0.05 --method w_ordering",
    f"solve {TABLES} --segments segments.csv --price price --objective revenue --pin wok=2 --slots 4 "
    "--epsilon 0 --time-limit 60 --memory-limit 0.5 --threads 1 --seed 3 --noise 0 --top 3 -o out.tsv",
    "solve shop.json --method ptas --resolution 0.3 --exhaustive",
    "demo --method w_ordering",
]


def objects():
    shop = Instance.from_search_costs(WEIGHTS, [[0.17], [0.12]], [2, 1], IDS, PRICES)
    classes = schemes.weight_classes(shop, 0.3)
    guess = schemes.heavy_counts(classes, ORDER), schemes.light_multiples(classes, ORDER)
    return {
        "shop": shop,
        "plain": Instance(WEIGHTS, [[0.8, 0.8], [float("inf"), 0.0]]),
        "utilities": Instance.from_utilities([0.0, -1.0, 700.0], [1.0], selling_prices=[1, 2, 3]),
        "depths": Instance.from_depths(WEIGHTS, ORDER, [5, 0, 3, 2], cost_growth=0.1),
        "table": mnlrank.read_instance(
            {"sku": IDS, "units": PRICES}, id="sku", sales="units", conversion=0.3
        ),
        "result": mnlrank.solve(shop, 0, None, 1, 0, False, "revenue", {1: 3}, 4),
        "stress": mnlrank.stress_test(shop, ORDER, 0.2, draws=50, seed=1, objective="welfare"),
        "reduction": hardness.from_three_partition([6, 6, 6, 7, 7, 8]),
        "classes": classes,
        "bounded": schemes.bounded_ratio(shop, 0.3),
        "blocks": schemes.block_statistics(classes, ORDER),
        "properties": schemes.partition_properties(
            classes, ORDER, schemes.guess_to_partition(classes, *guess)
        ),
    }


def use(found):
    """Numbers that the objects give."""
    shop, result, reduction = found["shop"], found["result"], found["reduction"]
    instances = [found[name] for name in ("shop", "plain", "utilities", "depths", "table")]
    with ThreadPoolExecutor(2) as executor:
        optima = [each.value for each in mnlrank.solve_many(instances, executor, epsilon=0)]
    methods = mnlrank.ptas, mnlrank.qptas, mnlrank.lwp, mnlrank.fptas
    return {
        "optima": optima,
        "objectives": [
            f(shop, ORDER, slots=5) for f in (mnlrank.market_share, mnlrank.revenue, mnlrank.welfare)
        ],
        "stops": mnlrank.stopping_points(shop, ORDER).tolist(),
        "prices": mnlrank.reservation_prices([0.1, 0.2], shop.weights).tolist(),
        "schemes": [method(shop, 0.3, exhaustive=True).value for method in methods],
        "result": [result.value, result.upper_bound, result.gap, result.lift, *result.table()["purchase"]],
        "fields": [result.status, result.objective, result.slots, result.pinned[1], *result.instance.ids],
        "stress": [found["stress"].mean_lift, found["stress"].low, found["stress"].win_rate],
        "reduction": [str(reduction.exact_share(reduction.ranking([(0, 1, 5), (2, 3, 4)])))],
        "classes": schemes.sorted_within_class(found["classes"], ORDER).tolist(),
        "steps": [found["bounded"].floor, int(found["blocks"].sizes.sum()), *found["properties"]],
    }


def commands(shop):
    """Runs in the working folder."""
    shop.save("shop.json")
    answers = {}
    for line in ["demo --copy-to .", *(f"{line} --json" for line in COMMANDS)]:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            answers[line] = [mnlrank.cli.main(line.split())]
        if "--json" in line:
            answers[line] += [json.loads(output.getvalue())[key] for key in ("value", "baseline", "status")]
    return answers


def parameters(function):
    return [
        [each.name, each.kind.name, repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


if __name__ == "__main__":
    import os

    here = Path(__file__).resolve().parent
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        answers = json.dumps(use(objects()) | commands(objects()["shop"]), indent=1)
    print(answers)
    if "--store" in sys.argv:
        signatures = (f"{json.dumps(name)}: {json.dumps(parameters(f))}" for name, f in CALLABLES.items())
        (here / "answers.json").write_text(answers + "\n")
        (here / "signatures.json").write_text("{\n" + ",\n".join(signatures) + "\n}\n")
        (here / "objects.pickle").write_bytes(pickle.dumps(objects()))
        (here / "callables.pickle").write_bytes(pickle.dumps(CALLABLES))
        objects()["shop"].save(here / "instance.json")
