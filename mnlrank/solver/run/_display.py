"""The live line of `progress=True`, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def live_line(first: str = "") -> Iterator[Callable[[str], None]]:
    """Yields a function that replaces the line's text."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    live = console.is_terminal or console.is_jupyter
    with Progress(*columns, console=console, transient=live, redirect_stdout=False) as progress:
        task = progress.add_task(first, total=None)
        yield lambda line: progress.update(task, description=line)


@contextmanager
def live_display(objective: str) -> Iterator[Callable[[float, float, float], None]]:
    """Yields a function that shows a value, a bound and a gap."""
    with live_line() as show:
        name = objective.replace("_", " ")
        yield lambda value, bound, gap: show(f"{name} {value:.6f}   bound {bound:.6f}   gap {gap:.3%}")
