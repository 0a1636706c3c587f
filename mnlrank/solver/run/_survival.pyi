from ..._native import Deadline
from ._problem import Problem

class SurvivalFunction:
    rows: int
    def __init__(self, problem: Problem, deadline: Deadline) -> None: ...
