"""Section 3: the quasi-polynomial-time approximation scheme."""

from collections.abc import Mapping

from .._common import Floats
from ..model import Instance, Result
from ..solver import MEMORY_LIMIT, Progress
from ._lwp import Lwp
from ._reduction import after_reduction, rounded_up
from ._scheme import run_scheme


def qptas(
    instance: Instance,
    epsilon: float = 0.01,
    resolution: float | None = None,
    exhaustive: bool = False,
    time_limit: float | None = 30.0,
    threads: int | None = None,
    *,
    seed: int = 0,
    progress: Progress = False,
    memory_limit: float = MEMORY_LIMIT,
    objective: str = "market_share",
    pinned: Mapping[int, int] | None = None,
    slots: int | None = None,
    noise: float = 0.0,
) -> Result:
    """The quasi-polynomial approximation scheme (section 3 of the paper).

    It rounds the lightest weights up, and then runs `lwp`, which now meets only O(log(n / ε) / ε) classes. It
    earns 1 - 3 · `resolution` of the optimum.

    Args:
        instance: The products and the shoppers.
        epsilon: The loss accepted, as a fraction of the optimum.
        resolution: The paper's ε; by default, `epsilon` / 3.
        exhaustive, time_limit, threads, seed, progress, memory_limit: As for `ptas`.
        objective, pinned, slots, noise: As for `ptas`: only their defaults are allowed.

    Returns:
        A `Result`. `stats["guarantee"]` is the share of the optimum that the run proved, and
        docs/paper.md lists the other counters.

    Raises:
        ValueError: If an option is out of range, or is one that only `solve` has.

    Examples:
        >>> mnlrank.qptas(mnlrank.Instance([0.5, 0.4], [[0.5]]), 0.1, exhaustive=True).order.tolist()
        [1, 0]
    """
    return run_scheme(Qptas, **locals())


class Qptas(Lwp):
    name, loss, has_trivial_case = "qptas", 3, True

    def guarantee(self) -> float:
        """Lemma 3.2."""
        return after_reduction(1 - self.resolution, self.resolution)

    def weights_to_classify(self) -> Floats:
        return rounded_up(self.run.problem.instance.weights, self.resolution)
