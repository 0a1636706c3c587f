"""Stored pickles of the function `mnlrank.plot` name this module. Nothing else belongs here."""

from .. import plot

__all__ = ["plot"]
