"""Section 5.1: the family of guesses, and which of them gives a ranking."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._common import Integers
from .._core import GuessCounter, GuessFamily
from ._blocks import first_threshold, last_block
from ._classes import WeightClasses, checked_classes, class_starts
from ._partitions import Cell, guess_to_partition, light_step, partition_to_ranking, running_weights


class Guess(NamedTuple):
    """A member of F_β × F_W (section 5.1). `guess_to_partition(classes, *guess)` gives its partition.

    Attributes:
        heavy_counts, light_multiples: β and μ by (block, class), without their zeros.

    Examples:
        >>> result = mnlrank.ptas(mnlrank.Instance([0.5, 0.4], [[0.5]]), resolution=0.2, exhaustive=True)
        >>> isinstance(result.stats["guess"], mnlrank.schemes.Guess)
        True
    """

    heavy_counts: dict[Cell, int]
    light_multiples: dict[Cell, int]


def guess_of(family: GuessFamily, entries: Iterable[tuple[int, int, int]]) -> Guess:
    """From the kernels' (block, class among those that hold products, amount)."""
    guess = Guess({}, {})
    for block, place, amount in entries:
        amounts = guess.light_multiples if place < family.light_classes else guess.heavy_counts
        amounts[block, int(family.numbers[place])] = amount
    return guess


def family_of(classes: WeightClasses) -> GuessFamily:
    rising = classes.class_of[classes.lightest_first]
    starts = class_starts(rising)
    return GuessFamily(
        rounded=classes.weights[classes.lightest_first],
        running=running_weights(classes),
        starts=starts,
        numbers=rising[starts[:-1]],
        light_classes=int((rising[starts[:-1]] < classes.first_heavy).sum()),
        last_block=last_block(classes),
        first_threshold=first_threshold(classes),
        growth=1 + classes.resolution,
        light_step=light_step(classes),
        most_multiples=min(math.floor(2 * classes.count / classes.resolution**5), 2**62),
    )


def guesses(classes: WeightClasses) -> Iterator[Guess]:
    """Each guess that `ptas(literal=True)` tries, in its order (section 5.1 and appendix B.1).

    These are all vectors β and μ for which the classes hold enough products, with Σ μ <= 2Q / ε⁵.

    Args:
        classes: From `weight_classes`.

    Returns:
        A lazy iterator of `Guess`. There are very many.

    Examples:
        >>> classes = mnlrank.schemes.weight_classes(mnlrank.Instance([1.0, 1.0], [[0.5]]), 0.5)
        >>> each = mnlrank.schemes.guesses(classes)
        >>> [next(each).heavy_counts for _ in range(4)]
        [{}, {(1, 7): 1}, {(1, 7): 1, (2, 7): 1}, {(1, 7): 1, (3, 7): 1}]
    """
    family = family_of(checked_classes(classes))

    def each() -> Iterator[Guess]:
        counter = GuessCounter(family)
        while not counter.is_over:
            yield guess_of(family, counter.guess())
            counter.advance()

    return each()


def ranking_of(classes: WeightClasses, guess: Guess) -> Integers:
    return partition_to_ranking(classes, guess_to_partition(classes, *guess))


def guess_for(family: GuessFamily, places: Integers, blocks: Integers) -> Guess:
    """The guess that puts products of these classes, among the C, into these blocks.

    One more multiple can select several more light products. If none selects just these, it takes more.
    """
    cells, counts = np.unique(np.column_stack([blocks, places]), axis=0, return_counts=True)
    next_rank, entries = family.starts.tolist(), []
    for (block, place), amount in zip(cells.tolist(), counts.tolist(), strict=True):
        first, next_rank[place] = next_rank[place], next_rank[place] + amount
        if place < family.light_classes:
            weights = family.running[first + amount - 1 : first + amount + 1] - family.running[first]
            too_few, enough = map(int, weights / family.light_step)
            amount = too_few + 1 if too_few < 2**52 else enough  # beyond that, float64 loses the 1
        entries.append((block, place, amount))
    return guess_of(family, entries)


def guesses_like(
    classes: WeightClasses, family: GuessFamily, order: Integers, seen: int
) -> Iterator[tuple[Guess, Integers]]:
    """Yields guesses, with their rankings, that follow the classes of `order`; a rise starts a new block.

    One covers the `seen` first products. Another leaves to S_∞ the end of `order` that goes heaviest first.
    """
    unsorted = int(np.flatnonzero(np.diff(classes.instance.weights[order]) > 0).max(initial=-1)) + 1
    for length in sorted({seen, min(unsorted, seen)} - {0}):
        places = np.searchsorted(family.numbers, classes.class_of[order[:length]])
        blocks = np.cumsum(np.diff(places, prepend=-1) > 0, dtype=np.int64)
        if blocks[-1] > family.last_block:
            continue
        guess = guess_for(family, places, blocks)
        if sum(guess.light_multiples.values()) <= 2 * classes.count / classes.resolution**5:
            with contextlib.suppress(ValueError):  # its multiples select too many
                yield guess, ranking_of(classes, guess)
