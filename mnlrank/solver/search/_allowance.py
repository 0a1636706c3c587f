"""How much of a round's effort one search gets."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..run import Run

_WORTHWHILE = 0.03  # of the gap
_DECAY = 0.5


class Allowance:
    """A share of the effort. It is at its `most` while the search narrows the gap, and otherwise shrinks."""

    def __init__(self, run: Run, most: float, least: float) -> None:
        self._run, self._most, self._least, self._share = run, most, least, most

    @contextmanager
    def of(self, effort: float) -> Iterator[float]:
        gap = self._run.gap
        yield self._share * effort
        paid_off = self._run.gap < (1 - _WORTHWHILE) * gap
        self._share = self._most if paid_off else max(_DECAY * self._share, self._least)
