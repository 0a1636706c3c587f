"""The bound on one grid, from its first sweep to the finer grid that follows."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ._audience import Audience
from ._cells import fill_cells
from ._charges import Charges
from ._grid import Grid
from ._run import Run
from ._table import Table
from ._takings import Takings

P = dict(cells=256, sweeps=40, progress=0.05, floor=0.5, anneal=1.0, branch=0.5, track=1.0, bite=0.6, growth=2.0, first=2e6, passes=2, log=0, split=1.5, least=0.2, gentle=0.03, eff=1.0, W=0)


def log(r, what):
    if P["log"]:
        print(f"{r.seconds:8.3f} v={r.value:.7f} gap={100*r.gap:.4f} {what:8}")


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

    def tighten(self) -> Iterator[None]:
        """Tunes and prunes by turns, yielding after each: pruning makes sweeps both cheaper and tighter."""
        run = self._run
        run.stats["cells"] = max(run.stats["cells"], int((self.grid.high - self.grid.low + 1).sum()))
        for _ in range(P["passes"]):
            sweeps = self.charges.sweeps; w0 = self.charges.work
            self.charges.tune(run.value, run.target, P["sweeps"], P["progress"])
            run.stats["sweeps"] += self.charges.sweeps - sweeps
            P['W'] += self.charges.work - w0 + 2*self.table.work + 1e6
            self.prove(self.charges.bound)
            log(run, f"tune {100*(1-run.value/self.charges.bound):.4f} h={self.grid.cell_width:.2g} g={len(self.grid.counts)} work={self.table.work:.2g}")
            yield
            # Pruning at the target would be valid, but could hide the rankings that raise the target.
            floor = run.value + P["floor"] * (run.target - run.value)
            self.grid.floor = max(self.grid.floor, floor)
            self.table.prune(floor)
            yield
