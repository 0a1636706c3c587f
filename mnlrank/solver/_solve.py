"""The public ranking methods of the solver."""

from ..model import Instance, Result
from ._run import Run


def w_ordering(instance: Instance) -> Result:
    """Ranks heaviest first. Derakhshan et al. prove that this earns half the optimum, and loses <= 0.1716."""
    with Run(instance, "w_ordering") as run:
        run.prove(min(2 * run.value, run.value + 0.1716))
        return run.result("heuristic")
