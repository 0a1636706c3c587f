"""What every folder needs: names for array types, messages, and files written whole."""

from ._files import destination, replacing
from ._messages import InputError, counted, import_extra, printable, quoted, shortened
from ._typing import ArrayLike, Flags, Floats, Integers

__all__ = [
    "ArrayLike",
    "Flags",
    "Floats",
    "InputError",
    "Integers",
    "counted",
    "destination",
    "import_extra",
    "printable",
    "quoted",
    "replacing",
    "shortened",
]
