"""When a signal ends the command, and when it must not."""

import os
import signal
from pathlib import Path

import pytest

from mnlrank.cli import _signals


@pytest.fixture
def signal_while_writing(monkeypatch):
    def send(times):
        monkeypatch.setattr(
            os, "fsync", lambda _: [signal.raise_signal(signal.SIGTERM) for _ in range(times)]
        )

    return send


@pytest.mark.parametrize("times", [1, 2])
def test_a_signal_and_its_echo_let_the_file_be_finished(command, signal_while_writing, times):
    signal_while_writing(times)
    assert command.run("demo -o out.csv")[0] == 143
    assert len(Path("out.csv").read_text().splitlines()) == 37
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_a_later_signal_ends_the_writing_and_leaves_no_draft(command, signal_while_writing, monkeypatch):
    monkeypatch.setattr(_signals, "_ECHO_SECONDS", 0)
    signal_while_writing(2)
    assert command.run("demo -o out.csv") == (143, "", "mnlrank: interrupted\n")
    assert os.listdir() == []


def test_an_ignored_signal_stays_ignored(command, signal_while_writing):
    signal_while_writing(1)
    handler = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        assert command.run("demo -o out.csv")[0] == 0
    finally:
        signal.signal(signal.SIGTERM, handler)
