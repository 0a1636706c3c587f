from collections.abc import Sequence

from .._control import Crew, Limit
from .._typing import Integers
from ._audience import Audience
from ._page import Page

class Annealer:
    def __init__(self, page: Page, audience: Audience, limit: Limit, crew: Crew) -> None: ...
    def improve(
        self, starts: Sequence[tuple[Integers, float, float]], steps: int, seed: int
    ) -> list[Integers]: ...
