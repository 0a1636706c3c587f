"""The displays of `progress=True`, on standard error. They import rich only when they are shown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial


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
def progress_bar(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Yields a function that counts one more of `total` as done."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True)
    columns = label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=console.is_terminal, redirect_stdout=False) as bar:
        yield partial(bar.advance, bar.add_task("", total=total))
