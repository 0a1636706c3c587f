from .._control import Limit
from .._typing import Floats, Integers
from ._page import Page

def suffix_sums(amounts: Floats) -> Floats: ...

class Audience:
    rows: int
    segment_order: Integers
    def __init__(self, page: Page, limit: Limit) -> None: ...
