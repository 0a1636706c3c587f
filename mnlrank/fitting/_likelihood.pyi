from .._common import Floats, Integers
from .._native import Deadline, ThreadPool
from ._sessions import Sessions
from ._shoppers import Curve

class Likelihood:
    def __init__(
        self,
        sessions: Sessions,
        stripes: Integers,
        pool: ThreadPool,
        deadline: Deadline,
        portable: bool = False,
    ) -> None: ...
    def evaluate(
        self,
        weights: Floats,
        coefficients: Floats,
        curve: Curve,
        stopping: bool,
        use_depths: bool,
        depth_trust: float,
        shares: Floats,
        each: Floats | None = None,
    ) -> tuple[float, Floats, Floats, Floats, Floats]: ...
