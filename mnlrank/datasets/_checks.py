"""Checks of the generators' arguments."""

from collections.abc import Collection, Sequence

from .._common import checked_whole_number

Seed = int | Sequence[int]


def check_name(argument: str, name: object, names: Collection[str]) -> None:
    if not isinstance(name, str) or name not in names:
        raise ValueError(f"{argument} must be one of {', '.join(map(repr, names))}, not {name!r}")


def check_counts(**counts: object) -> None:
    for name, count in counts.items():
        checked_whole_number(name, count, 1)
