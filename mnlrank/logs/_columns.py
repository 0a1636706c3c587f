"""How to read a log."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .._common import InputError, Option, quoted
from ..tables import check_decimal, check_encoding


@dataclass(frozen=True)
class Columns:
    """The arguments of `fit` that describe the log."""

    session: str = "session"
    id: str | None = "product"
    position: str = "position"
    chosen: str = "bought"
    viewed: str | None = None
    features: Sequence[str] = ()
    price: str | None = None
    buyers_only: bool = False
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        features = () if self.features is None else self.features
        object.__setattr__(self, "features", (features,) if isinstance(features, str) else tuple(features))
        if self.buyers_only not in (True, False):
            raise TypeError(f"buyers_only must be True or False, not {self.buyers_only!r}")
        object.__setattr__(self, "buyers_only", bool(self.buyers_only))
        roles = [self.session, self.position, self.chosen, *self.features]
        roles += [name for name in (self.id, self.viewed) if name is not None]
        for name in roles if self.price is None else [*roles, self.price]:
            if not isinstance(name, str):
                raise TypeError(f"a column's name must be text, not {name!r}")
        if twice := [name for name, count in Counter(roles).items() if count > 1]:
            raise InputError(f"the column {quoted(twice[0])} has two roles")
        if self.id is None and not self.features:
            raise InputError(
                "nothing tells the products apart", ("give ", Option("id"), " or ", Option("features"))
            )
        check_decimal(self.decimal)
        if self.encoding is not None:
            check_encoding(self.encoding)

    @property
    def options(self) -> dict[str, str]:
        """Each column in use, and the option that names it."""
        named = {
            name: getattr(self, name) for name in ("session", "id", "position", "chosen", "viewed", "price")
        }
        options = {column: name for name, column in named.items() if column is not None}
        return options | dict.fromkeys(self.features, "features")
