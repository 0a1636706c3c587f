"""Keeping the linear algebra libraries to one thread while any fit runs.

The matrices are small, but each call leaves the libraries' threads spinning on the cores that the likelihood
needs, which doubles the time of a fit. Their number would also change the last bits of a result.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_LOCK = threading.Lock()
_LIMITS = ExitStack()
_FITS: list[object] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The whole process shares the setting, so the first fit makes it and the last undoes it."""
    import scipy.optimize  # noqa: F401  (it brings a library of its own, which must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    with _LOCK:
        if not _FITS:
            _LIMITS.enter_context(threadpool_limits(1, "blas"))
        _FITS.append(None)
    try:
        yield
    finally:
        with _LOCK:
            _FITS.pop()
            if not _FITS:
                _LIMITS.close()
