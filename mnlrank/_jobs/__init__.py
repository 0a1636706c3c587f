"""Running many jobs at once, on threads or on any executor. It knows nothing of what they do."""

from ._processes import process_pool
from ._runner import check_executor, run_jobs, share_cores

__all__ = ["check_executor", "process_pool", "run_jobs", "share_cores"]
