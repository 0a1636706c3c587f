from ..._common import Floats, Integers
from ..._native import Limit
from ._problem import Problem

def suffix_sums(amounts: Floats) -> Floats: ...

class Audience:
    rows: int
    segment_order: Integers
    def __init__(self, problem: Problem, limit: Limit) -> None: ...
