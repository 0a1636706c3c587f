from ._common import Floats, Integers
from ._native import Prepared

def first_misplaced(orders: Integers) -> tuple[int, int] | None: ...

class Scan:
    def __init__(self, arrays: Prepared, objective: int, slots: int) -> None: ...
    def values(self, orders: Integers, out: Floats) -> None: ...
    def stopping_points(self, orders: Integers, out: Integers) -> None: ...
    def noisy_values(
        self, order: Integers, noise: float, seed: int, first_draw: int, out: Floats
    ) -> None: ...

def geometric_indices(rising: Floats, base: float, growth: float) -> Integers: ...
def partition_to_ranking(set_of: Integers, sets: int, starts: Integers) -> Integers: ...

class GuessFamily:
    rounded: Floats
    running: Floats
    starts: Integers
    numbers: Integers
    light_classes: int
    last_block: int
    light_step: float
    def __init__(
        self,
        *,
        rounded: Floats,
        running: Floats,
        starts: Integers,
        numbers: Integers,
        light_classes: int,
        last_block: int,
        first_threshold: float,
        growth: float,
        light_step: float,
        most_multiples: int,
    ) -> None: ...

class GuessCounter:
    is_over: bool
    def __init__(self, family: GuessFamily) -> None: ...
    def advance(self) -> None: ...
    def guess(self) -> list[tuple[int, int, int]]: ...

class GuessSearch:
    counter: GuessCounter
    number: int
    best_number: int
    best: float
    most: float
    def __init__(
        self, family: GuessFamily, products: Integers, scan: Scan, lenient: Scan, part: int, parts: int
    ) -> None: ...
    def search(self, turns: int) -> None: ...
    def best_guess(self) -> list[tuple[int, int, int]]: ...
