"""The public ranking methods of the solver."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from .._common import checked_number, checked_whole_number
from .._native import DeadlineReached
from ..model import MAX_NOISE, Id, Instance, Result
from ._robust import rank_for_noise
from ._schedule import Schedule
from ._sold_out import sold_out_last
from .run import MEMORY_LIMIT, Progress, Run
from .search import offer_sorted_orders


def solve(
    instance: Instance,
    epsilon: float = 1e-3,
    time_limit: float | None = 30.0,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress = False,
    objective: str = "market_share",
    pinned: Mapping[int, int] | None = None,
    slots: int | None = None,
    noise: float = 0.0,
    *,
    memory_limit: float = MEMORY_LIMIT,
    exact_search: bool = True,
    sold_out: Iterable[Id] = (),
) -> Result:
    """Ranks the products, and proves how close to optimal the ranking is.

    It maximises `market_share`, `revenue` or `welfare` over all rankings that obey the rules. It is not in
    the paper: its bound is a Lagrangian relaxation, which docs/solver.md states.

    The solver always holds a ranking, never worse than sorting by weight, and an upper bound. It improves
    both until `gap <= epsilon` or a limit comes. A run that ends before its limit gives the same result for
    the same seed, on any number of threads. Ctrl-C raises a KeyboardInterrupt whose `result` is the best so
    far.

    Args:
        instance: The products and the shoppers.
        epsilon: The gap to reach, so that `value >= (1 - epsilon) * optimum`. With 0, the optimum.
        time_limit: Seconds from this call, or None for no limit.
        threads: How many to use; by default one for each core.
        seed: For the local search.
        progress: True for a live display on standard error; or a callable that receives each improved
            Result, and may return True to stop.
        objective: "market_share", "revenue" or "welfare".
        pinned: {position: product}, both counted from 0, for products that must stay in place.
        slots: How many products the page holds. Everyone stops there at the latest.
        noise: Rank for weights that are each off by a log-normal error of this size, such as 0.1. The
            value, bound and gap still refer to `instance`, so the gap is wider: it includes the margin
            that the ranking keeps from the reservation prices.
        memory_limit: Bytes for the bound's tables and the exact search. A run that cannot go on within
            them returns "stopped".
        exact_search: False turns the exact searches off, which leaves local search and the bound.
        sold_out: Ids, or indices if the instance has no ids. These products go last, even if pinned, and
            count for nothing: the result's instance gives them no weight. Unknown ids are ignored.

    Returns:
        A `Result`. Its `order` is the ranking, and its `status` says whether the gap was reached.

    Raises:
        ValueError: If an option is out of range, the pins conflict, or the instance lacks what the
            objective needs.

    Examples:
        >>> result = mnlrank.solve(mnlrank.Instance([0.5, 0.4], [[0.5]]))
        >>> result.order.tolist(), result.status
        ([1, 0], 'optimal')
    """
    return sold_out_last(
        _solve,
        instance,
        sold_out,
        seed=seed,
        noise=noise,
        exact_search=exact_search,
        epsilon=epsilon,
        time_limit=time_limit,
        threads=threads,
        progress=progress,
        memory_limit=memory_limit,
        objective=objective,
        pinned=pinned,
        slots=slots,
    )


def _solve(instance: Instance, seed: int, noise: float, exact_search: bool, **settings: Any) -> Result:
    with Run(instance, "solve", **settings) as run:
        seed, noise = checked_whole_number("seed", seed), checked_number("noise", noise, MAX_NOISE)
        if settings["objective"] == "revenue":
            offer_sorted_orders(run)
        if noise == 0:
            Schedule(run, seed, exact_search).advance()
            return run.result(finished=not run.stopped() and "limit" not in run.stats)

        nominal = run.for_bounds_only()
        schedule = Schedule(nominal, seed, exact_search)
        with suppress(DeadlineReached):
            for _ in rank_for_noise(run, noise, seed):
                schedule.advance(rounds=1)
        schedule.advance()
        run.stats.update(nominal.stats, noise=noise, value_without_noise=nominal.value)
        return run.result(finished=nominal.certified and not run.stopped())


def w_ordering(instance: Instance) -> Result:
    """Sorts the products by falling weight, or heaviest-first (section 1.2 of the paper).

    Derakhshan et al. prove that its market share is at least half of the optimum, and at most 0.1716 below
    it.

    Args:
        instance: The products and the shoppers.

    Returns:
        A `Result` with the status "heuristic". Its upper bound uses those two facts.

    Examples:
        >>> mnlrank.w_ordering(mnlrank.Instance([0.1, 0.5, 0.3], [[0.5]])).order.tolist()
        [1, 2, 0]
    """
    with Run(instance, "w_ordering") as run:
        run.prove(min(2 * run.value, run.value + 0.1716))
        return run.result("heuristic")
