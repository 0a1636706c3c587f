"""One call of a ranking method: its limits, its best ranking and bound, its progress and its Result."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any, TypeVar

from ..._common import Integers
from ..._native import Crew, Limit, available_cores
from ...model import Instance, Result, Status, checks, relative_gap
from ._audience import Audience
from ._display import live_display
from ._problem import ROUNDING, Problem

Progress = bool | Callable[[Result], bool | None]
Built = TypeVar("Built")
MEMORY_LIMIT = 2**30

_cancellation: ContextVar[Callable[[], bool] | None] = ContextVar("cancellation", default=None)


class LimitReached(Exception):
    """The run stopped in the middle of a step."""


@contextmanager
def cancelled_by(should_stop: Callable[[], bool]) -> Iterator[None]:
    """Runs that this thread starts inside the block end once it says so. Ctrl-C cannot reach them."""
    token = _cancellation.set(should_stop)
    try:
        yield
    finally:
        _cancellation.reset(token)


def limit_of(time_limit: float | None) -> Limit:
    """It starts now, and also heeds `cancelled_by`."""
    unlimited = time_limit is None or time_limit == math.inf
    return Limit(math.inf if unlimited else checks.number("time_limit", time_limit), _cancellation.get())


def crew_of(threads: int | None, limit: Limit) -> Crew:
    return Crew(
        min(available_cores() if threads is None else checks.whole_number("threads", threads, 1), 256), limit
    )


class Run:
    """The state that all methods share. Use it as a context manager, on one thread.

    A method calls `offer` with rankings and `prove` with bounds, asks `stopped` often, and ends with
    `result`. Its kernels take `limit` and `crew`. A KeyboardInterrupt that leaves the block carries the
    best ranking so far as its `result` attribute.

    With `seeded=False` the first ranking offered replaces heaviest-first even if it is worse.
    """

    def __init__(
        self,
        instance: Instance,
        method: str,
        *,
        epsilon: float = 0.0,
        time_limit: float | None = None,
        threads: int | None = None,
        progress: Progress = False,
        memory_limit: float = MEMORY_LIMIT,
        objective: str = "market_share",
        pinned: Mapping[int, int] | None = None,
        slots: int | None = None,
        seeded: bool = True,
    ) -> None:
        self._started = time.perf_counter()
        self.limit = limit_of(time_limit)
        self.epsilon = checks.number("epsilon", epsilon, 1.0)
        self.memory_limit = int(checks.number("memory_limit", memory_limit))
        self.crew = crew_of(threads, self.limit)
        checks.progress(progress)

        self.method, self._progress, self._slots, self._seeded = method, progress, slots, seeded
        self.problem = Problem(instance, objective, pinned, slots)
        self.order = self.problem.heaviest_first
        self.value = self.baseline = self.problem.value(self.order)
        self.stats: dict[str, Any] = {}
        self._bound = self.problem.instant_bound(self.limit)
        self._history: list[tuple[float, float, float]] = []
        self._show: Callable[[float, float, float], None] | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Run:
        self._cleanup.callback(self.crew.close)
        try:
            if self._progress is True:
                self._show = self._cleanup.enter_context(live_display(self.problem.objective))
            self._report()
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.limit.stop()
        self._cleanup.close()
        if isinstance(error, KeyboardInterrupt):
            error.result = self.result("stopped")  # type: ignore[attr-defined]

    @cached_property
    def audience(self) -> Audience:
        """Sorted once for every method that the run calls on. Of no use if the run has stopped meanwhile."""
        return Audience(self.problem, self.limit)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def upper_bound(self) -> float:
        """The lowest bound proved, plus rounding; or the value, once only rounding separates the two."""
        allowance = ROUNDING * abs(self._bound)
        return self.value if self._bound - self.value <= allowance / 2 else self._bound + allowance

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.upper_bound)

    @property
    def certified(self) -> bool:
        return self.gap <= self.epsilon

    @property
    def target(self) -> float:
        """A bound this low would certify the present ranking, with room for rounding."""
        widest = self.value / (1 - self.epsilon) if self.value > 0 else self.value * (1 - self.epsilon)
        return max(widest - 4 * ROUNDING * abs(widest), self.value + ROUNDING / 4 * abs(self.value))

    def stopped(self) -> bool:
        """Whether time is up or the caller asked to stop. Raises KeyboardInterrupt after Ctrl-C."""
        return self.limit.check()

    def prepare(self, build: Callable[[], Built]) -> Built:
        """Calls `build`, a NumPy step that is linear in the catalogue and cannot look at the clock.

        For a huge catalogue it runs on a thread. If the limit comes first, this raises LimitReached and
        leaves that thread to finish by itself.
        """
        if len(self.order) <= 100_000:
            return build()
        from concurrent.futures import ThreadPoolExecutor, wait

        executor = ThreadPoolExecutor(1)
        future = executor.submit(build)
        executor.shutdown(wait=False)
        while wait([future], timeout=0.005).not_done:
            if self.stopped():
                raise LimitReached
        return future.result()

    def offer(self, prefix: Integers) -> bool:
        """Keeps the order that starts with `prefix`, if it is the best so far."""
        value = self.problem.value(self.problem.complete(prefix, self.problem.depth))
        if self._seeded and value <= self.value:
            return False
        self.hold(self.problem.complete(prefix), value)
        return True

    def hold(self, order: Integers, value: float) -> None:
        """Makes `order` the answer, whatever its value."""
        self.order, self.value, self._seeded = order, value, True
        self._report()

    def step_down(self, order: Integers, value: float) -> None:
        """Ends on an order that may be worth a little less. The history then never exceeds it."""
        self.order, self.value = order, value
        self._history = [(seconds, min(held, value), bound) for seconds, held, bound in self._history]

    def prove(self, bound: float) -> None:
        """Records that no ranking exceeds `bound`."""
        if bound < self._bound:
            self._bound = float(bound)
            self._report()

    def for_bounds_only(self) -> Run:
        """A run within this one's limits that passes on what it proves, and keeps its rankings to itself."""
        inner = copy.copy(self)
        inner.stats, inner._history, inner._show = {}, [], None
        inner._progress = lambda result: self.prove(result.upper_bound)
        return inner

    def _report(self) -> None:
        self._history.append((self.seconds, self.value, self.upper_bound))
        if self._show is not None:
            self._show(self.value, self.upper_bound, self.gap)
        if callable(self._progress) and self._progress(self.result()):
            self._progress = False
            self.limit.stop()

    def result(self, status: Status | None = None, *, finished: bool = False) -> Result:
        """The Result so far. Without a `status`, the gap decides; failing that, whether it `finished`."""
        if status is None and self.certified:
            status = "optimal" if self.gap == 0 else "guaranteed"
        return Result(
            order=self.order.copy(),
            value=self.value,
            upper_bound=self.upper_bound,
            gap=self.gap,
            baseline=self.baseline,
            status=status or ("heuristic" if finished else "stopped"),
            method=self.method,
            seconds=self.seconds,
            stats=dict(self.stats),
            instance=self.problem.instance,
            objective=self.problem.objective,
            pinned=dict(self.problem.rules.pinned),
            slots=self._slots,
            history=tuple(self._history),
        )
