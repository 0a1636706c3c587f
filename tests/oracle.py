"""An independent dynamic program for the optimum, and random cases for it.

It works on count vectors of products of equal weight; with distinct weights that is the program over subsets.
Within a weight the dearest go first, which changes no stop and lowers no revenue. It returns a ranking, and
`evaluate` scores that, so every fault that a test reports has a witness.
"""

import collections
import functools
import math
from dataclasses import dataclass

import numpy as np

import mnlrank


@dataclass
class Case:
    instance: mnlrank.Instance
    objective: str
    pinned: dict
    slots: int | None

    @property
    def page(self):
        return self.slots or len(self.instance.weights)

    def thresholds(self, placed):
        prices = self.instance.reservation_prices
        return prices[:, min(placed, prices.shape[1]) - 1] * (1 - 1e-12)

    def costs(self, position):
        if self.objective != "welfare":
            return np.zeros(len(self.instance.proportions))
        costs = self.instance.search_costs
        return costs[:, min(position, costs.shape[1] - 1)]

    def weighted_prices(self):
        weights = self.instance.weights
        return weights * self.instance.selling_prices if self.objective == "revenue" else weights

    def payoff(self, seen, taken):
        return np.log1p(seen) if self.objective == "welfare" else taken / (1 + seen)


def evaluate(case, order):
    """(value, the scale of its rounding), by docs/model.md."""
    shares, weighted_prices = case.instance.proportions, case.weighted_prices()
    active, seen, taken, benefit, paid = np.ones(len(shares), bool), 0.0, 0.0, [], []
    for position, product in enumerate(order[: case.page]):
        paid.append((shares * case.costs(position))[active].sum())
        seen, taken = seen + case.instance.weights[product], taken + weighted_prices[product]
        stops = active & ((seen >= case.thresholds(position + 1)) | (position + 1 == case.page))
        benefit.append(shares[stops].sum() * case.payoff(seen, taken))
        if not (active := active & ~stops).any():
            break
    return math.fsum(benefit) - math.fsum(paid), math.fsum(benefit) + math.fsum(paid)


