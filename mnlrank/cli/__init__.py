"""The `mnlrank` command, with a file for each subcommand. docs/command.md describes it."""

from ._main import main

__all__ = ["main"]
