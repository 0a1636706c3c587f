"""How many guesses the schemes have: by the paper's bounds, and exactly. Counts are base-10 logarithms."""

import math

import numpy as np

from mnlrank import schemes

MOST_WORK = 10**8  # array entries touched for one exact count


def log_factorial(number):
    return math.lgamma(number + 1) / math.log(10)


def paper_bounds(classes):
    """The sizes of F_β (section 5.1) and F_W (appendix B.1)."""
    blocks = len(schemes.block_thresholds(classes)) - 1
    light = min(classes.first_heavy - 1, classes.count)
    heavy = blocks * (classes.count - light + 1) * math.log10(len(classes.weights) + 1)
    cells, multiples = blocks * light, math.floor(2 * classes.count / classes.resolution**5)
    return heavy, log_factorial(cells + multiples) - log_factorial(cells) - log_factorial(multiples)


def consistent_guesses(classes, *, heavy):
    """The distinct consistent guesses for the heavy classes, or for the light ones; None if out of reach.

    `ways` holds the number of guesses for the blocks so far that end at each count vector.
    """
    thresholds = schemes.block_thresholds(classes)[1:]
    present = np.unique(classes.class_of[classes.heavy == heavy])
    totals = [np.append(0.0, np.cumsum(classes.weights[classes.members(q)])) for q in present]
    if math.prod(map(len, totals)) * len(totals) * len(thresholds) > MOST_WORK:
        return None
    weight = np.zeros(())
    for total in totals:
        weight = np.add.outer(weight, total)
    moves = [selections(classes, total, heavy) for total in totals]
    ways, scale = (weight == 0).astype(float), 0.0
    for threshold in thresholds:
        for move in moves:
            ways = np.tensordot(ways, move, (0, 0))  # the class moves to the last axis, and so comes round
        ways = ways * (weight < threshold)
        scale += math.log10(ways.sum())
        ways = ways / ways.sum()
    return scale


def selections(classes, total, heavy):
    """[a, b] is 1 if a block can take a class from a products placed to b."""
    move = np.triu(np.ones((len(total), len(total))))
    if not heavy:
        multiples = np.floor((total - total[:, None]) / ((1 - classes.resolution) * classes.light_unit))
        move[:, 1:] *= np.diff(multiples) > 0
        np.fill_diagonal(move, 1.0)
    return move


def lwp_counts(weights, resolution):
    """LWP's bound (n + 1)^classes on its states, and the number of sorted-within-class rankings."""
    positive = weights[weights > 0]
    sizes = np.bincount((np.log(positive / positive.min()) / math.log1p(resolution)).astype(int)).tolist()
    if len(positive) < len(weights):
        sizes.append(len(weights) - len(positive))
    rankings = log_factorial(len(weights)) - sum(map(log_factorial, sizes))
    return len(sizes) * math.log10(len(weights) + 1), rankings