def best_order(case):
    weights, weighted_prices, shares = (
        case.instance.weights,
        case.weighted_prices(),
        case.instance.proportions,
    )
    free = np.setdiff1d(np.arange(len(weights)), list(case.pinned.values()))
    free = free[np.argsort(-weighted_prices[free], kind="stable")]
    types = [free[weights[free] == weight][: case.page] for weight in np.unique(weights[free])]
    sizes = np.array([len(members) + 1 for members in types], dtype=int)
    strides, states = np.cumprod(sizes) // sizes, np.arange(sizes.prod())
    counts = [states // stride % size for stride, size in zip(strides, sizes, strict=True)]

    def totals(amounts):
        sums = (
            np.append(0, np.cumsum(amounts[members]))[held]
            for members, held in zip(types, counts, strict=True)
        )
        return sum(sums, np.zeros(len(states)))

    size, seen, taken = totals(np.ones(len(weights))), totals(weights), totals(weighted_prices)
    by_size = np.argsort(size, kind="stable")
    starts = np.searchsorted(size[by_size], np.arange(case.page + 2))

    # rest[s]: the most that the segments still searching at s can earn. Each is paid where it stops.
    rest, going, payoffs = np.zeros((3, len(states)))
    choice = {}
    for placed in range(case.page, -1, -1):
        pins = [product for position, product in case.pinned.items() if position < placed]
        layer = by_size[starts[placed - len(pins)] : starts[placed - len(pins) + 1]]
        weight = seen[layer] + weights[pins].sum()
        active = weight[:, None] < (case.thresholds(placed) if placed else np.full(len(shares), np.inf))
        active &= placed < case.page
        here, best = active @ shares, np.zeros(len(layer))
        if placed < case.page:
            moves = (
                [(0, True)]
                if placed in case.pinned
                else [
                    (stride, held[layer] < most - 1)
                    for stride, held, most in zip(strides, counts, sizes, strict=True)
                ]
            )
            options = []
            for stride, allowed in moves:
                to = layer + stride * allowed
                stopping = here - going[to]
                gain = np.where(stopping > 1e-14, stopping, 0) * payoffs[to] + rest[to]
                options.append(np.where(allowed, gain, -np.inf))
            choice[placed] = layer, np.argmax(options, axis=0)
            best = np.max(options, axis=0) - active @ (shares * case.costs(placed))
        rest[layer], going[layer] = best, here
        payoffs[layer] = case.payoff(weight, taken[layer] + weighted_prices[pins].sum())

    order, state = [], 0
    for placed in range(case.page):
        if placed in case.pinned:
            order.append(case.pinned[placed])
        else:
            layer, picks = choice[placed]
            pick = picks[np.searchsorted(layer, state)]
            order.append(types[pick][counts[pick][state]])
            state += strides[pick]
    return np.append(order, np.setdiff1d(np.arange(len(weights)), order)).astype(int)


def best_order_by_sums(case):
    """For knife edges: the state also holds the float64 running sum. It is slow."""
    weights, weighted_prices, shares = (
        case.instance.weights.tolist(),
        case.weighted_prices().tolist(),
        case.instance.proportions,
    )
    types = collections.defaultdict(list)
    for product in set(range(len(weights))) - set(case.pinned.values()):
        types[weights[product], weighted_prices[product]].append(product)
    types = list(types.values())

    @functools.cache
    def going(placed, seen):
        return float(shares[seen < case.thresholds(placed)].sum()) * (placed < case.page) if placed else 1.0

    @functools.cache
    def rest(placed, counts, seen):
        if not going(placed, seen):
            return 0.0, ()
        taken = sum(weighted_prices[members[0]] * held for members, held in zip(types, counts, strict=True))
        taken += sum(
            weighted_prices[product] for position, product in case.pinned.items() if position < placed
        )
        moves = (
            [(case.pinned[placed], counts)]
            if placed in case.pinned
            else [
                (members[held], (*counts[:kind], held + 1, *counts[kind + 1 :]))
                for kind, (members, held) in enumerate(zip(types, counts, strict=True))
                if held < len(members)
            ]
        )
        options = []
        for product, after in moves:
            weight = seen + weights[product]
            later, order = rest(placed + 1, after, weight)
            stopping = going(placed, seen) - going(placed + 1, weight)
            options.append(
                (stopping * (taken + weighted_prices[product]) / (1 + weight) + later, (product, *order))
            )
        return max(options)

    start = list(rest(0, (0,) * len(types), 0.0)[1])
    return np.append(start, np.setdiff1d(np.arange(len(weights)), start)).astype(int)


def draw_edge_case(seed):
    """Thresholds within two ulps of a sum, which decimal weights often put at the edge of a cell too."""
    rng = np.random.default_rng([seed, 1])
    counts = rng.integers(2, 9, rng.integers(3, 5))
    weights = (rng.integers(0, 12, len(counts)) / rng.choice([10, 20, 30, 70])).repeat(counts)
    segments, columns = rng.integers(1, 4), rng.choice([1, 1, 3])
    sums = [
        np.cumsum(rng.permutation(weights))[rng.integers(2, len(weights))] for _ in range(segments * columns)
    ]
    table = np.array(sums) / (1 - 1e-12)
    table = np.sort((table + rng.integers(-2, 3, len(sums)) * np.spacing(table)).reshape(segments, columns))
    prices = rng.lognormal(0, 0.4, len(counts)).repeat(counts)
    instance = mnlrank.Instance(weights, table[:, ::-1], rng.random(segments) + 0.1, selling_prices=prices)
    pinned = {int(rng.integers(4)): int(rng.integers(len(weights)))} if rng.random() < 0.3 else {}
    slots = int(rng.integers(4, len(weights) + 1)) if rng.random() < 0.2 else None
    return Case(instance, str(rng.choice(["revenue", "market_share"])), pinned, slots)


def draw_weights(rng, count, family):
    style = rng.integers(5)
    if family == "extreme":
        reach = rng.choice([10, 30, 100, 250])
        weights = (
            10.0 ** rng.uniform(-reach, reach, count)
            if style < 3
            else (rng.lognormal(0, 1, count) * 10.0 ** rng.uniform(-reach, reach))
        )
    elif style == 0:
        weights = rng.integers(1, 40, count) / 2.0 ** rng.integers(2, 10)  # on the edges of cells
    elif style == 1:
        weights = rng.uniform(1, 1.05, count) * 10 ** rng.uniform(-2, 0.5)
    else:
        weights = rng.lognormal(rng.uniform(-6, 1), rng.choice([0.3, 1, 2, 4]), count)
    if rng.random() < 0.35:
        weights[: rng.integers(1, count // 3 + 2)] = 0
    return weights


def draw_prices(rng, weights, family):
    count, style = len(weights), rng.integers(6)
    if style == 0:
        prices = np.ones(count)
    elif style == 1:
        prices = rng.integers(0, 4, count).astype(float)
    elif style == 2:  # the heavy ones are cheap
        prices = rng.lognormal(0, 0.3, count) / (weights + weights.mean() * 0.01 + 1e-200) ** rng.uniform(
            0.2, 1
        )
    else:
        prices = rng.lognormal(0, rng.choice([0.05, 0.5, 3]), count)
    if family == "extreme":
        reach = rng.choice([10, 30, 100, 250])
        prices = 10.0 ** rng.uniform(-reach, reach, count if rng.random() < 0.5 else 1) * np.minimum(
            prices, 1e20
        )
        prices = np.minimum(prices, 1e280 / np.maximum(weights, 1))
    return prices * (rng.random(count) > rng.choice([0, 0, 0.3])) * 10 ** rng.uniform(-3, 3)


def draw_case(family, seed):
    rng = np.random.default_rng([seed, sum(family.encode())])
    if family in ("small", "extreme"):
        counts = np.ones(rng.integers(4, 17 if family == "small" else 12), int)
    elif family == "long":  # beyond the table's 4,096 rows
        counts = np.array([rng.integers(4200, 5000), rng.integers(1, 12), rng.integers(1, 4)])
    else:
        types = rng.integers(2, 7)
        counts = rng.integers(1, int(60_000 ** (1 / types) * 1.4), types).clip(max=150)
    slots = None
    if family == "priced" and rng.random() < 0.3:  # a large catalogue and a short page
        counts, slots = rng.integers(300, 2500, rng.integers(2, 5)), int(rng.integers(3, 15))
    type_weights = draw_weights(rng, len(counts), family)
    if family == "long":
        type_weights = np.sort(type_weights) * 10 ** rng.uniform(-3, 0)
    weights = type_weights.repeat(counts)
    per_product = family == "priced" or (family == "long" and rng.random() < 0.5)
    prices = (
        draw_prices(rng, weights, family)
        if per_product
        else draw_prices(rng, type_weights, family).repeat(counts)
    )
    n = len(weights)
    shuffled = rng.permutation(n)
    weights, prices = weights[shuffled], prices[shuffled]
    if slots is None and rng.random() < 0.3:
        slots = int(rng.integers(1 if family != "long" else 4100, n + 1))
    page = slots or n

    objective = rng.choice(["revenue", "market_share", "welfare"], p=[0.6, 0.17, 0.23])
    segments = rng.choice([1, 2, 3, 6, 20])
    columns = min(rng.choice([1, 1, 2, 5, n]), page)
    shares = rng.lognormal(0, rng.choice([0.3, 2]), segments)
    typical = np.cumsum(rng.permutation(weights))[:page]
    reach = typical[rng.integers(page // 2 * (family == "long"), page, segments)] * rng.uniform(
        0.3, 1.2, segments
    )
    if objective == "welfare":
        costs = np.log1p(weights / (1 + reach[:, None])).mean(axis=1) * rng.choice([1, 1, 0, 30], segments)
        costs = costs[:, None] * (
            1 + np.cumsum(rng.exponential(rng.choice([0.01, 1]) / columns, (segments, columns)), 1)
        )
        instance = mnlrank.Instance.from_search_costs(weights, costs, shares)
    else:
        table = reach[:, None] * np.sort(rng.uniform(rng.choice([0, 0.7]), 1, (segments, columns)))[:, ::-1]
        if rng.random() < 0.2:  # thresholds that sums meet exactly
            table = np.sort(rng.choice(typical, (segments, columns)))[:, ::-1].copy()
        for segment in np.flatnonzero(rng.random(segments) < 0.15):
            table[segment, : rng.integers(1, columns + 1)] = np.inf
        for segment in np.flatnonzero(rng.random(segments) < 0.15):
            table[segment, rng.integers(columns) :] = rng.choice([0, -1])
        instance = mnlrank.Instance(weights, table, shares, selling_prices=prices)
    pins = min(rng.choice([0, 0, 1, 2, 4]), page)
    positions = rng.choice(page if rng.random() < 0.5 else min(page, 6), pins, replace=False)
    pinned = dict(zip(positions.tolist(), rng.choice(n, pins, replace=False).tolist(), strict=True))
    return Case(instance, str(objective), pinned, slots)
