"""
Your own heuristic against proved bounds
========================================

The optimum of a large instance is unknown, but `solve` proves an upper bound on it. A heuristic's value
divided by that bound is a share of the optimum that the heuristic is sure to have earned.
"""

import matplotlib.pyplot as plt
import numpy as np

import mnlrank
from mnlrank import datasets

# %%
# A heuristic
# -----------
# It takes an instance, and returns product indices from the top of the page. This one starts with the
# heaviest product first, and then moves one product at a time to whichever position is best.


def best_insertions(instance):
    ranking = np.argsort(-instance.weights)
    for product in ranking.copy():
        others = ranking[ranking != product]
        candidates = np.array(
            [np.insert(others, position, product) for position in range(len(ranking))]
        )
        ranking = candidates[mnlrank.market_share(instance, candidates).argmax()]
    return ranking


# %%
# The comparison
# --------------
# Each family gives ten instances of 40 products and 10 segments. The bounds lie within 0.1% of the optima.

shares = {"heaviest first": [], "best insertions": [], "mnlrank.solve": []}
for family in datasets.FAMILIES:
    for seed in range(10):
        instance = datasets.random_instance(family, products=40, segments=10, seed=seed)
        solved = mnlrank.solve(instance, epsilon=0.001)
        values = (
            solved.baseline,
            mnlrank.market_share(instance, best_insertions(instance)),
            solved.value,
        )
        for name, value in zip(shares, values, strict=True):
            shares[name].append(value / solved.upper_bound)

for name, found in shares.items():
    print(f"{name:16} mean {np.mean(found):.2%}, worst {min(found):.2%} of the bound")

# %%
# Random instances are kind. On a built one, heaviest first earns only half.

trap = datasets.tight_instance("w_ordering")
optimum = mnlrank.solve(trap, epsilon=0).value
print(f"heaviest first   {mnlrank.w_ordering(trap).value / optimum:.2%}")
print(
    f"best insertions  {mnlrank.market_share(trap, best_insertions(trap)) / optimum:.2%}"
)

# %%
# Each point is one instance.

_, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
columns = np.arange(len(datasets.FAMILIES))
for offset, (name, found) in zip((-0.2, 0, 0.2), shares.items(), strict=True):
    axes.plot(
        columns.repeat(10) + offset, 100 * np.array(found), "o", alpha=0.6, label=name
    )
axes.set_xticks(columns, datasets.FAMILIES)
axes.set(xlabel="family of instances", ylabel="market share, as % of the proved bound")
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
plt.show()
