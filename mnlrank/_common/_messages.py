"""Errors and notes for the user, and safe ways to show what a file holds.

A message holds each option that it names as an `Option`, since the command and Python spell them differently.
"""

import importlib
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from types import ModuleType
from typing import NamedTuple, TypeAlias

# Control characters can drive a terminal, and direction overrides can disguise a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_PLAIN_WORD = re.compile(r"[\w.=-]+")


NOTHING = ()  # the value of an option that Python gives as None


@dataclass(frozen=True)
class Option:
    """An option by its name in Python, and the value to give it, if the message knows one.

    >>> options = [Option("cost_growth"), Option("fill_down", False)]
    >>> options += [Option("rows", (2, None)), Option("keep", ["Sum"])]
    >>> [option.as_flag() for option in options]
    ['--cost-growth', '--no-fill-down', '--rows 2-', "--keep 'Sum'"]
    >>> [option.as_argument() for option in options]
    ['cost_growth=', 'fill_down=False', 'rows=(2, None)', "keep=['Sum']"]
    """

    name: str
    value: bool | str | tuple[()] | tuple[int, int | None] | list[str] | None = None

    def as_argument(self) -> str:
        if self.value is None:
            return f"{self.name}="
        return f"{self.name}={None if self.value == NOTHING else self.value!r}"

    def as_flag(self) -> str:
        name = self.name.replace("_", "-")
        match self.value:
            case False | tuple(()):
                return f"--no-{name}"
            case str(choice):
                return f"--{name} {choice if _PLAIN_WORD.fullmatch(choice) else _shell_quoted(choice)}"
            case tuple((first, last)):
                return f"--{name} {first}-{'' if last is None else last}"
            case list(ids):
                return " ".join(f"--{name} {_shell_quoted(one)}" for one in ids)
        return f"--{name}"


def _shell_quoted(text: str) -> str:
    return "'" + printable(text).replace("'", "'\\''") + "'"


Message: TypeAlias = "str | Option | tuple[Message, ...]"  # the parts of a tuple follow one another
Spelling = Callable[[Option], str]  # `Option.as_argument` or `Option.as_flag`


def spelled(message: Message, spelling: Spelling) -> str:
    if isinstance(message, tuple):
        return "".join(spelled(part, spelling) for part in message)
    return spelling(message) if isinstance(message, Option) else message


def _with_advice(text: Message, advice: Message) -> Message:
    return (text, "; ", advice) if advice else text


class InputError(ValueError):
    """Bad input: its cause, and advice on mending it. As a string, it names options as Python does."""

    def __init__(self, cause: Message, advice: Message = "") -> None:
        super().__init__(printable(spelled(_with_advice(cause, advice), Option.as_argument)))
        self.cause, self.advice = cause, advice


def for_command(error: Exception) -> str:
    """What any error says, with flags for options."""
    if isinstance(error, InputError):
        return spelled(_with_advice(error.cause, error.advice), Option.as_flag)
    return str(error)


class InputWarning(UserWarning):
    """A doubt about the data: a table could be read in several ways, or a check of a fit or a test failed.

    The message says how to settle it.

    Examples:
        This makes every such doubt an error, within the block:

        >>> import warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", mnlrank.InputWarning)
        ...     shop = mnlrank.read_instance({"sales": [30, 10]})
    """

    __module__ = "mnlrank"


class Note(NamedTuple):
    """Something that was done or assumed. A `doubtful` one is a warning."""

    text: Message
    advice: Message = ""
    doubtful: bool = False
    example: str = ""  # follows the text. It may identify a customer, so it is never saved.

    def for_python(self) -> str:
        return spelled((_with_advice((self.text, self.example), self.advice), "."), Option.as_argument)

    def for_command(self) -> str:
        return spelled((_with_advice((self.text, self.example), self.advice), "."), Option.as_flag)


def warn(notes: Iterable[Note], stacklevel: int) -> None:
    """Warns a caller in Python of the doubtful notes, and logs the others.

    That caller is `stacklevel` frames up, counted as `warnings.warn` would in the function that calls this.
    """
    import logging  # slow to import

    for note in notes:
        if note.doubtful:
            warnings.warn(printable(note.for_python()), InputWarning, stacklevel=stacklevel + 1)
        else:
            logging.getLogger("mnlrank").info(printable(note.for_python()))


def printable(text: object) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def shortened(text: object, length: int = 60) -> str:
    shown = printable(text)
    return shown if len(shown) <= length else shown[: length - 3] + "..."


def quoted(text: object) -> str:
    return f"'{shortened(text)}'"


def abridged(names: Iterable[str], most: int) -> str:
    """The first few names, with dots if there are more.

    >>> abridged(["a", "b"], 2), abridged(["a", "b", "c"], 2)
    ('a, b', 'a, b, ...')
    """
    first = list(islice(names, most + 1))
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"this needs {package}: run `pip install 'mnlrank[{extra}]'`") from error
