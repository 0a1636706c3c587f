"""How many rows the bound's table has, and which weights each row spans."""

import math

import numpy as np

from ..._common import Floats
from ..run import Problem

_MOST_ROWS = 4096
_TAIL_SAVING = 16  # rows that a tail must save to be worth its slower sweep
FINEST = 2.0**-1000


def last_row(problem: Problem) -> int:
    """The row at which the table ends: the depth of the page, or the tail if that saves enough rows."""
    tail = max(
        problem.settled,
        int(problem.rules.positions.max(initial=0, where=problem.rules.positions < problem.depth)) + 1,
    )
    # A page that ends while shoppers search makes position matter throughout.
    if problem.natural_end and tail + _TAIL_SAVING < problem.depth:
        return min(tail, _MOST_ROWS)
    return min(problem.depth, _MOST_ROWS)


def weight_ranges(problem: Problem, cell_width: float) -> tuple[Floats, Floats]:
    """Per row, the least and most weight that a ranking can have there while anyone looks."""
    rows = last_row(problem) + 1
    most = problem.most[:rows].copy()
    most[-1] = problem.most[-1]
    # A path leaves a cell only if its lower edge is under a threshold, and gains at most the largest weight.
    highest = problem.arrays.highest_threshold
    before = np.clip(highest[np.clip(np.arange(rows) - 2, 0, len(highest) - 1)], 0.0, most)
    most = np.minimum(most, before + problem.instance.weights.max() + 2 * cell_width)
    return problem.least[:rows], most


def first_cell_width(problem: Problem, cells: int) -> float:
    """A power of two that divides the weights that matter into about `cells` cells."""
    span = float(weight_ranges(problem, 0.0)[1].max())
    return max(2.0 ** math.ceil(math.log2(max(span / cells, FINEST))), FINEST)
