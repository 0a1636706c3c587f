"""The paper's PTAS in plain Python: each guess is built, converted and scored on its own.

It shares no code with the package, and neither merges nor prunes.
"""

import bisect
import functools
import itertools
import math


class PlainPtas:
    def __init__(self, instance, resolution):
        self.given = instance.weights.tolist()
        self.prices = instance.reservation_prices.tolist()
        self.proportions = instance.proportions.tolist()
        self.resolution = resolution
        n, heaviest, growth = len(self.given), max(self.given), 1 + resolution

        floor = resolution**2 / (2 * n) * heaviest
        self.weights = [max(weight, floor) for weight in self.given]
        self.members = {}
        for product in sorted(range(n), key=self.given.__getitem__):
            q = next(q for q in itertools.count(1) if self.weights[product] < floor * growth**q)
            self.members.setdefault(q, []).append(product)
        self.classes = sorted(self.members, reverse=True)
        self.first_heavy = next(q for q in itertools.count(1) if growth ** (q - 1) >= 2 * n)
        count = math.ceil(math.log(2 * n / resolution**3, growth))
        self.unit, self.most_multiples = resolution**4 * heaviest / count, 2 * count / resolution**5

        last = next(block for block in itertools.count() if growth**block * resolution**3 > 1 / resolution)
        self.thresholds = [resolution**3 * heaviest * growth**block for block in range(1, last + 1)]
        self.counts = functools.cache(self._counts)

    def _counts(self, q, taken):
        """The numbers of products that a block can be guessed to take from what is left of class q."""
        left = [self.weights[product] for product in self.members[q][taken:]]
        if q >= self.first_heavy:
            return range(len(left) + 1)
        totals, counts = [0.0, *itertools.accumulate(left)], set()
        for multiple in itertools.count():
            wanted = (1 - self.resolution) * multiple * self.unit
            if wanted > totals[-1]:
                return sorted(counts)
            counts.add(next(count for count, total in enumerate(totals) if total >= wanted))

    def guesses(self):
        """Yields each consistent guess: for each block, the number taken from each of `classes`."""

        def from_block(block, taken):
            if block == len(self.thresholds):
                yield ()
                return
            for counts in itertools.product(*map(self.counts, self.classes, taken)):
                after = tuple(map(sum, zip(taken, counts, strict=True)))
                placed = (self.members[q][:count] for q, count in zip(self.classes, after, strict=True))
                if sum(self.weights[i] for products in placed for i in products) < self.thresholds[block]:
                    for rest in from_block(block + 1, after):
                        yield counts, *rest

        return from_block(0, (0,) * len(self.classes))

    def all_guesses(self):
        """Yields each guess of section 5.1 that can be filled, as ({(block, q): β or μ}, counts by block)."""
        cells = list(itertools.product(range(1, len(self.thresholds) + 1), self.classes))

        def from_cell(place, taken, multiples):
            if place == len(cells):
                yield {}, ()
                return
            _, q = cells[place]
            left = [self.weights[product] for product in self.members[q][taken[q] :]]
            totals, is_light = [0.0, *itertools.accumulate(left)], q < self.first_heavy
            for amount in itertools.count():
                wanted = (1 - self.resolution) * amount * self.unit
                count = bisect.bisect_left(totals, wanted) if is_light else amount
                if count > len(left) or multiples + (amount if is_light else 0) > self.most_multiples:
                    return
                for guess, counts in from_cell(
                    place + 1, taken | {q: taken[q] + count}, multiples + (amount if is_light else 0)
                ):
                    yield {cells[place]: amount} | guess if amount else guess, (count, *counts)

        width = len(self.classes)
        for guess, counts in from_cell(0, dict.fromkeys(self.classes, 0), 0):
            yield guess, [counts[start : start + width] for start in range(0, len(cells), width)]

    def partition(self, guess):
        """S_1, …, S_L, S_∞. Each set lists its classes from the highest down."""
        left = {q: iter(products) for q, products in self.members.items()}
        sets = [
            [next(left[q]) for q, count in zip(self.classes, counts, strict=True) for _ in range(count)]
            for counts in guess
        ]
        return [*sets, [product for products in left.values() for product in products]]

    def ranking(self, partition):
        *sets, rest = partition
        return [*itertools.chain(*sets), *sorted(rest, key=self.given.__getitem__, reverse=True)]

    def share(self, order):
        total = 0.0
        for prices, proportion in zip(self.prices, self.proportions, strict=True):
            seen = 0.0
            for position, product in enumerate(order):
                seen += self.given[product]
                if seen >= (1 - 1e-12) * prices[min(position, len(prices) - 1)]:
                    break
            total += proportion * seen / (1 + seen)
        return total

    def values(self):
        """Yields the market share of each guess's ranking."""
        return (self.share(self.ranking(self.partition(guess))) for guess in self.guesses())
