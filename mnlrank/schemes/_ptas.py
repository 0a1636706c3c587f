"""Sections 4 and 5: the polynomial-time approximation scheme."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._common import Floats, Integers
from .._native import Budget
from ..model import Instance, Result
from ..solver import MEMORY_LIMIT, Progress
from ._blocks import first_threshold, last_block
from ._classes import WeightClasses, weight_classes
from ._guesses import Guesses
from ._lattice import Lattice
from ._layout import LatticeScheme, Layout
from ._partitions import light_step, partition_to_ranking, running_weights
from ._reduction import after_reduction
from ._scheme import run_scheme


def ptas(
    instance: Instance,
    epsilon: float = 0.01,
    resolution: float | None = None,
    exhaustive: bool = False,
    time_limit: float | None = 30.0,
    threads: int | None = None,
    *,
    seed: int = 0,
    progress: Progress = False,
    memory_limit: float = MEMORY_LIMIT,
    objective: str = "market_share",
    pinned: Mapping[int, int] | None = None,
    slots: int | None = None,
    noise: float = 0.0,
) -> Result:
    """Segev and Steinberg's PTAS for market share.

    It guesses how many products of each heavy class, and how much weight of each light class, a near-optimal
    ranking puts in each block of positions. Each guess gives a partition, each partition a ranking, and the
    best of those earns 1 - 15 · `resolution` of the optimum.

    Args:
        instance: The products and the shoppers.
        epsilon: The loss accepted. A run that ends has value >= (1 - epsilon) · optimum, unless a coarser
            `resolution` is given; its status is then "heuristic" if the gap stays wider.
        resolution: The paper's ε; by default, `epsilon` / 15. `stats["guarantee"]` is what it earns.
        exhaustive: Run the published algorithm alone, and return the best of its family. Otherwise the
            solver supplies a first ranking and a bound to prune by, and the run ends once gap <= epsilon.
        time_limit: Seconds, or None. At the limit the status is "stopped".
        threads: All cores by default. The result does not depend on it.
        seed: For the solver's local search; the enumeration is not random.
        progress: True for a live line, or a callable that gets each improved Result and may return True
            to stop.
        memory_limit: Bytes for the enumeration, and again for the solver. At the limit it is "stopped".
        objective, pinned, slots, noise: The paper has none of these options of `solve`; any value but the
            default raises ValueError.

    >>> ptas(Instance([0.5, 0.4], [[0.5, 0.0]]), epsilon=0.3, exhaustive=True).order.tolist()
    [1, 0]
    """
    return run_scheme(Ptas, **locals())


class Grid(NamedTuple):
    """The classes and blocks, as `Guesses` reads them."""

    rounded: Floats
    running: Floats
    first_heavy: int
    last_block: int
    first_threshold: float
    growth: float
    light_step: float


def grid_of(classes: WeightClasses, layout: Layout) -> Grid:
    return Grid(
        rounded=classes.weights[layout.products],
        running=running_weights(classes),
        first_heavy=int((~classes.heavy[layout.products[layout.starts[:-1]]]).sum()),
        last_block=last_block(classes),
        first_threshold=first_threshold(classes),
        growth=1 + classes.resolution,
        light_step=light_step(classes),
    )


class Ptas(LatticeScheme):
    name, loss = "ptas", 15

    def guarantee(self) -> float:
        """Lemma 4.3, then the reduction: 1 - 15ε + 13ε²."""
        return after_reduction(1 - 13 * self.resolution, self.resolution)

    @cached_property
    def classes(self) -> WeightClasses:
        return weight_classes(self.run.problem.instance, self.resolution)

    def rising_classes(self) -> Integers:
        return self.classes.class_of[self.classes.lightest_first]

    def kernel(self, layout: Layout, budget: Budget) -> Lattice:
        return Guesses(layout, budget, self.run.crew, grid_of(self.classes, layout))

    def best_ranking(self, kernel: Lattice) -> Integers:
        ranks, blocks = kernel.best_steps()
        partition = np.full(len(self.classes.weights), last_block(self.classes) + 1)
        partition[self.classes.lightest_first[ranks]] = blocks
        return partition_to_ranking(self.classes, partition)
