"""Section 5.1: the family of guesses, and which of them gives a ranking."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._common import Floats, Integers
from .._core import GuessCounter
from ._blocks import first_threshold, last_block
from ._classes import WeightClasses, checked_classes, class_starts
from ._partitions import Cell, guess_to_partition, light_step, partition_to_ranking, running_weights


class Guess(NamedTuple):
    """A member of F_β × F_W. `guess_to_partition(classes, *guess)` gives its partition.

    Attributes:
        heavy_counts, light_multiples: β and μ by (block, class), without their zeros.
    """

    heavy_counts: dict[Cell, int]
    light_multiples: dict[Cell, int]


class Grid(NamedTuple):
    """The classes and blocks, as kernels read them. Products go by rank, and C classes hold any."""

    rounded: Floats  # (n,) the weights after the reduction
    running: Floats  # (n + 1,) their sums
    starts: Integers  # (C + 1,) the first rank of each class
    numbers: Integers  # (C,) the q of each class
    first_heavy: int  # among the C
    last_block: int
    first_threshold: float
    growth: float
    light_step: float
    most_multiples: int

    def guess(self, entries: Iterable[tuple[int, int, int]]) -> Guess:
        """From (block, class among the C, amount)."""
        guess = Guess({}, {})
        for block, place, amount in entries:
            amounts = guess.heavy_counts if place >= self.first_heavy else guess.light_multiples
            amounts[block, int(self.numbers[place])] = amount
        return guess


def grid_of(classes: WeightClasses) -> Grid:
    rising = classes.class_of[classes.lightest_first]
    starts = class_starts(rising)
    return Grid(
        rounded=classes.weights[classes.lightest_first],
        running=running_weights(classes),
        starts=starts,
        numbers=rising[starts[:-1]],
        first_heavy=int((rising[starts[:-1]] < classes.first_heavy).sum()),
        last_block=last_block(classes),
        first_threshold=first_threshold(classes),
        growth=1 + classes.resolution,
        light_step=light_step(classes),
        most_multiples=min(math.floor(2 * classes.count / classes.resolution**5), 2**62),
    )


def guesses(classes: WeightClasses) -> Iterator[Guess]:
    """Yields each guess that `ptas(literal=True)` tries, lazily and in its order.

    These are all vectors β and μ for which the classes hold enough products, with Σ μ <= 2Q / ε⁵.

    >>> from mnlrank import Instance, schemes
    >>> each = guesses(schemes.weight_classes(Instance([1.0, 1.0], [[0.5]]), 0.5))
    >>> [next(each).heavy_counts for _ in range(4)]
    [{}, {(1, 7): 1}, {(1, 7): 1, (2, 7): 1}, {(1, 7): 1, (3, 7): 1}]
    """
    grid = grid_of(checked_classes(classes))

    def each() -> Iterator[Guess]:
        counter = GuessCounter(grid)
        while not counter.is_over:
            yield grid.guess(counter.guess())
            counter.advance()

    return each()


def ranking_of(classes: WeightClasses, guess: Guess) -> Integers:
    return partition_to_ranking(classes, guess_to_partition(classes, *guess))


def guess_for(grid: Grid, places: Integers, blocks: Integers) -> Guess:
    """The guess that puts products of these classes, among the C, into these blocks.

    One more multiple can select several more light products. If none selects just these, it takes more.
    """
    cells, counts = np.unique(np.column_stack([blocks, places]), axis=0, return_counts=True)
    next_rank, entries = grid.starts.tolist(), []
    for (block, place), amount in zip(cells.tolist(), counts.tolist(), strict=True):
        first, next_rank[place] = next_rank[place], next_rank[place] + amount
        if place < grid.first_heavy:
            weights = grid.running[first + amount - 1 : first + amount + 1] - grid.running[first]
            too_few, enough = map(int, weights / grid.light_step)
            amount = too_few + 1 if too_few < 2**52 else enough  # beyond that, float64 loses the 1
        entries.append((block, place, amount))
    return grid.guess(entries)


def guesses_like(
    classes: WeightClasses, grid: Grid, order: Integers, seen: int
) -> Iterator[tuple[Guess, Integers]]:
    """Yields guesses, with their rankings, that follow the classes of `order`; a rise starts a new block.

    One covers the `seen` first products. Another leaves to S_∞ the end of `order` that goes heaviest first.
    """
    unsorted = int(np.flatnonzero(np.diff(classes.instance.weights[order]) > 0).max(initial=-1)) + 1
    for length in sorted({seen, min(unsorted, seen)} - {0}):
        places = np.searchsorted(grid.numbers, classes.class_of[order[:length]])
        blocks = np.cumsum(np.diff(places, prepend=-1) > 0, dtype=np.int64)
        if blocks[-1] > grid.last_block:
            continue
        guess = guess_for(grid, places, blocks)
        if sum(guess.light_multiples.values()) <= 2 * classes.count / classes.resolution**5:
            with contextlib.suppress(ValueError):  # its multiples select too many
                yield guess, ranking_of(classes, guess)
