"""Errors that a user can mend, and safe ways to show what a file holds."""

import importlib
import re
from types import ModuleType

# Control characters can drive a terminal, and direction overrides can disguise a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_SWITCHES = "cumulative|depth-percent|fill-down"


class InputError(ValueError):
    """Bad input. The `advice` names options as the command line spells them."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(f"{cause}; {advice}" if advice else cause)
        self.cause, self.advice = cause, advice

    def for_python(self) -> ValueError:
        """The same error, with keyword arguments in place of flags."""
        return ValueError(str(InputError(self.cause, in_python_terms(self.advice))))


class InputWarning(UserWarning):
    """A table was read in one of several ways that it allows. The message says how to settle it."""

    __module__ = "mnlrank"


def in_python_terms(advice: str) -> str:
    """Keyword arguments in place of flags.

    >>> in_python_terms("give --cumulative, --no-cumulative, --hidden-rows skip, --rows 2-9 or --cost-growth")
    "give cumulative=True, cumulative=False, hidden_rows='skip', rows=(2, 9) or cost_growth="
    """
    advice = re.sub(rf"--(no-)?({_SWITCHES})", lambda flag: f"--{flag[2]}{not flag[1]}", advice)
    advice = re.sub(r"--hidden-rows (keep|skip)", r"--hidden-rows'\1'", advice)
    advice = re.sub(r"--rows (\d+)-(\d*)", lambda flag: f"--rows({flag[1]}, {flag[2] or None})", advice)
    advice = re.sub(r"--(keep|drop) ('[^']*')", r"--\1[\2]", advice)
    return re.sub(r"(?<![\w'-])--([a-z][a-z-]+)", lambda flag: flag[1].replace("-", "_") + "=", advice)


def printable(text: object) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def shortened(text: object, length: int = 60) -> str:
    shown = printable(text)
    return shown if len(shown) <= length else shown[: length - 3] + "..."


def quoted(text: object) -> str:
    return f"'{shortened(text)}'"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"this needs {package}: run `pip install 'mnlrank[{extra}]'`") from error
