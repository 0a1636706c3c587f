"""What every folder needs: names for array types, messages, and files written whole."""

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
from ._typing import Array, ArrayLike, Flags, Floats, Integers

__all__ = [
    "Array",
    "ArrayLike",
    "Flags",
    "Floats",
    "InputError",
    "InputWarning",
    "Integers",
    "counted",
    "destination",
    "import_extra",
    "in_python_terms",
    "printable",
    "quoted",
    "replacing",
    "shortened",
]
