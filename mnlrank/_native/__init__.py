"""What all kernels share: limits, threads, containers and the prepared arrays.

`__init__.pxd` has the C side.
"""

from ._containers import Budget
from ._control import Crew, Limit
from ._cores import available_cores
from ._prepared import Prepared

__all__ = ["Budget", "Crew", "Limit", "Prepared", "available_cores"]
