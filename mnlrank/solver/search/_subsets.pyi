from ..._common import Integers
from ..._native import Deadline, ThreadPool
from ..run import Problem, SurvivalFunction

BYTES_PER_SUBSET: int

class Subsets:
    is_fragile: bool
    peak: float
    def __init__(
        self, problem: Problem, survival: SurvivalFunction, deadline: Deadline, pool: ThreadPool
    ) -> None: ...
    def solve(self) -> Integers | None: ...
