from collections.abc import Sequence

from ..._common import Integers
from ..._native import Crew, Limit
from ..run import Audience, Problem

class Annealer:
    def __init__(self, problem: Problem, audience: Audience, limit: Limit, crew: Crew) -> None: ...
    def improve(
        self, starts: Sequence[tuple[Integers, float, float]], steps: int, seed: int
    ) -> list[Integers]: ...
