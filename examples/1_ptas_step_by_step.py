"""
The PTAS step by step
=====================

This follows sections 3 to 5 of Segev and Steinberg's paper on one small instance. The PTAS must try every
guess about an optimal ranking. Here we take the optimum from the solver, read off the one right guess, and
see what that guess is turned into. The paper's ε is called the resolution.
"""

import matplotlib.pyplot as plt
import numpy as np

import mnlrank
from mnlrank import schemes

RESOLUTION = 0.3
shop = mnlrank.Instance(
    weights=[0.9, 0.6, 0.55, 0.3, 0.28, 0.05, 0.04, 0.0001],
    reservation_prices=[[0.15], [1.2], [2.0]],  # three segments of equal size
)
best = mnlrank.solve(shop, epsilon=0)
print("An optimal ranking:", best.order, f"has the market share {best.value:.4f}")

# %%
# Section 3.1: bound the ratio of the weights
# -------------------------------------------
# Weights below ε² / 2n of the largest are rounded up. Here that changes the last one.

print(schemes.bounded_ratio(shop, RESOLUTION).instance.weights)

# %%
# Section 4.1: weight classes
# ---------------------------
# A class spans a factor of 1 + ε. Showing each class lightest first costs little (Lemma 4.1), and gives the
# ranking that the paper calls A↑.

classes = schemes.weight_classes(shop, RESOLUTION)
sorted_ranking = schemes.sorted_within_class(classes, best.order)
print(
    "Each product's class:", classes.class_of, "; heavy from class", classes.first_heavy
)
print("Sorted within class: ", sorted_ranking)

# %%
# Section 4.2: blocks
# -------------------
# The ranking is cut wherever its running weight reaches the next threshold. Section 4.5 then tells segments
# apart by whether they stop in the first block, in a middle one, or in the last.

blocks = schemes.block_statistics(classes, sorted_ranking)
print("The block of each position:", blocks.block_of[sorted_ranking])
print("Where each segment stops:  ", schemes.stopper_types(classes, sorted_ranking))

# %%
# Section 5.1: the guess
# ----------------------
# For each block and class, it has the number of heavy products (β), or the light weight in small units (μ).

heavy, light = (
    schemes.heavy_counts(classes, sorted_ranking),
    schemes.light_multiples(classes, sorted_ranking),
)
print("β by (block, class):", heavy)
print("μ by (block, class):", light)

# %%
# Sections 5.2, 5.3 and 4.4: from the guess to a partition, and to a ranking
# --------------------------------------------------------------------------
# From here on, only the guess is used. Its partition has the four properties of section 4.3.

partition = schemes.guess_to_partition(classes, heavy, light)
rebuilt = schemes.partition_to_ranking(classes, partition)
print(schemes.partition_properties(classes, sorted_ranking, partition))
print(
    "Its ranking:",
    rebuilt,
    f"has the market share {mnlrank.market_share(shop, rebuilt):.4f}",
)

# %%
# The whole scheme
# ----------------
# It tries the guesses without knowing the optimum, so it does at least as well as the right one.

result = mnlrank.ptas(shop, resolution=RESOLUTION, exhaustive=True)
print(
    f"{result.stats['guesses_made']} partial guesses give {result.value / best.value:.2%} of the optimum"
)

# %%
# The picture shows why it works. The rebuilt ranking passes through nearly the same running weights as the
# optimum, so each segment has seen nearly as much when it stops. Heaviest first skips some of them.

_, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
positions = np.arange(1, len(shop.weights) + 1)
for name, ranking, style in (
    ("optimal", best.order, "o-"),
    ("from the guess", rebuilt, "x--"),
    ("heaviest first", mnlrank.w_ordering(shop).order, ".:"),
):
    axes.plot(positions, shop.weights[ranking].cumsum(), style, label=name)
axes.hlines(
    shop.reservation_prices,
    1,
    positions[-1],
    "grey",
    linewidth=1,
    label="reservation prices",
)
axes.set(xlabel="position", ylabel="weight seen so far")
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
plt.show()
