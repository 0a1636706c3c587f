from .._control import Crew, Limit
from .._typing import Integers
from ._audience import Audience
from ._page import Page

BYTES_PER_SUBSET: int

class Subsets:
    is_fragile: bool
    def __init__(self, page: Page, audience: Audience, limit: Limit, crew: Crew) -> None: ...
    def solve(self) -> Integers | None: ...
