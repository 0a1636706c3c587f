"""Signals are the parent's to act on, and no worker is left behind."""

import _thread
import multiprocessing
import multiprocessing.util
import os
import signal
import time
from concurrent.futures.process import BrokenProcessPool

import pytest

from mnlrank._jobs import process_pool

PATIENCE = 60  # seconds until a test gives up on what should take a moment


@pytest.fixture
def on_spawn(monkeypatch):
    """Has a function called with each new process's id, before that process has been told what to do."""
    spawn = multiprocessing.util.spawnv_passfds

    def register(action):
        def spawn_and_act(*arguments):
            pid = spawn(*arguments)
            action(pid)
            return pid

        monkeypatch.setattr(multiprocessing.util, "spawnv_passfds", spawn_and_act)

    return register


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_worker_is_deaf_to_signals_from_its_start(on_spawn, number):
    with process_pool(1) as pool:
        on_spawn(lambda pid: os.kill(pid, number))
        pid = pool.submit(os.getpid).result(PATIENCE)
        os.kill(pid, number)
        assert pool.submit(os.getpid).result(PATIENCE) == pid


def test_ctrl_c_waits_until_a_worker_has_been_started(on_spawn):
    started = []
    with process_pool(1) as pool:
        on_spawn(lambda pid: (started.append(pid), _thread.interrupt_main()))  # as if another thread took it
        with pytest.raises(KeyboardInterrupt):
            pool.submit(os.getpid)
        on_spawn(started.append)
        assert [pool.submit(os.getpid).result(PATIENCE)] == started


def test_a_worker_that_dies_ends_the_others():
    before = set(multiprocessing.active_children())
    with process_pool(2) as pool:
        futures = [pool.submit(time.sleep, 2 * PATIENCE) for _ in range(3)]
        first, second = set(multiprocessing.active_children()) - before
        first.kill()
        assert [type(future.exception(PATIENCE)) for future in futures] == [BrokenProcessPool] * 3
    assert second.exitcode == -signal.SIGKILL
