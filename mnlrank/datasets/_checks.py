"""Checks of the generators' arguments."""

from collections.abc import Collection, Sequence

import numpy as np

from .._common import checked_whole_number

Seed = int | Sequence[int]


def check_name(argument: str, name: object, names: Collection[str]) -> None:
    if not isinstance(name, str) or name not in names:
        raise ValueError(f"{argument} must be one of {', '.join(map(repr, names))}, not {name!r}")


def check_counts(**counts: object) -> None:
    for name, count in counts.items():
        checked_whole_number(name, count, 1)


def generator(seed: Seed) -> np.random.Generator:
    for part in seed if isinstance(seed, Sequence) else [seed]:
        checked_whole_number("seed", part)
    return np.random.default_rng(seed)
