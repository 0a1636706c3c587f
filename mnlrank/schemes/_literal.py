"""The PTAS as published. The loops are in _core.pyx; this shares the guesses among threads."""

from .._core import GuessFamily, GuessSearch, Scan
from .._native import Budget
from ..solver import Run
from ._family import Guess, guess_of

_WORK = 2_000_000  # products and segments that a thread handles between looks at the clock: about 10 ms
_BYTES_PER_PRODUCT, _BYTES_PER_SEGMENT = 144, 16  # on each thread


class LiteralSearch:
    """Every thread counts through all the guesses, which is cheap, and tries its share of them."""

    merged = pruned = states = 0

    def __init__(self, run: Run, family: GuessFamily, budget: Budget) -> None:
        from concurrent.futures import ThreadPoolExecutor  # slow to import

        arrays, products = run.problem.arrays, run.problem.lightest_first.copy()
        n, segments = len(products), len(arrays.proportions)
        size = _BYTES_PER_PRODUCT * n + _BYTES_PER_SEGMENT * segments
        threads = max(min(run.pool.threads, (run.memory_limit - arrays.thresholds.nbytes) // size), 1)
        self._family, self._turns = family, max(_WORK // (n + 2 * segments + threads + 8), 1)
        self.next_work, self._searches = _WORK, []
        self._executor = ThreadPoolExecutor(threads)
        if not budget.reserve(threads * size + arrays.thresholds.nbytes):
            return
        # Thresholds raised by twice the blur of a sum; see docs/rounding.md.
        slack = 1 + 2.0**-51 * run.problem.depth
        lenient = arrays._replace(
            thresholds=arrays.thresholds * slack, highest_threshold=arrays.highest_threshold * slack
        )
        self._searches = [
            GuessSearch(family, products, Scan(arrays, 0, n), Scan(lenient, 0, n), part, threads)
            for part in range(threads)
        ]

    def advance(self, incumbent: float) -> bool:
        """Tries the next few guesses. False if there was no memory for any."""
        list(self._executor.map(lambda search: search.search(self._turns), self._searches))
        return bool(self._searches)

    def release(self) -> None:
        self._executor.shutdown()

    @property
    def finished(self) -> bool:
        return any(search.counter.is_over for search in self._searches)

    @property
    def guesses(self) -> int:
        return max((search.number for search in self._searches), default=0)

    @property
    def best(self) -> float:
        return max((search.best for search in self._searches), default=float("-inf"))

    @property
    def most(self) -> float:
        return max(search.most for search in self._searches)

    def best_guess(self) -> Guess:
        """Of equally good ones, the first; so the number of threads does not matter."""
        winner = max(self._searches, key=lambda search: (search.best, -search.best_number))
        return guess_of(self._family, winner.best_guess())
