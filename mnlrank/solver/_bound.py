"""The bound on one grid, from its first sweep to the finer grid that follows."""

from __future__ import annotations

import math

from ._audience import Audience
from ._cells import fill_cells
from ._charges import Charges
from ._grid import Grid
from ._run import Run
from ._table import Table
from ._takings import Takings


class Bound:
    """A grid with its table and charges. Once the run has stopped, it must not be used."""

    def __init__(
        self, run: Run, audience: Audience, takings: Takings | None, grid: Grid, coarser: Bound | None = None
    ) -> None:
        self._run, self.grid = run, grid
        self.table = Table(grid, audience, run.limit, run.crew)
        fill_cells(self.table, grid, coarser and coarser.table, takings)
        self.charges = Charges(self.table, grid, coarser and coarser.charges)

    def prove(self, bound: float) -> None:
        """Reports a bound on the rankings that pruning has left."""
        if not math.isnan(bound):
            self._run.prove(max(bound, self.grid.floor))

    def tune(self, most_sweeps: int, least_progress: float) -> None:
        run, before = self._run, self.charges.sweeps
        self.charges.tune(run.value, run.target, most_sweeps, least_progress)
        run.stats["sweeps"] += self.charges.sweeps - before
        self.prove(self.charges.bound)

    def prune(self, floor: float) -> None:
        self.grid.floor = max(self.grid.floor, floor)
        self.table.prune(floor)
