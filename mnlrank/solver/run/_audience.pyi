from ..._native import Limit
from ._problem import Problem

class Audience:
    rows: int
    def __init__(self, problem: Problem, limit: Limit) -> None: ...
