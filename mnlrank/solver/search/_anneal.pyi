from collections.abc import Sequence

from ..._common import Integers
from ..._native import Deadline, ThreadPool
from ..run import Problem, SurvivalFunction

class Annealer:
    def __init__(
        self, problem: Problem, survival: SurvivalFunction, deadline: Deadline, pool: ThreadPool
    ) -> None: ...
    def improve(
        self, starts: Sequence[tuple[Integers, float, float]], steps: int, seed: int
    ) -> list[Integers]: ...
