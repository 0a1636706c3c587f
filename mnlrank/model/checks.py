"""Turns what callers pass into clean values, or says which entry is wrong."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._common import Flags, Floats, Integers
from .._core import first_misplaced

Id = str | int


def floats(name: str, values: Any) -> Floats:
    """A C-ordered float64 copy."""
    if np.ma.is_masked(values):
        raise ValueError(f"{_entry(name, np.ma.getmaskarray(values))} is masked; it must be a number")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array, but its rows differ in length") from None
    if array.dtype.kind not in "biuf":
        for index, value in np.ndenumerate(np.asarray(values, dtype=object)):
            if isinstance(value, str | bytes | complex) or not hasattr(value, "__float__"):
                raise TypeError(f"{name}{list(index) if index else ''} is {value!r}; it must be a number")
        if array.dtype.kind != "O" and array.size:
            raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        return np.array(array, dtype=np.float64, order="C") + 0.0  # the sum turns -0.0 into 0.0
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for float64") from None


def _entry(name: str, wrong: Flags) -> str:
    index = [int(i) for i in np.unravel_index(wrong.argmax(), wrong.shape)]
    return f"{name}{index}" if index else name


def refuse(name: str, values: Floats, wrong: Flags, rule: str) -> None:
    """Raises for the first entry that is `wrong`."""
    if wrong.any():
        raise ValueError(f"{_entry(name, wrong)} is {np.ravel(values)[wrong.argmax()]}; {rule}")


def refuse_negative(name: str, values: Floats) -> None:
    refuse(name, values, ~(np.isfinite(values) & (values >= 0)), "it must be finite and not negative")


def vector(name: str, values: Any) -> Floats:
    array = floats(name, values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}")
    return array


def amounts(name: str, values: Any, size: int | None = None, of: str = "products") -> Floats:
    """A vector of finite, non-negative numbers; one for each of `size` things, if that is given."""
    array = vector(name, values)
    if size is not None and len(array) != size:
        raise ValueError(f"{name} has {len(array)} entries, but there are {size} {of}")
    refuse_negative(name, array)
    return array


def refuse_overflow(name: str, *factors: Floats) -> None:
    with np.errstate(over="ignore"):
        if not np.isfinite(4 * np.prod(factors, axis=0).sum()):
            raise ValueError(f"the sum of {name} is too large for float64; scale them down")


def weights(values: Any) -> Floats:
    array = amounts("weights", values)
    if not len(array):
        raise ValueError("weights is empty; there must be at least one product")
    refuse_overflow("weights", array)
    return array


def per_position(name: str, values: Any, products: int) -> Floats:
    """A (segments, positions) table, without the columns that lie past the last product."""
    array = floats(name, values)
    if array.ndim > 2 or not array.size:
        raise ValueError(
            f"{name} must have shape (segments, positions), with at least one of each, not {array.shape}"
        )
    return np.ascontiguousarray(np.atleast_2d(array)[:, :products])


def refuse_turn(name: str, table: Floats, *, rising: bool) -> None:
    """Raises where a row that must be monotone goes the other way."""
    wrong = np.zeros(table.shape, dtype=bool)
    wrong[:, 1:] = table[:, 1:] < table[:, :-1] if rising else table[:, 1:] > table[:, :-1]
    refuse(
        name, table, wrong, f"{name} must not {'fall' if rising else 'rise'} from one position to the next"
    )


def ids(values: Iterable[Any], products: int) -> tuple[Id, ...]:
    """Integers stay integers; anything else becomes text."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(f"ids must be a sequence with one id per product, not {type(values).__name__}")
    labels = tuple(values)
    alike = set(map(type, labels)) in ({str}, {int})
    if not alike:
        labels = tuple(
            label if type(label) is str else int(label) if isinstance(label, numbers.Integral) else str(label)
            for label in labels
        )
    if len(labels) != products:
        raise ValueError(f"ids has {len(labels)} entries, but there are {products} products")
    if len(set(labels if alike else map(str, labels))) < products:
        first: dict[str, int] = {}
        for index, label in enumerate(labels):
            if first.setdefault(str(label), index) != index:
                raise ValueError(f"ids[{index}] is {label!r}, and so is ids[{first[str(label)]}]")
    return labels


def orders(values: Any, products: int, *, batch: bool) -> Integers:
    """One permutation of range(products), or with `batch` also a 2-D array of them."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "i" and not np.ma.is_masked(values):
        array = np.asarray(values, dtype=np.int64, order="C")
    else:
        entries = floats("order", values)
        whole = (entries == np.floor(entries)) & (np.abs(entries) < 2**62)
        refuse("order", entries, ~whole, "it must be the index of a product")
        array = entries.astype(np.int64)
    if array.ndim != 1 and not (batch and array.ndim == 2):
        allowed = "one- or two-dimensional" if batch else "one-dimensional"
        raise ValueError(f"order must be {allowed}, but has shape {array.shape}")
    if array.shape[-1] != products:
        raise ValueError(f"order has {array.shape[-1]} entries, but there are {products} products")
    misplaced = first_misplaced(array.reshape(-1, products))
    if misplaced is not None:
        index = misplaced[-array.ndim :]
        cause = "a repeat" if 0 <= array[index] < products else "out of range"
        raise ValueError(
            f"order{list(index)} is {array[index]}, {cause}; an order is a permutation of range({products})"
        )
    return array
