from .._typing import Integers
from ._table import Table

class Tracking:
    work: int
    def __init__(self, table: Table, groups: Integers, room: int) -> None: ...
    def run(self, floor: float, budget: float) -> float: ...
