"""From files and frames to typed columns. It knows nothing of products."""

from ._encoding import check_encoding
from ._header import Row, column_key
from ._notation import COMMA, POINT, read_number
from ._numbers import MARKS, Numbers, Quantity, read_numbers
from ._table import STANDARD_INPUT, read_table

__all__ = [
    "COMMA",
    "MARKS",
    "POINT",
    "STANDARD_INPUT",
    "Numbers",
    "Quantity",
    "Row",
    "check_encoding",
    "column_key",
    "read_number",
    "read_numbers",
    "read_table",
]
