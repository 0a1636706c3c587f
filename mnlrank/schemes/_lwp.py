"""Low-weight priority: the dynamic program of Derakhshan, Golrezaei, Manshadi and Mirrokni."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from .._core import geometric_indices
from .._lattice import Lattice
from .._tables import Budget
from .._typing import Floats, Integers
from ..model import Instance, Result
from ..solver._run import MEMORY_LIMIT, Progress
from ._layout import Layout, lay_out, prune_by_solver
from ._scheme import Scheme, run_scheme


def lwp(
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
    """The best ranking in which each geometric weight class appears lightest first.

    Classes grow by factors of 1 + `resolution`, which is `epsilon` unless given, from the lightest positive
    weight; weights of zero have their own. The time is exponential in the number of classes. The arguments
    are those of `ptas`.
    """
    return run_scheme(
        Lwp,
        instance,
        epsilon,
        resolution,
        exhaustive,
        time_limit,
        threads,
        seed=seed,
        progress=progress,
        memory_limit=memory_limit,
        objective=objective,
        pinned=pinned,
        slots=slots,
        noise=noise,
    )


class Lwp(Scheme[Lattice]):
    name, loss, has_trivial_case = "lwp", 1, False

    def guarantee(self) -> float:
        """Lemma 4.1: sorting within classes stops nobody sooner, and keeps 1 / (1 + ε) of each weight."""
        return 1 / (1 + self.resolution)

    def weights_to_classify(self) -> Floats:
        return self.run.page.instance.weights

    @cached_property
    def rising_classes(self) -> Integers:
        rising = self.weights_to_classify()[self.run.page.instance._heaviest_first[::-1]]
        return geometric_indices(rising, rising[np.searchsorted(rising, 0.0, "right")], 1 + self.resolution)

    @cached_property
    def layout(self) -> Layout | None:
        return lay_out(self.run, self.rising_classes)

    def start(self, budget: Budget, *, prunes: bool) -> Lattice | None:
        if self.layout is None:
            return None
        lattice = Lattice(self.layout, budget, self.run.crew)
        if prunes:
            prune_by_solver(self.run, lattice, self.layout)
        return lattice

    def best_ranking(self, kernel: Lattice) -> Integers:
        ranks, _ = kernel.best_steps()
        left = np.delete(np.arange(len(self.rising_classes)), ranks)
        left = left[np.argsort(-self.rising_classes[left], kind="stable")]
        return self.run.page.instance._heaviest_first[::-1].take(np.append(ranks, left))
