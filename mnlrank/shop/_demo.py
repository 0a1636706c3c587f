"""An invented kitchen shop, to try the command on."""

from pathlib import Path

from .._files import replacing
from ._messages import InputError

FOLDER = Path(__file__).parent / "demo"
COMMAND = (
    "solve sales.csv --id sku --sales units --conversion 0.6 --price price --position position "
    "--depths depths.csv"
)


def copy_files(folder: str) -> list[Path]:
    """Copies the shop's files, unless that would overwrite a different one."""
    copies = {Path(folder, source.name): source.read_bytes() for source in sorted(FOLDER.glob("*.csv"))}
    for copy, content in copies.items():
        if copy.exists() and copy.read_bytes() != content:
            raise InputError(f"{copy}: it exists, and would be overwritten", "choose another folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for copy, content in copies.items():
        with replacing(copy) as file:
            file.write(content)
    return list(copies)
