"""Columns of numbers: which decimal mark they use, and which cells break their rules."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._common import Floats, InputError, Integers, quoted
from ._notation import COMMA, POINT, Reading, read_number
from ._table import Cell, Table

MARKS = {"point": POINT, "comma": COMMA, POINT: POINT, COMMA: COMMA}
_MARK_NAMES = {POINT: "point", COMMA: "comma"}
_PLAIN = re.compile(r"[-+.0-9eE]*")
_TOTAL = re.compile(
    r"((grand )?total[se]?|sum(me|ma)?|gesamt(summe|ergebnis)?|totaal|итого|合计|合計) ?(:|\(.*\))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Quantity:
    """What a column may hold."""

    least: float = 0.0
    whole: bool = False
    infinite: tuple[float, ...] = ()
    if_empty: float = math.nan
    estimated: bool = False  # it comes from a model, so 1.234 is no thousand unless the file looks European


class Numbers:
    """A column of numbers. A bad cell raises only once it is asked for, so it spoils only its own group."""

    def __init__(self, table: Table, column: str, quantity: Quantity) -> None:
        self._table, self._column, self._quantity = table, column, quantity
        self._cells = table.columns[column]
        self._mark: str | None = None
        self._readings: dict[Cell, Reading] = {}
        self._currency = ""
        self._values = _plain_values(self._cells)
        self.votes: Counter[str] = Counter()  # cells that allow just one decimal mark
        if self._values is None:
            counts = Counter(cell for cell in self._cells if isinstance(cell, str))
            self._readings = {text: read_number(text) for text in counts}
            currencies: Counter[str] = Counter()
            for text, count in counts.items():
                values, unit = self._readings[text]
                if len(values) == 1:
                    self.votes[next(iter(values))] += count
                if unit not in ("", "%"):
                    currencies[unit] += count
            self._currency = max(currencies, key=currencies.__getitem__, default="")
        elif any(isinstance(cell, str) and POINT in cell for cell in self._cells):
            self.votes[POINT] = 1

    def settle(self, given: str | None, neighbours: Counter[str]) -> None:
        """Chooses the decimal mark: by the caller's word, the column, the other columns, or convention."""
        if self._values is not None:
            return
        doubtful = [str(text) for text, reading in self._readings.items() if reading.two_ways]
        if doubtful and given:
            self._mark = given
        elif self.votes:
            self._mark = self.votes.most_common(1)[0][0]
        elif len(neighbours) == 1:
            self._mark = next(iter(neighbours))
        elif not doubtful or (
            self._quantity.estimated and self._table.separator != ";" and COMMA not in "".join(doubtful)
        ):
            self._mark = POINT
        known = {text: self._value(reading) for text, reading in self._readings.items()}
        known[""] = self._quantity.if_empty
        self._values = np.array([known.get(cell, cell) for cell in self._cells], dtype=np.float64)

    def _value(self, reading: Reading) -> float:
        if reading.unit not in ("", "%", self._currency) or (reading.two_ways and not self._mark):
            return math.nan
        return reading.values.get(self._mark or POINT, math.nan)

    @property
    def unchecked(self) -> Floats:
        """All values, with NaN for cells that cannot be read."""
        assert self._values is not None, "settle() comes first"
        return self._values

    def at(self, indices: Integers) -> Floats:
        values, quantity = self.unchecked[indices], self._quantity
        good = (values >= quantity.least) & (np.isfinite(values) | np.isin(values, quantity.infinite))
        if quantity.whole:
            good &= values == np.floor(values)
        if not good.all():
            raise self._error(int(indices[good.argmin()]))
        return values

    def _error(self, index: int) -> InputError:
        cell, value, least = self._cells[index], self.unchecked[index], self._quantity.least
        reading, advice = self._readings.get(cell, Reading({})), ""
        if cell == "":
            return self._table.error(index, f"{self._column} is empty")
        if math.isinf(value):
            cause = "is not finite"
        elif value < least:
            cause = "is negative" if least == 0 else f"is below {least:g}"
        elif not math.isnan(value):
            cause = "is not a whole number"
        elif not reading.values:
            cause = "is not a number"
        elif reading.unit not in ("", "%", self._currency):
            cause = f"is in another currency than the column's {self._currency}"
        elif self._mark:
            cause = f"does not fit the column's decimal {_MARK_NAMES[self._mark]}"
        else:
            cause = "could be {:g} or {:g}".format(*sorted(reading.values.values()))
            advice = "say whether the decimal mark is a point or a comma with --decimal"
        return self._table.error(index, f"{self._column} {quoted(cell)} {cause}", advice)


def _plain_values(cells: list[Cell]) -> Floats | None:
    """The fast path, for a column that a program wrote: bare numbers that leave no doubt."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if _PLAIN.fullmatch("".join(texts)):
        first_with_point = next((text for text in texts if POINT in text), "0")
        if not read_number(first_with_point).two_ways:
            with suppress(ValueError, OverflowError):
                return np.fromiter(map(float, cells), np.float64, len(cells))
    return None


def read_numbers(
    table: Table, roles: Mapping[str, tuple[str | None, Quantity]], decimal: str | None
) -> dict[str, Numbers]:
    """The numbers of each role whose column the table has. A row that totals the first role is dropped."""
    columns = {
        role: Numbers(table, column, quantity)
        for role, (column, quantity) in roles.items()
        if column is not None and column in table.columns
    }
    votes = sum((numbers.votes for numbers in columns.values()), Counter[str]())
    for numbers in columns.values():
        numbers.settle(MARKS[decimal] if decimal else None, votes)
    if (end := _total_row(table, next(iter(columns.values())).unchecked)) is None:
        return columns
    table.notes.append(f"Row {table.rows[end]} of {table.name} is a total, and was left out.")
    table.drop_end(end)
    return read_numbers(table, roles, decimal)


def _total_row(table: Table, amounts: Floats) -> int | None:
    """The first or last row, if it both says so and adds up: a product may well be called Total."""
    for end, cells in table.ends.items():
        if len(amounts) > 1 and any(_TOTAL.fullmatch(str(cell).strip()) for cell in cells):
            with np.errstate(all="ignore"):
                if math.isclose(amounts[end], np.nansum(np.delete(amounts, end)), rel_tol=0.005):
                    return end
    return None
