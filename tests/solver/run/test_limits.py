"""Time, memory, Ctrl-C, forks and threads. How promptly a run stops is measured in bench/speed.py."""

import itertools
import multiprocessing
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mnlrank
from mnlrank import datasets
from mnlrank.solver.bound import Grid, ProductTypes
from mnlrank.solver.run import Problem, _run

ENDLESS = datasets.random_instance("search", 400, 40, 0)  # at epsilon=0
EASY = datasets.random_instance("search", 60, 10, 0)
BEST_FOUND = mnlrank.solve(ENDLESS).value


def assert_stopped_soundly(result):
    assert result.status == "stopped"
    assert result.baseline <= result.value == mnlrank.market_share(ENDLESS, result.order)
    assert result.upper_bound >= BEST_FOUND


@pytest.mark.parametrize("seconds", [0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3])
def test_the_time_limit_ends_a_run_wherever_it_is(seconds):
    assert_stopped_soundly(mnlrank.solve(ENDLESS, epsilon=0, time_limit=seconds))


def test_the_time_limit_counts_the_set_up(monkeypatch):
    def slow_problem(*arguments):
        threading.Event().wait(0.06)
        return Problem(*arguments)

    monkeypatch.setattr(_run, "Problem", slow_problem)
    result = mnlrank.solve(EASY, time_limit=0.05)
    assert (result.status, result.stats["annealing_steps"]) == ("stopped", 0)


@pytest.mark.parametrize("megabytes", [0, 1, 4])
def test_a_run_without_a_time_limit_stops_at_its_memory_limit(megabytes):
    tracemalloc.start()
    try:
        result = mnlrank.solve(ENDLESS, epsilon=0, time_limit=None, memory_limit=megabytes * 1e6)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_stopped_soundly(result)
    assert result.stats["limit"] == "memory"
    assert peak < (megabytes + 3) * 1e6  # the rest is for buffers of fixed size


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_raises_and_keeps_the_best_ranking(threads):
    def press_soon(result):
        if len(result.history) == 4:  # by now the kernels are running
            threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()

    running = threading.enumerate()
    with pytest.raises(KeyboardInterrupt) as interrupt:
        mnlrank.solve(ENDLESS, epsilon=0, time_limit=None, threads=threads, progress=press_soon)
    assert_stopped_soundly(interrupt.value.result)
    assert all(thread in running or isinstance(thread, threading.Timer) for thread in threading.enumerate())


def test_an_error_in_the_callback_reaches_the_caller():
    calls = itertools.count()
    with pytest.raises(ZeroDivisionError):
        mnlrank.solve(ENDLESS, epsilon=0, progress=lambda _: 1 / (next(calls) - 3) is None)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_solving_after_a_fork_and_on_several_threads():
    expected = mnlrank.solve(EASY, threads=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        results = [pool.apply_async(mnlrank.solve, (EASY,), {"threads": 2}).get(60)]
    with ThreadPoolExecutor(4) as threads:
        results += threads.map(mnlrank.solve, [EASY] * 8)
    for result in results:
        assert np.array_equal(result.order, expected.order)
        assert result.upper_bound == expected.upper_bound


def test_sizes_do_not_wrap_at_32_bits():
    """70,000 products by 70,000 segments is past 2^32, and so is the size of this grid."""
    n = 70_000
    instance = mnlrank.Instance(np.full(n, 2.0**-20), (np.arange(n)[:, None] + 0.5) * 2.0**-20)
    assert np.array_equal(mnlrank.stopping_points(instance, np.arange(n)), np.arange(1, n + 1))
    result = mnlrank.solve(instance, memory_limit=2**40)
    assert result.gap <= 1e-3
    with _run.Run(EASY, "test") as run:
        assert Grid(run.problem, ProductTypes(run.problem), 2.0**-34).bytes_needed > 2**40
