"""Which rows of a table are data, and what their numbers mean."""

from ._layout import Layout
from ._numbers import MARKS, Numbers, Quantity
from ._tidy import tidy

__all__ = ["MARKS", "Layout", "Numbers", "Quantity", "tidy"]
