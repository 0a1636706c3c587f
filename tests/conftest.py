"""Runs the command in a folder of its own."""

import json
import signal
from pathlib import Path

import pytest

from mnlrank import cli

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts out ignoring Ctrl-C


class Command:
    def __init__(self, capsys):
        self._capsys = capsys

    def run(self, line, *more):
        """The exit code, standard output and standard error."""
        code = cli.main([*line.split(), *more])
        return code, *self._capsys.readouterr()

    def output(self, line, *more):
        code, output, errors = self.run(line, *more)
        assert (code, errors) == (0, "")
        return output

    def json(self, line, *more):
        return json.loads(self.output(line, *more, "--json"))

    def error(self, line, *more):
        """The one line that bad input gets."""
        code, output, errors = self.run(line, *more)
        assert (code, output, errors.count("\n")) == (2, "", 1)
        return errors.removeprefix("mnlrank: ").strip()


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes text or bytes to a file in the working folder, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def command(write, capsys, monkeypatch):
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    return Command(capsys)
