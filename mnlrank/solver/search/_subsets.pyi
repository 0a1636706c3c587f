from ..._common import Integers
from ..._native import Crew, Limit
from ..run import Audience, Problem

BYTES_PER_SUBSET: int

class Subsets:
    is_fragile: bool
    peak: float
    def __init__(self, problem: Problem, audience: Audience, limit: Limit, crew: Crew) -> None: ...
    def solve(self) -> Integers | None: ...
