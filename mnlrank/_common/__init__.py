"""What every folder needs: names for array types, messages, progress, and files written whole."""

from ._files import destination, replacing
from ._messages import (
    InputError,
    InputWarning,
    counted,
    import_extra,
    in_python_terms,
    printable,
    quoted,
    shortened,
)
from ._progress import live_line, progress_bar
from ._scalars import check_progress, checked_number, checked_whole_number
from ._typing import Array, ArrayLike, Flags, Floats, Integers

__all__ = [
    "Array",
    "ArrayLike",
    "Flags",
    "Floats",
    "InputError",
    "InputWarning",
    "Integers",
    "check_progress",
    "checked_number",
    "checked_whole_number",
    "counted",
    "destination",
    "import_extra",
    "in_python_terms",
    "live_line",
    "printable",
    "progress_bar",
    "quoted",
    "replacing",
    "shortened",
]
